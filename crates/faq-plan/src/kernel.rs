//! Picks the steps that a kernel runs in place of their loops, and prices the kernel.
//!
//! This comes after the loops are chosen, and leaves their price as it is. A kernel hands back to the loops whatever it
//! cannot take, such as the list of a hub, so theirs is the safe price by which to compare plans.

use std::sync::Arc;

use faq_base::statistics::{DIRECT_SPAN_PER_ROW, Direction, Statistics};

use crate::estimate::{Participant, Prefix, Role};
use crate::problem::Hypergraph;
use crate::symmetry::share_of_work;
use crate::tuning::BITS_PER_WORD;
use crate::{Aggregate, Costs, Input, Kernel, KernelChoice, Kind, Nest, Source, StepId, Var};

/// The rows behind an input.
#[derive(Clone, Copy, PartialEq)]
enum Rows {
    /// A table, by its [identity](crate::Table::identity).
    Table(u32),
    Oriented(u32, Direction),
    Step(StepId),
}

/// An input as the loops meet it. Two inputs with the same rows and the same columns read the same trie.
struct Read<'a> {
    rows: Rows,
    /// The columns that are read, in loop order.
    columns: Vec<usize>,
    /// The position among the loops of each of those columns.
    depths: Vec<usize>,
    has_values: bool,
    statistics: &'a Statistics,
    input: &'a Input,
}

impl Read<'_> {
    fn shares_trie_with(&self, other: &Read) -> bool {
        self.rows == other.rows && self.columns == other.columns
    }
}

struct Chooser<'a> {
    graph: &'a Hypergraph<'a>,
    costs: &'a Costs,
    /// The estimated statistics of each step's result.
    results: &'a [Arc<Statistics>],
    /// Whether the result of each earlier step has values.
    has_values: Vec<bool>,
}

/// Records a kernel in each step that has the shape for one. `results` describes what each step stores.
pub(crate) fn choose_kernels(graph: &Hypergraph, costs: &Costs, steps: &mut [Nest], results: &[Arc<Statistics>]) {
    let mut chooser = Chooser { graph, costs, results, has_values: vec![] };
    for step in steps {
        step.kernel = chooser.choose(step);
        chooser.has_values.push(chooser.yields_values(step));
    }
}

impl Chooser<'_> {
    fn choose(&self, step: &Nest) -> Option<KernelChoice> {
        if step.aggregate.is_marginal() || !step.fused.is_empty() {
            return None;
        }
        let (kernel, cost) = match step.loops.len() {
            0 | 1 => return None,
            2 => (Kernel::Spmv, self.spmv(step)?),
            _ => (Kernel::Cliques, self.cliques(step)?),
        };
        Some(KernelChoice { kernel, cost })
    }

    /// Whether a value of a nest's result can differ from one.
    fn yields_values(&self, nest: &Nest) -> bool {
        let adds_matches = nest.aggregate.counts() && nest.loops.len() > nest.output.len();
        let reads_values = nest.inputs.iter().any(|input| self.has_values(input))
            || nest.fused.iter().any(|fused| self.yields_values(&fused.nest));
        nest.aggregate != Aggregate::Keep && (adds_matches || reads_values)
    }

    fn has_values(&self, input: &Input) -> bool {
        match input.source {
            Source::Factor(id) => self.graph.problem.factor(id).is_weighted(),
            Source::Step(step) => self.has_values[step.0 as usize],
            Source::Projection(_) | Source::Oriented(..) | Source::Half => false,
        }
    }

    /// `None` for a comparison or a negated factor, which no kernel applies.
    fn read<'a>(&'a self, input: &'a Input, loops: &[Var]) -> Option<Read<'a>> {
        let (rows, statistics) = match input.source {
            Source::Step(step) => (Rows::Step(step), &*self.results[step.0 as usize]),
            source => {
                let Kind::Listed(table) = &self.graph.problem.factor(source.factor()?).kind else { return None };
                match source {
                    Source::Oriented(_, direction) => (Rows::Oriented(table.identity, direction), &*table.statistics),
                    _ => (Rows::Table(table.identity), &*table.statistics),
                }
            }
        };
        let column_of = |var: Var| input.columns.iter().position(|&column| column == Some(var));
        let (depths, mut columns): (Vec<usize>, Vec<usize>) =
            loops.iter().enumerate().filter_map(|(depth, &var)| Some((depth, column_of(var)?))).unzip();
        let has_values = self.has_values(input);
        if statistics.symmetric && !has_values {
            columns.sort_unstable();
        }
        Some(Read { rows, columns, depths, has_values, statistics, input })
    }

    /// The inputs that have a variable, less the sets that repeat another input. `None` if one is a filter.
    fn reads<'a>(&'a self, step: &'a Nest) -> Option<Vec<Read<'a>>> {
        let mut reads: Vec<Read> = vec![];
        for input in step.inputs.iter().filter(|input| input.vars().next().is_some()) {
            let read = self.read(input, &step.loops)?;
            let is_repeated = |earlier: &Read| earlier.depths == read.depths && earlier.shares_trie_with(&read);
            if read.has_values || !reads.iter().any(is_repeated) {
                reads.push(read);
            }
        }
        Some(reads)
    }

    /// The price of [`Kernel::Spmv`], if a step of two loops has its shape.
    fn spmv(&self, step: &Nest) -> Option<f64> {
        if step.output != step.loops[..1] {
            return None;
        }
        let reads = self.reads(step)?;
        let (matrices, vectors): (Vec<&Read>, Vec<&Read>) = reads.iter().partition(|read| read.depths.len() == 2);
        let [matrix] = matrices[..] else { return None };
        // An oracle has no rows to scan, and nobody has measured its keys.
        let is_listed = matches!(matrix.rows, Rows::Step(_)) || matrix.statistics.columns[0].span.is_some();
        let fits = match vectors[..] {
            [] => true,
            [vector] => vector.depths == [1] && vector.has_values && self.is_dense(vector, step.loops[1]),
            _ => false,
        };
        // The kernel reads the same entries as the loops, but neither binds a row's key nor enters a loop for it.
        let saved = step.estimate.rows * (self.costs.enter + self.costs.bind - self.costs.scatter);
        (is_listed && fits).then_some(step.estimate.cost - saved)
    }

    /// Whether a vector over `var` is expected to have enough keys to be kept as an array.
    fn is_dense(&self, vector: &Read, var: Var) -> bool {
        let span = match vector.rows {
            Rows::Step(_) => Some(self.graph.span(var)),
            _ => vector.statistics.columns[0].span,
        };
        span.is_some_and(|span| f64::from(span) <= DIRECT_SPAN_PER_ROW as f64 * vector.statistics.rows)
    }

    /// The price of [`Kernel::Cliques`], if a step of three or more loops has its shape.
    fn cliques(&self, step: &Nest) -> Option<f64> {
        let size = step.loops.len();
        // The loops count triangles as quickly, unless each is credited to its corners.
        let gains = step.credit_all || step.output.is_empty() && size > 3;
        if !(gains && step.aggregate.counts()) {
            return None;
        }
        // No edge is repeated, so if there are as many as pairs of loops then each pair has one.
        let edges = self.reads(step).filter(|edges| edges.len() == size * (size - 1) / 2)?;
        let is_edge = |edge: &Read| edge.depths.len() == 2 && !edge.has_values && edge.shares_trie_with(&edges[0]);
        edges.iter().all(is_edge).then(|| self.price_cliques(step, &edges))
    }

    fn price_cliques(&self, step: &Nest, edges: &[Read]) -> f64 {
        let (costs, size, table) = (self.costs, step.loops.len(), edges[0].statistics);
        let role = Role::Listed { statistics: table, weighted: false };
        let participants = Vec::from_iter(edges.iter().map(|edge| Participant { columns: &edge.input.columns, role }));
        let (mut prefix, mut cost, mut row_words) = (Prefix::EMPTY, 0.0, 1.0);
        for (depth, &var) in step.loops.iter().enumerate() {
            let runs = prefix.rows();
            let lists = prefix.push(var, self.graph.distinct(var), &participants);
            cost += match depth {
                0 => prefix.rows() * costs.enter,
                // The list of the first key is marked.
                1 => prefix.rows() * costs.scatter,
                // The list of each second key probes those marks, which gives one row of the bit matrix.
                2 => {
                    row_words = (lists.invariant.unwrap_or(1.0) / BITS_PER_WORD).ceil();
                    runs * (costs.bind + lists.varying.iter().sum::<f64>() * costs.probe)
                }
                // Each later loop intersects two rows of bits.
                _ => runs * (costs.scatter + row_words * costs.probe),
            };
        }
        if step.credit_all {
            cost += prefix.rows() * costs.scatter;
        }
        cost += costs.of_storing(step.estimate.rows, step.output.len());
        match edges[0].rows {
            Rows::Oriented(..) => cost * share_of_work(size) + table.rows * costs.scatter,
            _ if table.symmetric => cost,
            _ => cost + costs.of_indexing(table.rows, &edges[0].input.columns, &prefix),
        }
    }
}
