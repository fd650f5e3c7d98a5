//! A join as its partitioned inputs, its *members*, and the conditions between them. A condition on one input is pushed
//! down, and filters it before the shuffle.

use std::collections::BTreeMap;

use faq_ir::{Comparison, Expr, Input, Join, Source, Var, Vars, columns_of, equated, same_or_both_missing};
use faq_table::Type;

use super::subqueries::SubqueryInput;
use super::{Member, Planner};

/// Values that are equal in every match. One member covers each.
#[derive(Clone, Debug)]
pub(super) struct Class {
    pub(super) values: Vec<Expr>,
    /// Whether they may all be NULL.
    pub(super) admits_null: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct DistributedJoin {
    /// Every match has a row of each. Among a cell's tables they follow the subquery inputs.
    pub(super) members: Vec<Member>,
    /// The inputs that each cell computes: the local ones, subqueries, and the null-supplying sides of outer joins.
    pub(super) others: Vec<Input>,
    /// The partitioned tables that those read.
    pub(super) subquery_inputs: Vec<SubqueryInput>,
    pub(super) classes: Vec<Class>,
    /// Those that are neither filters nor in a class.
    pub(super) conditions: Vec<Expr>,
}

impl DistributedJoin {
    pub(super) fn owner(&self, value: &Expr) -> Option<usize> {
        self.members.iter().position(|member| member.covers(value))
    }

    /// The join that each cell runs on the rows that it gets.
    pub(super) fn in_cell(&self) -> Join {
        let members =
            self.members.iter().zip(self.subquery_inputs.len()..).map(|(member, number)| member.as_table(number));
        let mut conditions = self.conditions.clone();
        for Class { values, admits_null } in &self.classes {
            conditions.extend(values.array_windows().map(|[left, right]| match admits_null {
                true => same_or_both_missing(left.clone(), right.clone()),
                false => Expr::compare(Comparison::Equal, left.clone(), right.clone()),
            }));
        }
        Join { inputs: members.chain(self.others.iter().cloned()).collect(), conditions }
    }

    /// The columns that are read other than through a class.
    pub(super) fn tested(&self) -> Vars {
        let mut columns = columns_of(&self.conditions);
        columns.extend(self.others.iter().flat_map(Input::parameters));
        columns
    }

    fn add_condition(&mut self, condition: Expr) {
        let is_tie = |(left, right, _): &(&Expr, &Expr, bool)| {
            self.owner(left).zip(self.owner(right)).is_some_and(|(left, right)| left != right)
        };
        let Some((left, right, admits_null)) = equated(&condition).filter(is_tie) else {
            return self.conditions.push(condition);
        };
        let mut merged = Class { values: vec![], admits_null };
        for class in self.classes.extract_if(.., |class| class.values.contains(left) || class.values.contains(right)) {
            merged.values.extend(class.values);
            merged.admits_null &= class.admits_null;
        }
        let new = Vec::from_iter([left, right].into_iter().filter(|side| !merged.values.contains(side)).cloned());
        merged.values.extend(new);
        self.classes.push(merged);
    }
}

/// The columns that some expressions read, with their types.
pub(super) type Read = BTreeMap<Var, Type>;

pub(super) fn read_by<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Read {
    exprs.into_iter().flat_map(Expr::descendants).filter_map(|expr| expr.as_var().zip(expr.ty)).collect()
}

/// Adds the outer columns that an input reads.
fn note_parameters(input: &Input, read: &mut Read) {
    if !input.parameters().is_empty() {
        input.replace(&mut |expr| {
            read.extend(expr.as_var().filter(|column| input.parameters().contains(column)).zip(expr.ty));
            None
        });
    }
}

/// Whether an input's rows are a join of their own, which can be computed in pieces.
fn stands_alone(input: &Input) -> bool {
    input.parameters().is_empty() && !matches!(input.source(), Source::Optional(_) | Source::Exists(_))
}

impl Planner<'_> {
    /// The inputs of a join that can be spread, and the rest of it. `read` has what else reads its columns.
    pub(super) fn take_apart<'a>(
        &mut self,
        from: &Join,
        read: impl IntoIterator<Item = &'a Expr>,
    ) -> (Vec<Member>, Join) {
        let mut read = read_by(read);
        let Join { inputs, mut conditions } = from.clone();
        let (spread, inputs): (Vec<_>, Vec<_>) =
            inputs.into_iter().partition(|input| stands_alone(input) && !self.is_local(input));
        let filters = Vec::from_iter(spread.iter().map(|input| {
            let columns: Vars = input.columns.iter().copied().collect();
            let is_filter = |condition: &mut Expr| !condition.can_fail() && condition.free_vars().is_subset(&columns);
            Vec::from_iter(conditions.extract_if(.., is_filter))
        }));
        read.extend(read_by(&conditions));
        inputs.iter().for_each(|input| note_parameters(input, &mut read));

        let member = |(input, filters): (Input, Vec<Expr>)| {
            let typed = |read: &Read| {
                Vec::from_iter(input.columns.iter().filter_map(|column| Some((*column, *read.get(column)?))))
            };
            let (columns, mut with_filters) = (typed(&read), read_by(&filters));
            with_filters.extend(columns.iter().copied());
            let values = columns.iter().map(|&(column, ty)| Expr::var(column, ty)).collect();
            let rows = self.filtered(&input, &typed(&with_filters), filters, values);
            Member { name: input.name, columns, rows }
        };
        (spread.into_iter().zip(filters).map(member).collect(), Join { inputs, conditions })
    }

    /// The distributed form of a join, of which these expressions will be read.
    pub(super) fn join<'a>(&mut self, from: &Join, read: impl IntoIterator<Item = &'a Expr>) -> DistributedJoin {
        let (members, Join { inputs, conditions }) = self.take_apart(from, read);
        let mut join = DistributedJoin { members, ..DistributedJoin::default() };
        conditions.into_iter().for_each(|condition| join.add_condition(condition));
        for input in inputs {
            let in_cell = self.distribute_subquery(input, &[], &mut join);
            join.others.push(in_cell);
        }
        join
    }
}
