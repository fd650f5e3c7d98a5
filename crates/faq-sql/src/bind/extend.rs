//! Gives the rows of a join further columns: the results of windows, random numbers, and the elements of lists.
//!
//! The join becomes one input, which passes each of its columns on under the same variable. So nothing that reads them has to change.

use std::hash::{BuildHasher, RandomState};

use faq_ir::{Expr, Input, Join, Sample, Select, Source, Var, Vars, Window, WindowCall, Windowed, columns_of};
use faq_table::Type;

use super::Binder;

/// A list, and the variable for its elements.
pub(super) type Unnest = (Var, Expr);

impl Binder<'_> {
    /// The same within a statement for one place in its text, and for no other.
    pub(super) fn seed_for<Place>(&self, node: &Place) -> u64 {
        self.seeds.hash_one(std::ptr::from_ref(node).addr())
    }

    /// Wraps a join in an input. What reads one of the `later` columns, which do not exist yet, stays outside it.
    fn wrap(&mut self, join: &mut Join, later: &Vars, input: impl FnOnce(Vec<Var>, Select) -> (Vec<Var>, Source)) {
        let mut later = later.clone();
        let waits = |input: &mut Input| {
            let waits = !input.parameters().is_disjoint(&later);
            later.extend(input.columns.iter().filter(|_| waits));
            waits
        };
        let inputs = Vec::from_iter(join.inputs.extract_if(.., waits));
        let conditions = join.conditions.drain(..).flat_map(|condition| faq_ir::conjuncts(&condition));
        let conditions_after;
        (join.conditions, conditions_after) =
            conditions.partition(|condition| condition.free_vars().is_disjoint(&later));
        let passed = Vec::from_iter(join.columns());
        let values = passed.iter().map(|&column| Expr::var(column, self.variables()[column].ty)).collect();
        let name = join.inputs.first().map_or("one row".to_owned(), |first| first.name.clone());
        let (columns, source) = input(passed, Select { join: std::mem::take(join), values, times: None });
        self.shared.written_inputs += 1;
        *join = Join::of(Input::new(name, columns, source));
        join.extend(Join { inputs, conditions: conditions_after });
    }

    pub(super) fn add_windows(&mut self, join: &mut Join, calls: Vec<(Var, WindowCall)>, later: &Vars) {
        let (vars, calls): (Vec<Var>, Vec<_>) = calls.into_iter().unzip();
        if !vars.is_empty() {
            self.wrap(join, &(later | &vars.iter().copied().collect()), |passed, select| {
                ([passed, vars].concat(), Source::Windowed(Windowed { select, calls, top: None }))
            });
        }
    }

    /// Adds the calls of `random()` that came after the first so many, as far as they are `wanted`.
    pub(super) fn add_draws(&mut self, join: &mut Join, earlier: usize, wanted: impl Fn(&Var) -> bool, later: &Vars) {
        let draws = self.draws.extract_if(earlier.., |(var, _)| wanted(var));
        let calls = draws.map(|(var, function)| (var, WindowCall { window: Window::default(), function })).collect();
        self.add_windows(join, calls, later);
    }

    /// Lists that do not depend on each other are taken side by side. It gives the column with the positions in the last of them.
    pub(super) fn add_unnests(&mut self, join: &mut Join, mut unnests: Vec<Unnest>) -> Option<Var> {
        let mut position = None;
        while !unnests.is_empty() {
            let later: Vars = unnests.iter().map(|&(var, _)| var).collect();
            let first = unnests[0].0;
            let is_ready = |(var, list): &mut Unnest| *var == first || columns_of([&*list]).is_disjoint(&later);
            let (mut vars, lists): (Vec<Var>, Vec<_>) =
                unnests.extract_if(.., is_ready).map(|(var, list)| (var, (list, self.variables()[var].ty))).unzip();
            vars.push(*position.insert(self.bound.plan.variables.add("ordinality", Type::Int)));
            self.wrap(join, &later, |passed, select| ([vars, passed].concat(), Source::Unnested(select, lists)));
        }
        position
    }

    pub(super) fn add_sample(&mut self, join: &mut Join, sample: Sample) {
        self.wrap(join, &Vars::new(), |passed, select| (passed, Source::Sampled(select, sample)));
    }
}

/// A source of seeds that differs for each statement.
pub(super) type Seeds = RandomState;
