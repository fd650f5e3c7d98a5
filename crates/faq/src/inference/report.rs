//! A finding as JSON, in the UAI competition's format, and for a terminal.

use std::io::{self, Write};
use std::path::Path;

use faq_io::Json;
use faq_solve::inference::Question;
use faq_table::{Column, Field};

use super::Finding;
use crate::format::replace_file;
use crate::{Error, Format, Table};

/// The characters of the bar of a certainty.
const BAR_WIDTH: f64 = 24.0;

fn bar(probability: f64) -> String {
    let eighths = (probability * BAR_WIDTH * 8.0).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

fn number(real: &f64) -> String {
    format!("{real:?}")
}

impl Finding {
    fn name_of_log(&self) -> &'static str {
        if self.is_best() { "log10_value" } else { "log10_pr" }
    }

    /// One JSON object, as `faq infer --format json` prints it.
    pub fn to_json(&self) -> String {
        let (model, found, vars) = (&self.model, &self.found, self.vars());
        let assignment = |states: &Vec<u32>| Json::object(self.named(states));
        let marginal = |(&var, distribution): (&usize, &Vec<f64>)| {
            (model.name(var), Json::object(model.state_names(var).zip(distribution)))
        };
        let states = |&var: &usize| (model.name(var), Json::list(model.state_names(var)));
        let more = match self.question {
            Question::Probability => vec![],
            Question::Marginals(_) => {
                vec![("marginals", Json::object(vars.iter().zip(&found.distributions).map(marginal)))]
            }
            Question::Joint(_) => vec![
                ("states", Json::object(vars.iter().map(states))),
                ("probabilities", Json::list(&found.distributions[0])),
            ],
            Question::Samples(..) => vec![("samples", Json::list(found.assignments.iter().map(assignment)))],
            Question::MostProbable | Question::MarginalMap(_) => {
                vec![("assignment", assignment(&found.assignments[0]))]
            }
        };
        Json::object([(self.name_of_log(), Json::of(found.log10))].into_iter().chain(more)).to_string()
    }

    /// The result in the format of the UAI competitions. That has none for samples, a joint distribution, or the marginals
    /// of only some variables.
    pub fn to_uai(&self) -> Option<String> {
        let (found, vars) = (&self.found, self.vars());
        let states = found.assignments.iter().flatten();
        let (task, words): (_, Vec<String>) = match self.question {
            Question::Probability => return Some(format!("PR\n{}\n", number(&found.log10))),
            Question::Marginals(_) if vars.iter().copied().eq(0..self.model.variables().len()) => {
                let words = |distribution: &Vec<f64>| {
                    [vec![distribution.len().to_string()], distribution.iter().map(number).collect()].concat()
                };
                ("MAR", found.distributions.iter().flat_map(words).collect())
            }
            Question::MostProbable => ("MPE", states.map(u32::to_string).collect()),
            Question::MarginalMap(_) => {
                ("MMAP", vars.iter().zip(states).map(|(var, state)| format!("{var} {state}")).collect())
            }
            _ => return None,
        };
        Some(format!("{task}\n{}\n", [vec![vars.len().to_string()], words].concat().join(" ")))
    }

    /// Probabilities are rounded, and have bars.
    fn for_terminal(&self) -> Table {
        let mut table = self.to_table();
        if let Question::Marginals(_) | Question::Joint(_) = self.question {
            let shown = |&probability: &f64| match probability {
                1e-4.. | 0.0 => format!("{probability:<8.4} {}", bar(probability)),
                _ => format!("{probability:.1e}"),
            };
            let texts =
                self.found.distributions.iter().flatten().map(|probability| shown(probability).trim_end().to_owned());
            table.0.fields.pop();
            table.0.fields.push(Field::new("probability", Column::Text(texts.collect())));
        }
        table
    }

    /// Writes [`Finding::to_json`] or [`Finding::to_table`]. For a terminal it adds bars, and the logarithm.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Json => writeln!(out, "{}", self.to_json())?,
            Format::Table if self.question != Question::Probability => {
                self.for_terminal().write(format, &mut out)?;
                writeln!(out, "\n{} = {:.6}", self.name_of_log(), self.found.log10)?;
            }
            _ => self.to_table().write(format, &mut out)?,
        }
        out.flush()
    }

    /// As [`Finding::write`], to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }

    /// The same for [`Finding::to_uai`].
    #[doc(hidden)]
    pub fn write_uai_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let text = self.to_uai().ok_or_else(|| Error::input("the UAI format has no result for this question"))?;
        replace_file(path.as_ref(), |out| out.write_all(text.as_bytes()))
    }
}
