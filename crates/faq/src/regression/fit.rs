//! A fitted model, and how it is written.

use std::io::{self, Write};
use std::path::Path;

use faq_io::Json;
use faq_table::{Column, Field};

use crate::format::replace_file;
use crate::{Error, Format, Integer, Table, Timings, Value, Warning};

/// A numeric column, or one level of a category, with its coefficient.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    pub(super) column: String,
    pub(super) level: Option<Value>,
    pub(super) is_baseline: bool,
    pub(super) coefficient: f64,
}

impl Feature {
    /// Its column.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// Its level, if the column is a category.
    pub fn level(&self) -> Option<&Value> {
        self.level.as_ref()
    }

    /// `column`, or `column=level`.
    pub fn name(&self) -> String {
        self.level.as_ref().map_or_else(|| self.column.clone(), |level| format!("{}={level}", self.column))
    }

    /// What it adds to the prediction: for each unit of a number, or in the rows with its level.
    pub fn coefficient(&self) -> f64 {
        self.coefficient
    }
}

/// A linear model.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) target: String,
    pub(super) rows: u128,
    pub(super) intercept: f64,
    pub(super) r2: f64,
    pub(super) features: Vec<Feature>,
    pub(super) warnings: Vec<Warning>,
    pub(super) timings: Timings,
}

impl Fit {
    /// The number of rows that it was fitted on.
    pub fn row_count(&self) -> Integer {
        self.rows.into()
    }

    /// The prediction where all numbers are 0, and all categories are at their first levels.
    pub fn intercept(&self) -> f64 {
        self.intercept
    }

    /// The share of the target's variance that it explains on those rows; 1 if the target is constant.
    pub fn r2(&self) -> f64 {
        self.r2
    }

    /// The features that have coefficients, in the order of the columns and of their levels.
    pub fn features(&self) -> impl Iterator<Item = &Feature> {
        self.features.iter().filter(|feature| !feature.is_baseline)
    }

    /// The first level of each category, whose coefficient is 0.
    pub fn baselines(&self) -> impl Iterator<Item = &Feature> {
        self.features.iter().filter(|feature| feature.is_baseline)
    }

    /// That of the feature with this [name](Feature::name).
    pub fn coefficient(&self, name: &str) -> Option<f64> {
        self.features().find(|feature| feature.name() == name).map(Feature::coefficient)
    }

    /// What the user should know about how the tables were read, and about rows that were left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Where the time went.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// One JSON object, as `faq regress --format json` prints it.
    pub fn to_json(&self) -> String {
        let coefficients = Json::object(self.features().map(|feature| (feature.name(), feature.coefficient)));
        let members = [
            ("rows", Json::of(self.rows)),
            ("intercept", Json::of(self.intercept)),
            ("coefficients", coefficients),
            ("r2", Json::of(self.r2)),
        ];
        Json::object(members).to_string()
    }

    /// Each `feature` with its `coefficient`, after the `(intercept)`.
    pub fn to_table(&self) -> Table {
        let all = [("(intercept)".to_owned(), self.intercept)]
            .into_iter()
            .chain(self.features().map(|feature| (feature.name(), feature.coefficient)));
        let (names, coefficients): (Vec<String>, Vec<f64>) = all.unzip();
        let (rows, names) = (names.len(), Column::Text(names.into_iter().collect()));
        Table(faq_table::Table {
            fields: vec![Field::new("feature", names), Field::new("coefficient", Column::Real(coefficients.into()))],
            rows,
        })
    }

    /// Writes [`Fit::to_json`] or [`Fit::to_table`]. For a terminal it rounds to seven digits, and adds the rows and R².
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        let mut table = self.to_table();
        match format {
            Format::Json => writeln!(out, "{}", self.to_json())?,
            Format::Table => {
                let rounded = |real: f64| format!("{real:.6e}").parse().expect("a float reads back");
                let all = [self.intercept].into_iter().chain(self.features().map(Feature::coefficient));
                table.0.fields[1] = Field::new("coefficient", Column::Real(all.map(rounded).collect()));
                table.write(format, &mut out)?;
                writeln!(out, "\n{} on {} rows: r2 = {:.6}", faq_io::printable(&self.target), self.rows, self.r2)?;
            }
            _ => table.write(format, &mut out)?,
        }
        out.flush()
    }

    /// As [`Fit::write`], to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}
