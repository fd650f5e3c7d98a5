//! Compiles a step, and the nests fused into it, to loops that each know their lists, bounds and filters.
//!
//! An input takes part in the loop of each of its variables, even where that loop belongs to an enclosing nest. So a
//! fused nest prunes the loops around it, and inputs that descend one trie along the same variables share their
//! cursors.

use faq_plan::{Kernel, Kind, Source, Var, Variable};
use hashbrown::HashMap;

use super::cliques::Clique;
use super::index::{Indexed, Opened};
use super::loops::{Absent, Entry, FusedLoops, List, Loop, LoopId, NestCode, NestId, Probe, Sink, Slot};
use super::row_scan::RowScan;
use super::weighted_loops::WeightedLoops;
use crate::tuning::{BITSET_WORTH, min_prefetched_keys};
use crate::{Algebra, Oracle, Tuning};
use faq_storage::trie::{Root, Trie};

/// An oracle whose values the step multiplies in, and the loop of each of its columns.
pub(super) type ValuedOracle<'a, Value> = (&'a dyn Oracle<Value>, Vec<LoopId>);

/// A compiled step. Nest 0 is the step itself, and the others are fused into it.
pub(super) struct Code<'a, Value> {
    pub(super) loops: Vec<Loop<'a>>,
    /// For each loop, the value arrays of the inputs whose last variable it binds. The node in the slot is the index.
    pub(super) weights: Vec<Vec<(Slot, &'a [Value])>>,
    /// For each loop, the oracles whose last variable it binds.
    pub(super) valued_oracles: Vec<Vec<ValuedOracle<'a, Value>>>,
    /// For each loop, how it is fused with the next, if the two can be fused and read values.
    pub(super) weighted_loops: Vec<Option<WeightedLoops<'a, Value>>>,
    /// For each loop, the row that it reads, if it only scans one.
    pub(super) row_scans: Vec<Option<RowScan<'a, Value>>>,
    /// The graph, if the plan has chosen the clique kernel.
    pub(super) clique: Option<Clique<'a>>,
    /// Whether the whole step runs as SpMV.
    pub(super) is_spmv: bool,
    pub(super) nests: Vec<NestCode<Value>>,
    /// The slot of each trie cursor, by its level, its loop and its parent's slot. Inputs that agree on these share it.
    pub(super) slots: HashMap<(usize, LoopId, Option<Slot>), Slot>,
}

struct Compiler<'a, 'b, A: Algebra> {
    code: Code<'a, A::Value>,
    /// For each loop, the loop just outside.
    outer: Vec<Option<LoopId>>,
    variables: &'b [Variable],
    algebra: &'b A,
}

impl<'a, Value: Clone> Code<'a, Value> {
    pub(super) fn compile<A: Algebra<Value = Value>>(
        step: &'a Indexed<Value>,
        variables: &[Variable],
        algebra: &A,
        tuning: &Tuning,
    ) -> Self {
        let code = Code {
            loops: vec![],
            weights: vec![],
            valued_oracles: vec![],
            weighted_loops: vec![],
            row_scans: vec![],
            clique: None,
            is_spmv: false,
            nests: vec![],
            slots: HashMap::new(),
        };
        let mut compiler = Compiler { code, outer: vec![], variables, algebra };
        compiler.nest(step, &[]);
        let Compiler { mut code, outer, .. } = compiler;
        for ((each, weights), outer) in code.loops.iter_mut().zip(&code.weights).zip(outer) {
            each.entries.sort_by_key(|entry| entry.trie.levels[0].keys.len());
            let is_listed = each.accumulators.is_empty() && each.probes.is_empty();
            each.has_invariant_lists = outer.is_some() && each.varying.is_empty() && is_listed;
            if outer == Some(0) && each.invariant.is_empty() {
                let direct = each.entries.iter().filter(|entry| matches!(entry.root, Root::Direct(_)));
                each.prefetched =
                    direct.map(|entry| &entry.trie.levels[1]).find(|lists| lists.keys.len() >= min_prefetched_keys());
            }
            each.is_plain = each.is_innermost && weights.is_empty() && each.entries.is_empty() && is_listed;
            if let [list] = each.varying[..]
                && each.is_plain
                && !each.invariant.is_empty()
                && step.nest.estimate.cost >= BITSET_WORTH * list.level.keys.len() as f64
            {
                each.bitsets = list.level.bitsets(tuning.min_bitset_keys);
            }
        }
        for nest in &mut code.nests {
            if let Some(outer) = nest.loops.clone().nth_back(1).filter(|_| !nest.credit_all) {
                let (loops, weights) =
                    ([outer, outer + 1].map(|id| &code.loops[id]), [outer, outer + 1].map(|id| &code.weights[id][..]));
                code.weighted_loops[outer] = WeightedLoops::between(loops, weights).filter(|_| !nest.doubles);
                code.loops[outer].fused_loops =
                    FusedLoops::between(loops[0], loops[1]).filter(|_| weights[0].is_empty());
            }
            nest.is_counting &= nest.outputs.last().is_some_and(|&last| code.loops[last].is_plain);
        }
        code.row_scans =
            code.loops.iter().zip(&code.weights).map(|(each, weights)| RowScan::of(each, weights)).collect();
        match step.nest.kernel.map(|choice| choice.kernel) {
            Some(Kernel::Cliques) => {
                assert!(code.weights.iter().all(Vec::is_empty), "the edges of a clique have no values");
                code.clique = Some(Clique::new(&code.loops));
            }
            // An earlier step's result may be sparser than estimated. It is then not an array, and the loops run.
            Some(Kernel::Spmv) => code.is_spmv = code.row_scans[1].is_some(),
            None => {}
        }
        code
    }
}

impl<'a, A: Algebra> Compiler<'a, '_, A> {
    /// Compiles a nest within the loops of `context`.
    fn nest(&mut self, indexed: &'a Indexed<A::Value>, context: &[(Var, LoopId)]) -> NestId {
        let (nest, id, is_stored) = (indexed.nest, self.code.nests.len(), self.code.nests.is_empty());
        let loops = self.code.loops.len()..self.code.loops.len() + nest.loops.len();
        let mut scope = context.to_vec();
        for (&var, each) in nest.loops.iter().zip(loops.clone()) {
            self.outer.push(scope.last().map(|&(_, outer)| outer));
            scope.push((var, each));
            let is_innermost = each + 1 == loops.end && nest.fused.iter().all(|fused| fused.depth < nest.loops.len());
            let (domain, is_output) = (self.variables[var.index()].domain, nest.output.contains(&var));
            self.code.loops.push(Loop { nest: id, domain, is_output, is_innermost, ..Loop::default() });
            self.code.weights.push(vec![]);
            self.code.valued_oracles.push(vec![]);
            self.code.weighted_loops.push(None);
        }
        let loop_of = |var: &Var| scope.iter().find(|(other, _)| other == var).expect("a variable has a loop").1;

        let leading = if is_stored && !nest.credit_all {
            nest.loops.iter().take_while(|var| nest.output.contains(var)).count()
        } else {
            0
        };
        let sink = [Sink::Rows, Sink::Scatter, Sink::Hash][(nest.output.len() - leading).min(2)];
        let summed = if nest.aggregate.counts() { nest.loops.len() - nest.output.len() } else { 0 };
        self.code.nests.push(NestCode {
            aggregate: nest.aggregate,
            loops: loops.clone(),
            outputs: nest.output.iter().map(loop_of).collect(),
            leading,
            sink,
            yields_lists: sink == Sink::Scatter && leading == 1,
            nests_before: vec![],
            constant: Some(self.algebra.ones(nest.aggregate, nest.multiplicity)),
            copies: nest.copies,
            credit_all: nest.credit_all,
            doubles: nest.is_halved() && nest.aggregate.counts() && is_stored,
            is_weighted: summed > 0,
            // With at most one summed loop, a count is at most the size of a domain, and fits a 32-bit cell.
            is_counting: sink == Sink::Scatter && summed <= 1 && nest.multiplicity == 1 && !nest.credit_all,
        });

        let mut has_values = false;
        for input in &indexed.inputs {
            has_values |= input.kind.listing().is_some_and(|access| access.values.is_some());
            self.input(id, input, &input.vars.iter().map(loop_of).collect::<Vec<_>>());
        }
        for &(input, oracle) in &indexed.oracles {
            let is_consumed = matches!(input.source, Source::Factor(_));
            has_values |= is_consumed;
            self.oracle(oracle, input.columns.iter().map(|var| var.as_ref().map(loop_of)).collect(), is_consumed);
        }
        for (inner, fused) in indexed.fused.iter().zip(&nest.fused) {
            let child = self.nest(inner, &scope[..context.len() + fused.depth]);
            has_values |= self.code.nests[child].is_weighted;
            fused.nest.output.iter().for_each(|var| self.code.loops[loop_of(var)].accumulators.push(child));
            match fused.depth {
                0 => self.code.nests[id].nests_before.push(child),
                depth => self.code.loops[loops.start + depth - 1].nests_per_key.push(child),
            }
        }
        self.code.nests[id].is_weighted |= has_values;
        self.code.nests[id].is_counting &= !has_values;
        id
    }

    /// Registers an input with the loops of its variables. Of two loops in one scope, the inner has the greater id.
    fn input(&mut self, nest: NestId, input: &'a Opened<A::Value>, loops: &[LoopId]) {
        let all = &mut self.code.loops;
        match &input.kind {
            Kind::Less | Kind::LessOrEqual => {
                let strict = u32::from(matches!(input.kind, Kind::Less));
                if loops[0] < loops[1] {
                    all[loops[1]].lower.push((loops[0], strict))
                } else {
                    all[loops[0]].upper.push((loops[1], 1 - strict))
                }
            }
            Kind::NotEqual => all[loops[0].max(loops[1])].differs.push(loops[0].min(loops[1])),
            Kind::Absent(access) => {
                let (Some(trie), Some((&last, prefix))) = (&access.trie, loops.split_last()) else {
                    unreachable!("a negated factor has a variable")
                };
                all[last].absent.push(Absent { trie, root: trie.root(), prefix: prefix.to_vec() });
            }
            Kind::Listed(access) => match (&access.trie, access.values.as_deref()) {
                (Some(trie), values) => self.walk(trie, loops, values),
                (None, values) => {
                    let constant = &mut self.code.nests[nest].constant;
                    *constant = constant.take().filter(|_| !access.is_empty).map(|constant| match values {
                        Some(values) => self.algebra.times(&constant, &values[0]),
                        None => constant,
                    });
                }
            },
        }
    }

    /// Registers an oracle with the loop of each column. The last loop also reads its value, if it `is_consumed`.
    fn oracle(&mut self, oracle: &'a dyn Oracle<A::Value>, loops: Vec<Option<LoopId>>, is_consumed: bool) {
        for (column, id) in loops.iter().enumerate().filter_map(|(column, id)| Some((column, (*id)?))) {
            let known = loops.iter().map(|other| other.filter(|&other| other < id)).collect();
            self.code.loops[id].probes.push(Probe { oracle, column, known });
        }
        if let Some(&last) = loops.iter().flatten().max().filter(|_| is_consumed) {
            self.code.valued_oracles[last].push((oracle, loops.into_iter().flatten().collect()));
        }
    }

    /// Makes each of `loops` descend one level of a trie.
    fn walk(&mut self, trie: &'a Trie, loops: &[LoopId], values: Option<&'a [A::Value]>) {
        let mut above: Option<(Slot, LoopId)> = None;
        for (depth, (level, &id)) in trie.levels.iter().zip(loops).enumerate() {
            let (each, unused) = (&mut self.code.loops[id], self.code.slots.len());
            let walk = (std::ptr::from_ref(level).addr(), id, above.map(|(slot, _)| slot));
            let slot = *self.code.slots.entry(walk).or_insert(unused);
            if let Some((parent, parent_loop)) = above {
                let list = List { level, parent, slot };
                if slot == unused {
                    if self.outer[id] == Some(parent_loop) { &mut each.varying } else { &mut each.invariant }
                        .push(list);
                }
                if (depth + 1 < loops.len() || values.is_some()) && each.located.iter().all(|other| other.slot != slot)
                {
                    each.located.push(list);
                }
            } else if slot == unused {
                each.entries.push(Entry { trie, root: trie.marked_root().unwrap_or_else(|| trie.root()), slot });
            }
            above = Some((slot, id));
        }
        if let (Some((slot, id)), Some(values)) = (above, values) {
            self.code.weights[id].push((slot, values));
        }
    }
}
