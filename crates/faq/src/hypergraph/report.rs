//! Widths as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use faq_io::{Json, printable};

use crate::format::replace_file;
use crate::{Bounds, Error, Format, Rational, Widths};

impl Widths {
    /// One JSON object, as `faq width --format json` prints it.
    pub fn to_json(&self) -> String {
        let weights = self.edge_names.iter().zip(&self.fractional_cover.weights);
        let weights = weights.filter(|(_, weight)| weight.to_f64() > 0.0);
        let chosen = self.edge_names.iter().zip(&self.integral_cover.weights).filter(|(_, weight)| **weight > 0);
        let weights = weights.map(|(name, weight)| (name, weight.to_string()));
        let member = |key: &str, value: Json| (key.to_owned(), value);
        let (integer, fraction) = (|number: &usize| Json::of(number), |number: &Rational| Json::of(number.to_string()));
        let lines = [
            vec![member("vertices", Json::of(self.vertex_count)), member("edges", Json::of(self.edge_names.len()))],
            members_of("treewidth", self.treewidth(), integer),
            members_of("ghw", self.generalised_hypertree_width(), integer),
            members_of("fhtw", self.fractional_hypertree_width(), fraction),
            vec![
                member("alpha_acyclic", Json::of(self.alpha_acyclic)),
                member("beta_acyclic", Json::of(self.beta_acyclic)),
            ],
            members_of("integral_cover", &self.integral_cover.number, integer),
            vec![member("integral_cover_edges", Json::list(chosen.map(|(name, _)| name)))],
            members_of("fractional_cover", &self.fractional_cover.number, fraction),
            vec![member("fractional_cover_weights", Json::list(weights))],
            vec![member("bags", Json::list(&self.decomposition().bags))],
            vec![member("tree", Json::list(&self.decomposition().tree))],
        ];
        Json::object_in_lines(&lines).to_string()
    }

    /// Writes the text, for [`Format::Table`], or the JSON. Other formats fail.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Table => writeln!(out, "{self}")?,
            Format::Json => writeln!(out, "{}", self.to_json())?,
            _ => return Err(io::Error::new(io::ErrorKind::InvalidInput, "widths are written as text or as JSON")),
        }
        out.flush()
    }

    /// As [`Widths::write`], to a file that is replaced only once the new content is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        replace_file(path.as_ref(), |out| self.write(format, out))
    }
}

/// The upper bound under `key`, whether the bounds meet, and the lower bound.
fn members_of<Number: PartialEq>(
    key: &str,
    bounds: &Bounds<Number>,
    to_json: fn(&Number) -> Json,
) -> Vec<(String, Json)> {
    vec![
        (key.to_owned(), to_json(&bounds.upper)),
        (format!("{key}_exact"), Json::of(bounds.is_exact())),
        (format!("{key}_lower"), to_json(&bounds.lower)),
    ]
}

impl Display for Widths {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |is: bool| if is { "yes" } else { "no" };
        let rows: [(&str, &dyn Display); 9] = [
            ("vertices", &self.vertex_count),
            ("edges", &self.edge_names.len()),
            ("treewidth", self.treewidth()),
            ("generalised hypertree width", self.generalised_hypertree_width()),
            ("fractional hypertree width", self.fractional_hypertree_width()),
            ("integral edge cover", &self.integral_cover.number),
            ("fractional edge cover", &self.fractional_cover.number),
            ("alpha-acyclic", &word(self.alpha_acyclic)),
            ("beta-acyclic", &word(self.beta_acyclic)),
        ];
        for (label, value) in rows {
            writeln!(out, "{label:<29}{value}")?;
        }
        let decomposition = self.decomposition();
        let digits = decomposition.bags.len().to_string().len().max("bag".len());
        write!(out, "\n{:>digits$}  parent  vertices", "bag")?;
        for (index, bag) in decomposition.bags.iter().enumerate() {
            let parent = index.checked_sub(1).map_or(String::new(), |edge| decomposition.tree[edge].0.to_string());
            write!(out, "\n{index:>digits$}  {parent:>6}  {}", printable(&bag.join(", ")))?;
        }
        Ok(())
    }
}
