//! Two-phase aggregation: the cells of a join compute partial aggregates, and one more stage combines those of each
//! key.
//!
//! | Measures | Take |
//! |---|---|
//! | counts, sums and optima | their own aggregate of the parts |
//! | those, and some of one distinct value | groups by that value too, and then groups of those |
//! | any others | the different arguments with their counts, of which one cell gets all of a group's |

use faq_ir::{Expr, Fold, Group, Input, Join, Measure, Select, Sorted, Source, Var};
use faq_table::Value;

use super::join::{DistributedJoin, read_by};
use super::steps::Aggregation;
use super::totals::Total;
use super::{Member, Planner, Spread, estimate, select};
use crate::statistics::{Keys, Shape};

/// The query for the keys and then the measures of a join's groups, which get these columns.
pub(super) fn grouped(join: Join, keys: Vec<Expr>, measures: Vec<Measure>, columns: Vec<Var>) -> Sorted {
    let types = keys.iter().filter_map(|key| key.ty).chain(measures.iter().map(Measure::ty));
    let values = columns.iter().zip(types).map(|(&column, ty)| Expr::var(column, ty)).collect();
    select(Join::of(Input::new("groups", columns, Source::Group(Group { join, keys, measures }))), values)
}

/// The measure that combines the partial aggregates of another.
fn merger(measure: &Measure, part: Expr) -> Measure {
    Measure::new(measure.merger().expect("it has parts"), part)
}

impl Planner<'_> {
    /// Some of the keys and measures of groups.
    pub(super) fn group(&mut self, Group { join: from, keys, measures }: &Group, positions: &[usize]) -> Spread {
        let wanted = positions.iter().filter_map(|position| position.checked_sub(keys.len()));
        let measures = Vec::from_iter(wanted.map(|at| measures[at].clone()));
        let join = self.join(from, keys.iter().chain(measures.iter().flat_map(Measure::exprs)));
        let odd = Vec::from_iter(measures.iter().filter(|measure| measure.merger().is_none()));
        let is_of = |measure: &&Measure| {
            measure.fold != Fold::Comoment && measure.distinct.as_ref() == odd[0].arguments.first()
        };
        let groups = match odd.first() {
            None => self.combined(join, keys, &measures),
            Some(first) if odd.iter().all(is_of) && odd.iter().all(|measure| measure.arguments == first.arguments) => {
                self.of_distinct(join, keys, &measures, &first.arguments[0])
            }
            Some(_) => self.of_arguments(join, keys, &measures),
        };

        let mut values = groups.values();
        let totals =
            values.split_off(keys.len()).into_iter().zip(&measures).map(|(total, measure)| match measure.fold {
                Fold::Count => total.or_else(Expr::constant(Value::int(0))),
                _ => total,
            });
        let values = positions.iter().filter_map(|&position| values.get(position).cloned()).chain(totals).collect();
        self.projected(&groups, vec![], values)
    }

    /// The keys and then the partial aggregates of the measures. A count of nothing may be missing.
    fn parts(&mut self, join: DistributedJoin, keys: &[Expr], measures: &[Measure]) -> Member {
        let totals = measures.iter().map(|measure| Total::new(measure, &join.members)).collect();
        let aggregation = self.eliminated(Aggregation { join, keys: keys.to_vec(), totals });
        let (rows, stages) = (self.in_parts(&aggregation), self.plan.stages.len());
        let name = match (&aggregation.join.members[..], &aggregation.join.subquery_inputs[..]) {
            ([only], []) => only.name.clone(),
            _ => format!("stage {stages}"),
        };
        let mut member = self.named(&name, keys, rows);
        member.columns.extend(measures.iter().map(|measure| (self.new_column("total", measure.ty()), measure.ty())));
        member
    }

    /// The groups of some rows, whose first columns stand for these keys. Each cell groups what `rows_of` makes of its
    /// rows.
    fn gathered_groups(
        &mut self,
        rows: Member,
        keys: &[Expr],
        measures: Vec<Measure>,
        rows_of: impl FnOnce(Join) -> Join,
    ) -> Member {
        let key_values = rows.values()[..keys.len()].to_vec();
        let by = Vec::from_iter(
            key_values.iter().zip(keys).filter(|(_, key)| key.as_constant().is_none()).map(|(value, _)| value.clone()),
        );
        let members = std::slice::from_ref(&rows);
        let Shape { rows: count, mut columns } =
            estimate::of_values(members, &key_values, estimate::distinct(&rows, &by));
        let is_finite = |measure: &Measure| measure.exprs().all(|argument| estimate::is_finite(members, argument));
        columns.extend(measures.iter().map(|measure| Keys::even(count, is_finite(measure))));

        let mut groups = self.named("", &key_values, Spread { flows: vec![], shape: Shape { rows: count, columns } });
        groups.columns.extend(measures.iter().map(|measure| (self.new_column("total", measure.ty()), measure.ty())));
        let columns = groups.columns.iter().map(|&(column, _)| column).collect();
        groups.rows.flows =
            self.gathered("group", rows, &by, |cell| grouped(rows_of(cell), key_values, measures, columns));
        Member { name: format!("stage {}", self.plan.stages.len()), ..groups }
    }

    fn combined(&mut self, join: DistributedJoin, keys: &[Expr], measures: &[Measure]) -> Member {
        let parts = self.parts(join, keys, measures);
        let mergers =
            measures.iter().zip(parts.values().split_off(keys.len())).map(|(measure, part)| merger(measure, part));
        let mergers = mergers.collect();
        self.gathered_groups(parts, keys, mergers, |cell| cell)
    }

    fn of_distinct(&mut self, join: DistributedJoin, keys: &[Expr], measures: &[Measure], value: &Expr) -> Member {
        let plain = Vec::from_iter(measures.iter().filter(|measure| measure.merger().is_some()).cloned());
        let finer = self.combined(join, &[keys, std::slice::from_ref(value)].concat(), &plain);
        let mut values = finer.values();
        let mut parts = values.split_off(keys.len()).into_iter();
        let value = parts.next().expect("the value is a key");
        let outer = Vec::from_iter(measures.iter().map(|measure| match measure.merger() {
            Some(_) => merger(measure, parts.next().expect("it has a part")),
            None => Measure::new(measure.fold, value.clone()),
        }));
        // A constant key lets the groups be gathered in one cell.
        let keys =
            keys.iter().zip(values).map(|(key, value)| if key.as_constant().is_some() { key.clone() } else { value });
        self.combined(
            DistributedJoin { members: vec![finer], ..DistributedJoin::default() },
            &Vec::from_iter(keys),
            &outer,
        )
    }

    fn of_arguments(&mut self, join: DistributedJoin, keys: &[Expr], measures: &[Measure]) -> Member {
        let read = read_by(measures.iter().flat_map(Measure::exprs));
        let finer = keys.iter().cloned().chain(read.iter().map(|(&column, &ty)| Expr::var(column, ty)));
        // Without a key there would be a part even of no rows.
        let finer = Vec::from_iter(finer.chain([Expr::constant(Value::Bool(true))]));
        let mut parts = self.parts(join, &finer, &[Measure::rows()]);
        parts.columns[keys.len()..].iter_mut().zip(read).for_each(|(column, original)| *column = original);

        let columns = Vec::from_iter(parts.columns.iter().map(|&(column, _)| column));
        let inner = self.named("", &parts.values(), parts.rows.clone());
        let weighted = |_| {
            let values = inner.values();
            let rows = Select { join: Join::of(inner.as_table(0)), times: values.last().cloned(), values };
            Join::of(Input::new("arguments", columns, Source::Union(vec![rows])))
        };
        self.gathered_groups(parts, keys, measures.to_vec(), weighted)
    }
}
