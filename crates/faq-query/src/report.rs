//! What `explain` shows.

/// The plans of a program. `Display` gives the readable form.
#[derive(Clone, Debug, Default)]
pub struct Report {}

impl Report {
    /// The machine-readable form.
    pub fn to_json(&self) -> String {
        String::new()
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Ok(())
    }
}
