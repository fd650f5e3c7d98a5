//! Widths as text and as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use faq_io::printable;

use crate::format::replace_file;
use crate::json::{list, quoted};
use crate::{Bounds, Error, Format, Widths};

impl Widths {
    /// One JSON object, as `faq width --format json` prints it.
    pub fn to_json(&self) -> String {
        let weights = self.edge_names.iter().zip(&self.fractional_cover.weights);
        let weights = weights.filter(|(_, weight)| weight.to_f64() > 0.0);
        let chosen = self.edge_names.iter().zip(&self.integral_cover.weights).filter(|(_, weight)| **weight > 0);
        let bags = self.decomposition().bags.iter().map(|bag| list(bag.iter().map(|name| quoted(name))));
        let tree = self.decomposition().tree.iter().map(|(parent, child)| format!("[{parent}, {child}]"));
        let lines = [
            format!(r#""vertices": {}, "edges": {}"#, self.vertex_count, self.edge_names.len()),
            fields("treewidth", self.treewidth(), ""),
            fields("ghw", self.generalised_hypertree_width(), ""),
            fields("fhtw", self.fractional_hypertree_width(), "\""),
            format!(r#""alpha_acyclic": {}, "beta_acyclic": {}"#, self.alpha_acyclic, self.beta_acyclic),
            fields("integral_cover", &self.integral_cover.number, ""),
            format!(r#""integral_cover_edges": {}"#, list(chosen.map(|(name, _)| quoted(name)))),
            fields("fractional_cover", &self.fractional_cover.number, "\""),
            format!(
                r#""fractional_cover_weights": {}"#,
                list(weights.map(|(name, weight)| format!(r#"[{}, "{weight}"]"#, quoted(name))))
            ),
            format!(r#""bags": {}"#, list(bags)),
            format!(r#""tree": {}"#, list(tree)),
        ];
        format!("{{\n  {}\n}}", lines.join(",\n  "))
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

fn fields<Number: PartialEq + Display>(key: &str, bounds: &Bounds<Number>, quote: &str) -> String {
    let (lower, upper, exact) = (&bounds.lower, &bounds.upper, bounds.is_exact());
    format!(r#""{key}": {quote}{upper}{quote}, "{key}_exact": {exact}, "{key}_lower": {quote}{lower}{quote}"#)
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
