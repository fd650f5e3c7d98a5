//! The readable form.

use std::fmt::{Display, Formatter, Result};

use faq_plan::{KernelChoice, Nest, StepBound};

use crate::entry::Entry;
use crate::explanation::Explanation;
use crate::join::{Join, Widths};
use crate::numbers::{grouped, power_of_n, rough, rows, width};
use crate::operators::growth;
use crate::wording::{Line, kernel_name};

impl Display for Explanation {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let main = self.main_join();
        for (position, entry) in self.entries.iter().enumerate() {
            let before = position.checked_sub(1).map(|before| &self.entries[before]);
            let is_line = |entry: &Entry| {
                matches!(entry, Entry::Table { .. } | Entry::Scan { .. } | Entry::Pairs { .. } | Entry::Lists { .. })
            };
            if before.is_some_and(|before| !is_line(before) || !is_line(entry)) {
                writeln!(out)?;
            }
            match entry {
                Entry::Table { name, rows: count } => writeln!(out, "table {name}: {}", rows(grouped(*count as u64)))?,
                Entry::Scan { name, work, rows: count } => {
                    let left = count.map_or(String::new(), |count| format!(": {}", rows(grouped(count as u64))));
                    writeln!(out, "scan {name}, {work}{left}")?;
                }
                Entry::Pairs { join, .. } => {
                    let on =
                        if join.conditions.is_empty() { String::new() } else { format!(" on {}", join.conditions) };
                    writeln!(out, "join {} with {}{on}\n  grows     {}", join.probe, join.build, growth(&join.growth))?
                }
                Entry::Lists { expr } => {
                    writeln!(out, "list the keys of {expr}, which no one table has: up to the whole join")?
                }
                Entry::Fixpoint(fixpoint) => {
                    writeln!(out, "fixpoint {}", fixpoint.name)?;
                    fixpoint.sections().into_iter().try_for_each(|(label, lines)| section(out, label, lines))?
                }
                Entry::Inlined { rule } => writeln!(out, "rule {rule}: inlined where it is used")?,
                Entry::Reused { rule, from } => writeln!(out, "rule {rule}: reuses a result of {from}")?,
                Entry::Join { join, .. } => join.write(out, main.is_some_and(|main| std::ptr::eq(main, &**join)))?,
            }
        }
        for (position, faq_ir::Repeats { call, table, mean, most }) in self.repeats.iter().enumerate() {
            write!(out, "{}{call} takes each row of {table} ", if position == 0 { "\n" } else { "" })?;
            match (*most > 1.0, call.to_lowercase().starts_with("sum")) {
                (false, _) => writeln!(out, "once")?,
                (_, is_sum) => {
                    let once = if is_sum { "sum_once" } else { "avg_once" };
                    writeln!(out, "{mean:.1} times on average, and up to {most} times; {once} takes each once")?
                }
            }
        }
        Ok(())
    }
}

/// Some lines about a whole join, under one label.
fn section(out: &mut Formatter<'_>, label: &str, lines: impl IntoIterator<Item = String>) -> Result {
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels.zip(lines).try_for_each(|(label, line)| writeln!(out, "  {label:10}{line}"))
}

fn line(out: &mut Formatter<'_>, indent: usize, (label, text): Line) -> Result {
    writeln!(out, "{:indent$}{label:8}{text}", "")
}

impl Join {
    fn write(&self, out: &mut Formatter<'_>, is_main: bool) -> Result {
        let physical = &self.physical;
        writeln!(out, "rule {}: {}", physical.rule.name, self.algebra())?;
        if !self.names.is_empty() {
            let Widths { faq, ordering, written } = self.widths;
            let (faq, ordering, written) = (width(faq), width(ordering), width(written));
            section(out, "tree", self.outline())?;
            section(out, "ordering", [self.ordering_line(is_main)])?;
            section(out, "width", [format!("FAQ-width {faq}; this ordering {ordering}; as written {written}")])?;
            section(out, "grows", [format!("at worst as {}", power_of_n(self.widths.ordering))])?;
        }
        section(out, "box cover", self.box_cover_line())?;
        if physical.dense.is_some() {
            return section(out, "dense", self.dense_lines());
        }
        for (number, (step, bound)) in physical.plan.steps.iter().zip(&self.bounds).enumerate() {
            writeln!(out, "  {}", self.step_title(number))?;
            self.write_nest(out, step, bound, 6)?;
            let (size, cost) = (rows(rough(step.estimate.rows)), rough(step.estimate.cost));
            line(out, 6, ("result", format!("about {size}, for about {cost} units of work")))?;
            if let Some(KernelChoice { kernel, cost }) = step.kernel {
                line(out, 6, ("kernel", format!("{}, for about {} units of work", kernel_name(kernel), rough(cost))))?;
            }
            self.actual(number).map_or(Ok(()), |actual| line(out, 6, actual))?;
        }
        section(out, "bags", self.bags())
    }

    fn box_cover_line(&self) -> Option<String> {
        let cover = self.physical.box_cover?;
        let (gaps, all, joined) = (grouped(cover.gaps), rows(grouped(cover.input_rows)), rows(grouped(cover.rows)));
        Some(format!("gaps in the indexes of {all} ({gaps} of them) prove that the join has {joined}"))
    }

    fn ordering_line(&self, is_main: bool) -> String {
        let (all, written) = (self.list(&self.physical.plan.ordering), self.ordering_of_written());
        let differs = is_main
            && !written.is_empty()
            && (written.len() < self.names.len() || !self.physical.eliminated.is_empty());
        if differs { format!("{all} (of the rule's own variables: {})", written.join(", ")) } else { all }
    }

    /// A line for each node of the expression tree.
    fn outline(&self) -> Vec<String> {
        let (mut lines, mut waiting) = (vec![], vec![(self.tree.top(), String::new(), String::new())]);
        while let Some((id, branch, below)) = waiting.pop() {
            let (node, children) = (&self.tree.nodes[id], &self.tree.children[id]);
            let colon = if node.factors.is_empty() { "" } else { ": " };
            lines.push(format!("{branch}{}{colon}{}", self.node_title(node), self.factors(node).join(", ")));
            for (from_last, &child) in children.iter().rev().enumerate() {
                let (stem, further) = if from_last == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                waiting.push((child, format!("{below}{stem}"), format!("{below}{further}")));
            }
        }
        lines
    }

    fn write_nest(&self, out: &mut Formatter<'_>, nest: &Nest, bound: &StepBound, indent: usize) -> Result {
        self.work(nest).into_iter().try_for_each(|work| line(out, indent, work))?;
        if !nest.loops.is_empty() {
            line(out, indent, ("bound", format!("{}, width {}", self.bound(nest, bound), width(bound.width))))?;
        }
        for (fused, bound) in nest.fused.iter().zip(&bound.fused) {
            line(out, indent, ("fused", self.fused_title(nest, fused)))?;
            self.write_nest(out, &fused.nest, bound, indent + 4)?;
        }
        Ok(())
    }
}
