//! A graphical model as every format gives it.

/// The variables of a model have no more states in all, and its tables no more entries that the file does not list.
pub(super) const MAX_UNLISTED: usize = 1 << 27;

/// A variable of a model.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelVariable {
    /// Its name, which no other has.
    pub name: String,
    /// The number of its states, at least 1.
    pub size: usize,
    /// Their names. Empty if they are the numbers from 0.
    pub states: Vec<String>,
}

/// A product of tables.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// The variables.
    pub variables: Vec<ModelVariable>,
    /// The variables of each table, all different, and its weights, in which the last changes fastest. They are finite
    /// and not negative.
    pub tables: Vec<(Vec<usize>, Vec<f64>)>,
    /// What was doubtful in its file.
    pub warnings: Vec<String>,
}

/// A weight of a table.
pub(super) fn weight(text: &str) -> Result<f64, String> {
    let weight = text.parse::<f64>().ok().filter(|weight| (0.0..f64::INFINITY).contains(weight));
    let has_digits =
        || text.split(['e', 'E']).next().is_some_and(|digits| digits.contains(|digit| ('1'..='9').contains(&digit)));
    match weight {
        Some(0.0) if has_digits() => {
            Err(format!("the weight `{}` is too small for a 64-bit float", crate::excerpt(text)))
        }
        Some(weight) => Ok(weight.abs()),
        None => Err(format!(
            "expected a weight, which is a finite number and not negative, found `{}`",
            crate::excerpt(text)
        )),
    }
}
