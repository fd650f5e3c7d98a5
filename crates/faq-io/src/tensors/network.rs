//! The shapes of a network of tensors: `{"inputs": [["i", "j"], …], "output": ["i"], "sizes": {"i": 2, …}}`.

use std::path::Path;

use serde_json::Value;

use crate::escape::file_name;
use crate::{Error, excerpt, printable, read_text};

/// A network of tensors without its values.
#[derive(Debug, PartialEq)]
pub struct Shapes {
    /// The index of each axis of each tensor.
    pub inputs: Vec<Vec<String>>,
    /// The length of each.
    pub shapes: Vec<Vec<usize>>,
    /// The indices of the result.
    pub output: Vec<String>,
}

/// Reads them from a file, or from standard input for `-`.
pub fn read_shapes(path: &Path) -> Result<Shapes, Error> {
    parse(&read_text(path, None)?).map_err(|problem| Error::Unreadable { file: file_name(path), problem })
}

fn names(list: &Value) -> Option<Vec<String>> {
    let name = |index: &Value| index.as_str().map(str::to_owned).or_else(|| Some(index.as_i64()?.to_string()));
    list.as_array()?.iter().map(name).collect()
}

pub(super) fn parse(text: &str) -> Result<Shapes, String> {
    let json: Value =
        serde_json::from_str(text).map_err(|error| format!("it is not JSON: {}", printable(&error.to_string())))?;
    let inputs = json["inputs"].as_array().and_then(|all| all.iter().map(names).collect::<Option<Vec<_>>>());
    let inputs = inputs.filter(|all| !all.is_empty()).ok_or("`inputs` must have a list of indices for each tensor")?;
    let size = |name: &String| {
        let size = json["sizes"][name].as_u64().and_then(|size| usize::try_from(size).ok()).filter(|&size| size > 0);
        size.ok_or_else(|| format!("`sizes` must give `{}` a whole number above 0", excerpt(name)))
    };
    let shapes = inputs.iter().map(|names| names.iter().map(size).collect()).collect::<Result<_, _>>()?;
    Ok(Shapes { inputs, shapes, output: names(&json["output"]).ok_or("`output` must be a list of indices")? })
}
