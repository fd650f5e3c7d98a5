//! The readable form of a report.

use std::fmt::{Display, Formatter, Result};

use faq_plan::Nest;

use super::{Event, Report, Stage, eliminated, keyword};

/// A number with its thousands set off.
fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// An estimate, to the two digits that it may have right.
fn rough(number: f64) -> String {
    let unit = 10f64.powf((number.max(1.0).log10().floor() - 1.0).max(0.0));
    if number < 1e12 { grouped(((number / unit).round() * unit) as u64) } else { format!("{number:.1e}") }
}

fn rows(count: String) -> String {
    if count == "1" { "1 row".to_owned() } else { format!("{count} rows") }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for (position, event) in self.events.iter().enumerate() {
            if position > 0
                && !matches!((&self.events[position - 1], event), (Event::Table { .. }, Event::Table { .. }))
            {
                writeln!(out)?;
            }
            match event {
                Event::Table { name, rows: count } => writeln!(out, "table {name}: {}", rows(grouped(*count as u64)))?,
                Event::Inlined { rule } => writeln!(out, "rule {rule}: inlined where it is used")?,
                Event::Join(stage) => stage.write(out)?,
            }
        }
        Ok(())
    }
}

impl Stage {
    fn write(&self, out: &mut Formatter<'_>) -> Result {
        let ordering = self.names(&self.plan.ordering).join(", ");
        writeln!(
            out,
            "rule {}: {}{}{ordering}",
            self.rule,
            self.algebra,
            if ordering.is_empty() { "" } else { ", ordering " }
        )?;
        for (number, step) in self.plan.steps.iter().enumerate() {
            let keys = self.names(&step.output).join(", ");
            write!(out, "  #{}{} = ", number + 1, if keys.is_empty() { keys } else { format!("({keys})") })?;
            self.write_nest(out, step, 6)?;
            write!(
                out,
                "      result  about {}, for about {} units of work",
                rows(rough(step.estimate.rows)),
                rough(step.estimate.cost)
            )?;
            if let Some(trace) = self.traces.as_ref().map(|traces| traces[number]) {
                let (found, keys, time) =
                    (rows(grouped(trace.rows as u64)), grouped(trace.operations), trace.time.as_secs_f64() * 1e3);
                write!(out, "\n      actual  {found}, {keys} keys visited, {time:.2} ms")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn write_nest(&self, out: &mut Formatter<'_>, nest: &Nest, indent: usize) -> Result {
        match &self.names(&eliminated(nest))[..] {
            [] => writeln!(out, "join")?,
            vars => writeln!(out, "{} {}", keyword(nest.aggregate), vars.join(", "))?,
        }
        let mut line = |label: &str, text: String| {
            if text.is_empty() { Ok(()) } else { writeln!(out, "{:indent$}{label:8}{text}", "") }
        };
        line("loops", self.names(&nest.loops).join(", "))?;
        line("reads", nest.inputs.iter().map(|input| self.input(input)).collect::<Vec<_>>().join(", "))?;
        let counted = (nest.multiplicity > 1).then(|| format!("each match counts {} times", nest.multiplicity));
        let credited = nest.credit_all.then(|| "each match counts for all of its keys".to_owned());
        line("orbits", counted.into_iter().chain(credited).collect::<Vec<_>>().join("; "))?;
        for fused in &nest.fused {
            let when = fused
                .depth
                .checked_sub(1)
                .map_or("first".to_owned(), |last| format!("for each {}", self.names(&nest.loops)[last]));
            let result = self
                .names(&fused.nest.output)
                .first()
                .map_or("a value".to_owned(), |key| format!("an accumulator over {key}"));
            let copies =
                if fused.nest.copies > 1 { format!(", used {} times", fused.nest.copies) } else { String::new() };
            write!(out, "{:indent$}fused   {when}, {result}{copies} = ", "")?;
            self.write_nest(out, &fused.nest, indent + 4)?;
        }
        Ok(())
    }
}
