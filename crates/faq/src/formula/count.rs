//! A model count, and how it is written.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use faq_formula::{Counted, Method};
use faq_io::Json;
use faq_table::{Column, Field};
use num_traits::Signed;

use super::Formula;
use crate::format::replace_file;
use crate::{Error, Format, Rational, Table, Timings};

/// A number of models, or their weight.
///
/// It prints as an integer, a decimal or `n/d` if it is exact, and otherwise as fifteen digits with an exponent.
#[derive(Clone, PartialEq)]
pub struct Amount(faq_formula::Amount);

impl Amount {
    /// The number, if it is exact. Only a count with long weights, none of them negative, may not be.
    pub fn exact(&self) -> Option<Rational> {
        if let faq_formula::Amount::Exact(exact) = &self.0 { Some(Rational(exact.clone())) } else { None }
    }

    /// As a float, which may be 0 or infinite where the number is neither.
    pub fn to_f64(&self) -> f64 {
        self.exact().map_or_else(|| self.0.to_scaled().to_f64(), |exact| exact.to_f64())
    }

    /// The decimal logarithm of its magnitude. It is finite for any number but 0.
    pub fn log10(&self) -> f64 {
        let sign = if is_negative(&self.0) { -1.0 } else { 1.0 };
        (self.0.to_scaled() * sign.into()).log10()
    }
}

fn is_negative(amount: &faq_formula::Amount) -> bool {
    matches!(amount, faq_formula::Amount::Exact(exact) if exact.is_negative())
}

impl fmt::Display for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.0.to_string())
    }
}

impl fmt::Debug for Amount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// What counting a formula's models has found.
#[derive(Clone, Debug)]
pub struct Count {
    pub(super) formula: Formula,
    pub(super) counted: Counted,
    pub(super) has_marginals: bool,
    pub(super) methods: Vec<(Method, usize)>,
    pub(super) timings: Timings,
}

impl Count {
    /// That of all models.
    pub fn total(&self) -> Amount {
        Amount(self.counted.total.clone())
    }

    /// Whether there is a model. Weights can make the total 0 even so.
    pub fn is_satisfiable(&self) -> bool {
        self.counted.is_satisfiable
    }

    /// Each shown variable, ascending, with the count of the models in which it is true. There are none unless they were
    /// [asked for](super::Reasoning::marginals).
    pub fn marginals(&self) -> impl ExactSizeIterator<Item = (u32, Amount)> {
        self.counted.marginals.iter().map(|(var, amount)| (var.0 + 1, Amount(amount.clone())))
    }

    /// Where the time went. Planning and search take turns, so all counts as execution.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    fn task(&self) -> String {
        let parts = &self.formula.0;
        "p".repeat(parts.shown.is_some().into()) + &"w".repeat(parts.is_weighted.into()) + "mc"
    }

    fn name(&self, variable: u32) -> Option<&str> {
        self.formula.0.names.get(variable as usize - 1).map(String::as_str)
    }

    /// One JSON object, as `faq count --format json` prints it. Counts are strings, since few would fit a float.
    pub fn to_json(&self) -> String {
        let total = self.total();
        let members = [
            ("type", Json::of(self.task())),
            ("satisfiable", Json::of(self.is_satisfiable())),
            ("count", Json::of(total.to_string())),
            ("exact", Json::of(total.exact().is_some())),
            ("log10", Json::of((!total.0.is_zero()).then(|| total.log10()))),
        ];
        let marginals = self.marginals().map(|(variable, amount)| (variable, amount.to_string()));
        let marginals = self.has_marginals.then(|| ("marginals", Json::object(marginals)));
        Json::object(members.into_iter().chain(marginals)).to_string()
    }

    /// The `count` as text. With marginals there is a row for each `variable`, with its `name` if the file gives names, and
    /// its `share` of the total unless that is 0.
    pub fn to_table(&self) -> Table {
        let texts = |name, texts: Vec<String>| Field::new(name, Column::Text(texts.into_iter().collect()));
        let (total, marginals) = (&self.counted.total, &self.counted.marginals);
        if !self.has_marginals {
            return Table(faq_table::Table { fields: vec![texts("count", vec![total.to_string()])], rows: 1 });
        }
        let variables = marginals.iter().map(|(var, _)| var.0 + 1);
        let names = variables.clone().map(|variable| self.name(variable).map(String::from)).collect::<Option<_>>();
        let shares = marginals.iter().map(|(_, amount)| amount.to_scaled().over(total.to_scaled()));
        let fields = [
            Some(Field::new("variable", Column::Int(variables.map(i64::from).collect()))),
            names.filter(|_| !self.formula.0.names.is_empty()).map(|names| texts("name", names)),
            Some(texts("count", marginals.iter().map(|(_, amount)| amount.to_string()).collect())),
            (!total.is_zero()).then(|| Field::new("share", Column::Real(shares.collect()))),
        ];
        Table(faq_table::Table { fields: fields.into_iter().flatten().collect(), rows: marginals.len() })
    }

    fn write_lines(&self, out: &mut impl Write) -> io::Result<()> {
        for (method, count) in &self.methods {
            writeln!(out, "c o {count} {} by {method}", if *count == 1 { "component" } else { "components" })?;
        }
        for (variable, amount) in self.marginals() {
            let name = self.name(variable).map_or(String::new(), |name| format!(" {}", faq_io::printable(name)));
            writeln!(out, "c o marginal {variable} {amount}{name}")?;
        }
        let (total, text) = (self.total(), self.counted.total.to_string());
        let kind = match total.0 {
            faq_formula::Amount::Rounded(_) => "double prec-sci",
            _ if text.contains('/') => "arb frac",
            _ if text.contains('.') => "arb float",
            _ => "arb int",
        };
        writeln!(out, "s {}SATISFIABLE", if self.is_satisfiable() { "" } else { "UN" })?;
        writeln!(out, "c s type {}", self.task())?;
        writeln!(out, "c s {}log10-estimate {:.6}", if is_negative(&total.0) { "neg" } else { "" }, total.log10())?;
        writeln!(out, "c s exact {kind} {text}")
    }

    /// Writes the lines of the Model Counting Competition for [`Format::Table`], and otherwise [`Count::to_json`] or
    /// [`Count::to_table`].
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Table => self.write_lines(&mut out)?,
            Format::Json => writeln!(out, "{}", self.to_json())?,
            _ => self.to_table().write(format, &mut out)?,
        }
        out.flush()
    }

    /// As [`Count::write`], to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}
