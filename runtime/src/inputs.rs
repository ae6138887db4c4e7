//! Matches `NAME=VALUE` arguments to a program's inputs.

use crate::Value;
use crate::manifest::Input;

/// A value for each input, and whether it was given.
#[derive(Clone, Debug)]
pub struct Inputs(pub(crate) Vec<(Value, bool)>);

impl Inputs {
    /// Reads `NAME=VALUE` arguments. The error says what is wrong with them.
    pub fn parse(declared: &[Input], arguments: &[String]) -> Result<Inputs, String> {
        let mut given = vec![None; declared.len()];
        for argument in arguments {
            let (name, text) =
                argument.rsplit_once('=').ok_or_else(|| format!("expected NAME=VALUE, found `{argument}`"))?;
            let name = name.trim();
            let index = declared.iter().position(|input| input.name == name).ok_or_else(|| match declared {
                [] => format!("there is no input `{name}`: the program takes none"),
                _ => format!("there is no input `{name}`: the program takes {}", quoted_names(declared)),
            })?;
            let shape = &declared[index].shape;
            let value = text.parse().ok().filter(|value| shape.admits(value));
            let value = value.ok_or_else(|| format!("the input `{name}` must be {shape}, not `{text}`"))?;
            if given[index].replace(value).is_some() {
                return Err(format!("the input `{name}` is given twice"));
            }
        }
        let needed = declared.iter().zip(&given).filter(|(input, value)| value.is_none() && input.default.is_none());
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
        let values = declared.iter().zip(given).filter_map(|(input, value)| match value {
            Some(value) => Some((value, true)),
            None => Some((input.default.clone()?, false)),
        });
        Ok(Inputs(values.collect()))
    }

    /// Whether these are values for exactly the declared inputs.
    pub fn fit(&self, declared: &[Input]) -> bool {
        self.0.len() == declared.len()
            && declared.iter().zip(&self.0).all(|(input, (value, _))| input.shape.admits(value))
    }
}

fn quoted_names<'m>(inputs: impl IntoIterator<Item = &'m Input>) -> String {
    inputs.into_iter().map(|input| format!("`{}`", input.name)).collect::<Vec<_>>().join(", ")
}
