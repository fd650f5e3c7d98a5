//! What `explain` gives back, and the ways to write it.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use faq_explain::Explanation;

use crate::error::printable_lines;
use crate::format::replace_file;
use crate::{Error, Timings, Warning};

/// How a program is evaluated. `Display` gives the readable form, whose wording may change.
///
/// ```
/// let plan = faq::Engine::new().explain("table E(a, b) = {(1, 2)}; count a, b, c: E(a, b) and E(b, c) and E(a, c)")?;
/// assert!(plan.to_json().contains(r#""faqw": "3/2""#));
/// assert!(plan.to_svg().starts_with("<svg"));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) explanation: Explanation,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) timings: Timings,
}

/// A way to write a [`Plan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PlanFormat {
    /// The readable form.
    Text,
    /// As by [`Plan::to_json`].
    Json,
    /// As by [`Plan::to_dot`].
    Dot,
    /// As by [`Plan::to_svg`].
    Svg,
}

impl PlanFormat {
    /// The format that a file's extension names.
    ///
    /// ```
    /// assert_eq!(faq::PlanFormat::from_extension("talk/plan.svg"), Some(faq::PlanFormat::Svg));
    /// ```
    pub fn from_extension(path: impl AsRef<Path>) -> Option<PlanFormat> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "txt" => Some(PlanFormat::Text),
            "json" => Some(PlanFormat::Json),
            "dot" | "gv" => Some(PlanFormat::Dot),
            "svg" => Some(PlanFormat::Svg),
            _ => None,
        }
    }
}

impl Plan {
    /// The machine-readable form: one JSON object, with the widths, the ordering, the expression tree and the steps of
    /// the last output, and under `joins` those of every join.
    pub fn to_json(&self) -> String {
        faq_io::printable_json(&self.explanation.to_json()).into_owned()
    }

    /// A picture of each join's hypergraph, expression tree and steps, as input for Graphviz's `dot`.
    pub fn to_dot(&self) -> String {
        printable_lines(&self.explanation.to_dot())
    }

    /// The same picture as a self-contained SVG document. Of a large plan it shows the widest steps.
    pub fn to_svg(&self) -> String {
        printable_lines(&self.explanation.to_svg())
    }

    /// What the user should know about how the tables were read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Where the time went. Finding the widths counts as planning.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// Writes the plan, and flushes `out`.
    pub fn write(&self, format: PlanFormat, mut out: impl Write) -> io::Result<()> {
        let text = match format {
            PlanFormat::Text => self.to_string(),
            PlanFormat::Json => self.to_json(),
            PlanFormat::Dot => self.to_dot(),
            PlanFormat::Svg => self.to_svg(),
        };
        writeln!(out, "{}", text.trim_end())?;
        out.flush()
    }

    /// As [`Plan::write`], to a file that is replaced only once the new one is whole.
    pub fn write_file(&self, format: PlanFormat, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&printable_lines(&self.explanation.to_string()))
    }
}
