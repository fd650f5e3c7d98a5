//! What to write in place of a feature or a function that is refused.

use faq_base::diagnostic::Error;

/// Some names, with commas between them, and the advice for each. A name that ends with `*` stands for all that start so.
const ADVICE: [(&str, &str); 4] = [
    ("a list comprehension", "write `list_transform` and `list_filter` with a lambda"),
    ("approx_quantile,reservoir_quantile", "`quantile_cont` and `quantile_disc` are exact"),
    ("PIVOT", "write an aggregate with FILTER for each column"),
    ("UNPIVOT", "write a SELECT for each column, with UNION ALL between them"),
];

/// The error for the feature or function of this name, with the advice for it if there is any.
pub(crate) fn advised(error: Error, name: &str) -> Error {
    let fits = |pattern: &str| pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start));
    match ADVICE.iter().find(|(names, _)| names.split(',').any(fits)) {
        Some((_, advice)) => error.help(*advice),
        None => error,
    }
}
