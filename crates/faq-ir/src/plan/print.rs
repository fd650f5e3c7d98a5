//! A logical plan as indented text, for snapshots and for debugging.

use std::fmt::{Display, Formatter, Result};

use super::{Group, Holistic, Join, Measure, Plan, Select, SortKey, Sorted, Source, WindowCall, Windowed};
use crate::{Expr, Printer, Var};

impl Display for Plan {
    /// It shows the definitions that the outputs need.
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let is_needed = self.uses().into_iter().zip(self.are_outputs()).map(|(uses, is_output)| uses > 0 || is_output);
        for ((definition, number), _) in
            self.definitions.iter().zip(0..).zip(is_needed).filter(|&(_, is_needed)| is_needed)
        {
            write!(out, "#{number} {} = ", definition.name)?;
            self.write_source(out, &definition.source, 1)?;
        }
        Ok(())
    }
}

impl Plan {
    fn exprs<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> String {
        let printer = Printer { variable: &|var| &self.variables[var].name, relation: &|id| &self.definition(id).name };
        Vec::from_iter(exprs.into_iter().map(|expr| printer.print_whole(expr))).join(", ")
    }

    fn names(&self, vars: &[Var]) -> String {
        Vec::from_iter(vars.iter().map(|&var| self.variables[var].name.as_str())).join(", ")
    }

    fn write_source(&self, out: &mut Formatter<'_>, source: &Source, depth: usize) -> Result {
        let values = |select: &Select| match &select.times {
            Some(times) => format!("[{}] times {}", self.exprs(&select.values), self.exprs([times])),
            None => format!("[{}]", self.exprs(&select.values)),
        };
        let measure = |Measure { fold, arguments, distinct }: &Measure| {
            let distinct = if distinct.is_some() { "distinct " } else { "" };
            format!("{}({distinct}{})", format!("{fold:?}").to_lowercase(), self.exprs(arguments))
        };
        let key = |key: &SortKey| {
            format!(" by {}{}", self.exprs([&key.value]), if key.is_descending { " descending" } else { "" })
        };
        let title = match source {
            Source::Scan { table, fields } => format!("scan {fields:?} of table {}", table.0),
            Source::Values(table) => format!("values, {}", faq_base::diagnostic::counted(table.rows, "row")),
            Source::Shared { relation, fields } => format!("read {fields:?} of #{}", relation.0),
            Source::Group(Group { keys, measures, .. }) => {
                format!(
                    "group by [{}] with [{}]",
                    self.exprs(keys),
                    Vec::from_iter(measures.iter().map(measure)).join(", ")
                )
            }
            Source::Holistic(Group { keys, measures, .. }, aggregates) => {
                let holistic = |own: &Holistic| format!("{}({})", own.kind.name(), self.exprs([&own.value]));
                let all = Vec::from_iter(measures.iter().map(measure).chain(aggregates.iter().map(holistic)));
                format!("group by [{}] with [{}]", self.exprs(keys), all.join(", "))
            }
            Source::Windowed(Windowed { select, calls, top }) => {
                let call = |WindowCall { window, function }: &WindowCall| {
                    let order = String::from_iter(window.order.iter().map(key));
                    format!(", {} within [{}]{order}", function.name(), self.exprs(&window.partition))
                };
                let top = top.map(|top| format!(", top {top}")).unwrap_or_default();
                format!("window {}{}{top}", values(select), String::from_iter(calls.iter().map(call)))
            }
            Source::Unnested(select, lists) => {
                format!("unnest [{}] beside {}", self.exprs(lists.iter().map(|(list, _)| list)), values(select))
            }
            Source::Sampled(select, sample) => format!("sample {:?} of {}", sample.size, values(select)),
            Source::Union(arms) => format!("select {}", Vec::from_iter(arms.iter().map(values)).join(" union ")),
            Source::Sorted(Sorted { select, order, offset, limit }) => {
                let offset = if *offset > 0 { format!(" offset {offset}") } else { String::new() };
                let limit = limit.map(|limit| format!(" limit {limit}")).unwrap_or_default();
                format!("list {}{}{offset}{limit}", values(select), String::from_iter(order.iter().map(key)))
            }
            Source::Optional(select) => format!("optional {}", values(select)),
            Source::Exists(_) => "exists".into(),
            Source::Recursive { table, fields } => {
                let steps = String::from_iter(table.steps.iter().map(|step| format!(" then {}", values(step))));
                format!(
                    "{fields:?} of recursion {}{steps}, keeping {}",
                    values(&table.seed),
                    table.merging.describe(&table.columns)
                )
            }
            Source::Working(working) => if working.is_whole { "all so far" } else { "delta" }.into(),
            Source::Checked(_, select) => format!("refuse repeats in {}", values(select)),
            Source::Moments(_, features) => {
                format!("moments of [{}]", self.exprs(features.iter().map(|feature| &feature.value)))
            }
            Source::Keyed(keyed) => format!("keys of table {}", keyed.table.0),
            Source::Rule(rule) => format!("rule ({}): {}", self.names(&rule.head), self.exprs([&rule.body])),
        };
        writeln!(out, "{title}")?;
        source.joins().into_iter().try_for_each(|join| self.write_join(out, join, depth))
    }

    fn write_join(&self, out: &mut Formatter<'_>, join: &Join, depth: usize) -> Result {
        let indent = "  ".repeat(depth);
        for (position, input) in join.inputs.iter().enumerate() {
            let word = if position == 0 { "from" } else { "join" };
            write!(out, "{indent}{word} {}({}) = ", input.name, self.names(&input.columns))?;
            self.write_source(out, input.source(), depth + 1)?;
        }
        join.conditions.iter().try_for_each(|condition| writeln!(out, "{indent}where {}", self.exprs([condition])))
    }
}
