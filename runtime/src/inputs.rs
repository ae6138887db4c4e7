//! Matches `NAME=VALUE` arguments to a program's inputs.

use crate::Value;
use crate::manifest::{Input, Manifest};

/// A value for each input; one that was left out is absent.
#[derive(Clone, Debug)]
pub struct Inputs(pub(crate) Vec<Value>);

impl Inputs {
    /// Reads `NAME=VALUE` arguments. The error says what is wrong with them.
    pub fn parse(manifest: &Manifest, arguments: &[String]) -> Result<Inputs, String> {
        let (declared, shapes) = (&manifest.inputs[..], &manifest.shapes);
        let mut given = vec![None; declared.len()];
        for argument in arguments {
            let (name, text) =
                argument.split_once('=').ok_or_else(|| format!("expected NAME=VALUE, found `{argument}`"))?;
            let name = name.trim();
            let index = declared.iter().position(|input| input.name == name).ok_or_else(|| match declared {
                [] => format!("there is no input `{name}`: the program takes none"),
                _ => format!("there is no input `{name}`: the program takes {}", quoted_names(declared)),
            })?;
            let Input { shape, partial, .. } = declared[index];
            let value = text.parse().ok().filter(|value| shapes.admits(shape, value, partial));
            let value =
                value.ok_or_else(|| format!("the input `{name}` must be {}, not `{text}`", shapes.describe(shape)))?;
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

fn quoted_names<'m>(inputs: impl IntoIterator<Item = &'m Input>) -> String {
    inputs.into_iter().map(|input| format!("`{}`", input.name)).collect::<Vec<_>>().join(", ")
}
