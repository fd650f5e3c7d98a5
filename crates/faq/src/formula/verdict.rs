//! Whether a formula is true, and how that is written.

use std::io::{self, Write};
use std::path::Path;

use faq_io::Json;

use super::Formula;
use crate::format::replace_file;
use crate::{Error, Format, Timings};

/// So many literals keep a `v` line within the usual eighty characters.
const LITERALS_PER_LINE: usize = 10;

/// Whether a formula has a model or, with quantifiers, is true.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub(super) formula: Formula,
    pub(super) is_true: bool,
    pub(super) model: Option<Vec<bool>>,
    pub(super) timings: Timings,
}

impl Verdict {
    /// Whether it is.
    pub fn is_true(&self) -> bool {
        self.is_true
    }

    /// The true literal of each variable, in their order, which have been checked against every clause. A formula with
    /// quantifiers has none.
    pub fn model(&self) -> Option<Vec<i32>> {
        let literal = |(&value, variable): (&bool, i32)| if value { variable } else { -variable };
        Some(self.model.as_ref()?.iter().zip(1..=i32::MAX).map(literal).collect())
    }

    /// Where the time went. All counts as execution.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// One JSON object, as `faq sat --format json` prints it.
    pub fn to_json(&self) -> String {
        Json::object([("satisfiable", Json::of(self.is_true)), ("model", Json::of(self.model()))]).to_string()
    }

    /// Writes [`Verdict::to_json`] for [`Format::Json`], and for [`Format::Table`] the lines of the SAT competitions or
    /// of QDIMACS. It refuses other formats.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        if format == Format::Json {
            writeln!(out, "{}", self.to_json())?;
        } else if format != Format::Table {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a verdict is written as text or as JSON"));
        } else if self.formula.is_quantified() {
            writeln!(
                out,
                "s cnf {} {} {}",
                u8::from(self.is_true),
                self.formula.variable_count(),
                self.formula.0.clauses
            )?;
        } else if let Some(mut literals) = self.model() {
            writeln!(out, "s SATISFIABLE")?;
            literals.push(0);
            for line in literals.chunks(LITERALS_PER_LINE) {
                writeln!(out, "v {}", Vec::from_iter(line.iter().map(i32::to_string)).join(" "))?;
            }
        } else {
            writeln!(out, "s UNSATISFIABLE")?;
        }
        out.flush()
    }

    /// As [`Verdict::write`], to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}
