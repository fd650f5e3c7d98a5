//! The steps that read a table or make one pass over it, in words. Those that only move or convert rows get no line.

use faq_base::diagnostic::counted;
use faq_ir::{Expr, Var, Variables};
use faq_optimizer::physical::{FactorOperator, Growth, LookupJoin, Operator, Rows, Step, TableOperator};

use crate::entry::Entry;
use crate::numbers::grouped;

pub(crate) fn entry(step: &Step, columns: &Variables) -> Option<Entry> {
    let (rows, work) = match &step.operator {
        Operator::Factor(FactorOperator::Load { name, .. })
        | Operator::Table(TableOperator::Scan { name, .. } | TableOperator::Values { name, .. }) => {
            return (!name.is_empty()).then_some(Entry::Table { name: name.clone(), rows: step.rows? });
        }
        Operator::Factor(FactorOperator::TopRows { order, count, .. }) => {
            let keys = Vec::from_iter(order.iter().map(|key| columns.print(&key.written.value))).join(", ");
            ("join", format!("rank by {keys}, for the first {count}"))
        }
        Operator::Factor(FactorOperator::Sample { .. }) => ("join", "sample".into()),
        Operator::Table(operator) => pass(operator, columns)?,
        _ => return None,
    };
    Some(Entry::Scan { name: rows.to_owned(), work, rows: step.rows })
}

/// The name of the rows that an operator goes through, and what it does to them.
fn pass<'a>(operator: &'a TableOperator, columns: &Variables) -> Option<(&'a str, String)> {
    let all = |exprs: &mut dyn Iterator<Item = &Expr>, separator| {
        Vec::from_iter(exprs.map(|expr| columns.print(expr))).join(separator)
    };
    let name = |column: Var| columns[column].name.as_str();
    let names = |rows: &Rows| Vec::from_iter(rows.columns.iter().map(|&(column, _)| name(column))).join(", ");
    let by = |keys: String| if keys.is_empty() { keys } else { format!(" by {keys}") };
    Some(match operator {
        TableOperator::Filter { rows, conditions } => {
            (&rows.name, format!("filter {}", all(&mut conditions.iter(), " and ")))
        }
        TableOperator::SemiJoin { probe, key, .. } => {
            (&probe.name, format!("semijoin {} in {}", names(probe), name(*key)))
        }
        TableOperator::LookupJoin(LookupJoin { build, probe, .. }) => {
            (&probe.name, format!("look up {}{}", build.name, by(names(build))))
        }
        TableOperator::Window { rows, window, functions, top } => {
            let (within, order) =
                (all(&mut window.partition.iter(), ", "), all(&mut window.order.iter().map(|key| &key.value), ", "));
            let within = if within.is_empty() { within } else { format!(" within {within}") };
            let top = top.map(|top| format!(", for the top {top}")).unwrap_or_default();
            let names = Vec::from_iter(functions.iter().map(|function| function.name())).join(", ");
            (&rows.name, format!("window of {names}{within}{}{top}", by(order)))
        }
        TableOperator::Unnest { rows, lists } => {
            (&rows.name, format!("unnest {}", all(&mut lists.iter().map(|(list, _)| list), ", ")))
        }
        TableOperator::Sample { rows, .. } => (&rows.name, "sample".into()),
        TableOperator::GroupBy { rows, keys, measures, holistics } => (
            &rows.name,
            format!(
                "group{}, with {} in one pass",
                by(all(&mut keys.iter(), ", ")),
                counted(measures.len() + holistics.len(), "measure")
            ),
        ),
        TableOperator::Parameters { subquery, rows } => {
            ("parameters", format!("of {subquery}: each different {}", names(rows)))
        }
        TableOperator::Sort { rows, order, .. } if !order.is_empty() => {
            (&rows.name, format!("sort by {}", all(&mut order.iter().map(|key| &key.value), ", ")))
        }
        _ => return None,
    })
}

/// How the cost of a join of two tables grows.
pub(crate) fn growth(growth: &Growth) -> String {
    match growth {
        &Growth::Ranges { regions, orders } => {
            let rate = match orders {
                0 => "n".into(),
                1 | 2 => "n log n".into(),
                _ => format!("n log^{} n", orders - 1),
            };
            format!("as {rate}: {} with up to {}", counted(regions, "region"), counted(orders, "order"))
        }
        Growth::Pairs { count, cause: Some(cause) } => {
            format!("as n^2: it visits about {} pairs, because of {cause}", grouped(*count))
        }
        Growth::Pairs { count, cause: None } => format!("with its matches: it visits about {} pairs", grouped(*count)),
    }
}
