//! Matches `NAME=VALUE` arguments to a program's inputs.

use rustc_hash::FxHashMap;

use crate::Value;
use crate::manifest::{Input, Manifest};
use crate::value::retyped;

/// A value for each input; one that was left out is absent.
#[derive(Clone, Debug)]
pub struct Inputs(pub(crate) Vec<Value>);

impl Inputs {
    /// Reads `NAME=VALUE` arguments. The error says what is wrong with them.
    pub fn parse(manifest: &Manifest, arguments: &[String]) -> Result<Inputs, String> {
        let (declared, shapes) = (&manifest.inputs[..], &manifest.shapes);
        let numbers: FxHashMap<&str, usize> = declared.iter().map(|input| &*input.name).zip(0..).collect();
        let mut given = vec![None; declared.len()];
        let find = |name: &str| {
            numbers.get(name).or_else(|| numbers.get(name.trim())).or_else(|| numbers.get(retyped(name).trim()))
        };
        let is_exact = |argument: &str| argument.rsplit_once('=').is_some_and(|(name, _)| numbers.contains_key(name));
        for argument in
            arguments.iter().flat_map(|whole| if is_exact(whole) { vec![&**whole] } else { separated(whole) })
        {
            // A name may contain `=`, so split after the longest known name.
            let splits = argument.rmatch_indices('=').map(|(at, _)| (&argument[..at], &argument[at + 1..]));
            let split = { splits }.find(|(name, _)| find(name).is_some()).or_else(|| argument.split_once('='));
            let (name, text) = split.ok_or_else(|| format!("expected NAME=VALUE, found `{argument}`"))?;
            let (index, name) = (find(name), name.trim());
            let &index = index.ok_or_else(|| match declared {
                [] => format!("there is no input `{name}`: the program takes none"),
                _ => format!("there is no input `{name}`: the program takes {}", quoted_names(declared)),
            })?;
            let Input { shape, partial, .. } = declared[index];
            let value = text.parse().ok().filter(|value| shapes.admits(shape, value, partial));
            let value = value.ok_or_else(|| {
                format!("the input `{name}` must be {}, not `{}`", shapes.describe(shape), text.escape_debug())
            })?;
            if given[index].replace(value).is_some() {
                return Err(format!("the input `{name}` is given twice"));
            }
        }
        let needed = declared.iter().zip(&given).filter(|(input, value)| value.is_none() && !input.optional);
        match needed.map(|(input, _)| input).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Err(format!("the input `{0}` is missing: give it as {0}=VALUE", only.name)),
            ref several => {
                return Err(format!(
                    "the inputs {} are missing: give each as NAME=VALUE",
                    quoted_names(several.iter().copied())
                ));
            }
        }
        Ok(Inputs(given.into_iter().map(|value| value.unwrap_or(Value::Absent)).collect()))
    }

    /// Whether these are values for exactly the manifest's inputs.
    pub(crate) fn fit(&self, manifest: &Manifest) -> bool {
        let fits = |(input, value): (&Input, &Value)| {
            *value == Value::Absent || manifest.shapes.admits(input.shape, value, input.partial)
        };
        self.0.len() == manifest.inputs.len() && manifest.inputs.iter().zip(&self.0).all(fits)
    }
}

/// A shell does not split words at a non-breaking space, so one argument may be several that were pasted.
fn separated(argument: &str) -> Vec<&str> {
    let is_gap = |character: char| character.is_whitespace() && !character.is_ascii();
    let parts: Vec<&str> = argument.split(is_gap).filter(|part| !part.is_empty()).collect();
    if parts.len() > 1 && parts.iter().all(|part| part.contains('=')) { parts } else { vec![argument] }
}

fn quoted_names<'m>(inputs: impl IntoIterator<Item = &'m Input>) -> String {
    inputs.into_iter().map(|input| format!("`{}`", input.name)).collect::<Vec<_>>().join(", ")
}
