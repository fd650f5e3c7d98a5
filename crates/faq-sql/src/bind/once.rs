//! Double counting. A join repeats a row for each of its matches, and a sum then takes it that often.
//!
//! The rows of the argument's table get numbers. `sum_once` is a sum over the distinct numbers, and an *audit* counts how often each occurs.

use faq_ir::{
    Expr, Fold, Group, Input, Join, Measure, Source, Var, Vars, Window, WindowCall, WindowFunction, columns_of,
};
use faq_table::Type;

use super::{Binder, Column, Query};
use crate::typed::{Checked, Typed};

/// A query for how often the rows of a table take part in a sum or an average: their number, the total, and the most.
pub(crate) struct Audit {
    /// The call, as it is written.
    pub(crate) call: String,
    pub(crate) table: String,
    pub(crate) query: Query,
}

impl Binder<'_> {
    /// Whether no join within a source can have repeated the rows of a table. Groups are rows in their own right.
    fn is_table(&self, source: &Source) -> bool {
        let is_of_one = |join: &Join| {
            let mut inputs = join.inputs.iter().filter(|input| !input.has_one_row());
            inputs.next().is_none_or(|only| self.is_table(only.source())) && inputs.next().is_none()
        };
        match source {
            Source::Group(_) | Source::Holistic(..) => true,
            Source::Shared { relation, .. } => self.is_table(&self.bound.plan.definition(*relation).source),
            source => source.joins().into_iter().all(is_of_one),
        }
    }

    /// Gives the table that has all the columns that are `read` one more, which numbers its rows. It gives that table's name.
    pub(super) fn number_rows(&mut self, join: &mut Join, read: &Vars, number: Var) -> Checked<String> {
        let has_all = |input: &&mut Input| !read.is_empty() && read.iter().all(|column| input.columns.contains(column));
        let input = join.inputs.iter_mut().find(has_all).ok_or("its argument must read the columns of one table")?;
        if let Source::Optional(_) = input.source() {
            let inner = self.bound.plan.variables.copy(number);
            return input.edit(|source, columns| {
                let Source::Optional(select) = source else { unreachable!("it is an outer join") };
                let values = columns.iter().zip(&select.values).filter(|(column, _)| read.contains(column));
                let name = self.number_rows(&mut select.join, &columns_of(values.map(|(_, value)| value)), inner)?;
                select.values.push(Expr::var(inner, Type::Int));
                columns.push(number);
                Ok(name)
            });
        } else if !input.parameters().is_empty() || !self.is_table(input.source()) {
            return Err("it cannot tell the rows of a table apart through a FULL or a LATERAL join, or through a subquery that sorts, \
                        unites or has windows over a join"
                .into());
        }
        let (mut alone, call) =
            (Join::of(input.clone()), WindowCall { window: Window::default(), function: WindowFunction::RowNumber });
        self.add_windows(&mut alone, vec![(number, call)], &Vars::new());
        *input = alone.inputs.remove(0);
        Ok(input.name.clone())
    }

    /// Notes the audit of a sum of a `value`, if that is of one table among several.
    pub(super) fn audit(&mut self, call: String, value: &Expr, join: &Join, keys: &[Expr]) {
        let (mut join, [number, times]) =
            (join.clone(), ["row", "times"].map(|name| self.bound.plan.variables.add(name, Type::Int)));
        let is_join = join.inputs.iter().filter(|input| !input.has_one_row()).count() > 1
            && join.parameters(keys.iter().chain([value])).is_empty();
        let Some(table) =
            is_join.then(|| self.number_rows(&mut join, &value.unguarded().0.free_vars(), number).ok()).flatten()
        else {
            return;
        };
        let keys = [keys, &[Expr::var(number, Type::Int)]].concat();
        join.conditions.extend([Expr::var(number, Type::Int), value.clone()]);
        let mut columns =
            Vec::from_iter(keys.iter().filter_map(|key| Some(self.bound.plan.variables.add("", key.ty?))));
        columns.push(times);
        let join =
            Join::of(Input::new("rows", columns, Source::Group(Group { join, keys, measures: vec![Measure::rows()] })));
        let totals = [Fold::Sum, Fold::Max].map(|fold| Measure::new(fold, Expr::var(times, Type::Int)));
        let source = Source::Group(Group { join, keys: vec![], measures: [&[Measure::rows()], &totals[..]].concat() });
        let query = self.input("audit", vec![Column::new("", Typed::int(0)); 3], source).into();
        self.audits.as_mut().expect("audits are wanted").push(Audit { call, table, query });
    }
}
