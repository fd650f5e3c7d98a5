//! The FAQ-width of a problem, by the built-in search or by a user's routine.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap};

use faq_engine::Rows;
use faq_plan::{Factor, Table};
use faq_width::{Effort, Exact, Vertex, WidthRoutine};

use super::lower::evenly_spread;
use super::{Misuse, Problem, Variable};
use crate::hypergraph::OPERATIONS;
use crate::semiring::Semiring;
use crate::{Bounds, Engine, Error, Hypergraph, Rational};

/// The FAQ-width `w` of a problem: with factors of `N` rows, InsideOut solves it in about `N^w` steps at worst.
///
/// Rows and oracles cover their variables, and so does each domain. A comparison only ties its two together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaqWidth {
    /// What the search has proved of it.
    pub width: Bounds<Rational>,
    /// A valid ordering within the upper bound, outermost first. It can be [forced](Problem::force_ordering), though the
    /// planner, which sees the data, often finds a cheaper one.
    pub ordering: Vec<Variable>,
}

impl Engine {
    /// Searches for the FAQ-width of a problem, whatever ordering it forces.
    ///
    /// The search ends with the bounds that it has after a few seconds' worth of counted work, at the engine's timeout,
    /// or when a monitor is cancelled.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    ///
    /// let mut triangle = Problem::new(faq::semiring::Counting);
    /// let [a, b, c] = ["a", "b", "c"].map(|name| triangle.variable(name, 2));
    /// triangle.sum(&[a, b, c])?;
    /// for pair in [[a, b], [b, c], [a, c]] {
    ///     triangle.factor(&Factor::from_set(2, [[0, 1]])?, &pair)?;
    /// }
    /// assert_eq!(faq::Engine::new().faq_width(&triangle).width.to_string(), "3/2");
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn faq_width<S: Semiring>(&self, problem: &Problem<S>) -> FaqWidth {
        self.width_by(problem, &Exact)
    }

    /// The paper's approximation of the FAQ-width, with `routine` as its black box.
    ///
    /// The routine gets a hypergraph for each node of the expression tree, with vertices that are named by number. It
    /// lists them in the order in which to eliminate them, and the result is measured here. It fails unless the routine
    /// lists each vertex once.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    ///
    /// let mut star = Problem::new(faq::semiring::Counting);
    /// let all @ [hub, leaves @ ..] = ["hub", "a", "b", "c"].map(|name| star.variable(name, 2));
    /// star.sum(&all)?;
    /// for leaf in leaves {
    ///     star.factor(&Factor::from_set(2, [[0, 1]])?, &[hub, leaf])?;
    /// }
    ///
    /// let by_degree = |graph: &faq::Hypergraph| {
    ///     let mut order: Vec<String> = graph.vertices().map(String::from).collect();
    ///     order.sort_by_key(|vertex| graph.edges().filter(|(_, edge)| edge.contains(&vertex.as_str())).count());
    ///     order
    /// };
    /// let found = faq::Engine::new().faq_width_by(&star, by_degree)?;
    /// assert_eq!((found.width.to_string().as_str(), found.ordering[0]), ("1", hub));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn faq_width_by<S: Semiring>(
        &self,
        problem: &Problem<S>,
        routine: impl Fn(&Hypergraph) -> Vec<String>,
    ) -> Result<FaqWidth, Error> {
        let is_valid = Cell::new(true);
        let order = |node: &faq_width::Problem<'_>| {
            consult(&routine, node).unwrap_or_else(|| {
                is_valid.set(false);
                vec![]
            })
        };
        let found = self.width_by(problem, &order);
        let invalid = || Misuse::InvalidOrder.error("a width routine must list each vertex of its hypergraph once");
        is_valid.get().then_some(found).ok_or_else(invalid)
    }

    fn width_by<S: Semiring>(&self, problem: &Problem<S>, routine: &dyn WidthRoutine) -> FaqWidth {
        let time_to_stop = self.time_to_stop();
        let stop = || problem.monitor.is_cancelled() || time_to_stop();
        let found = faq_plan::faq_width(
            &problem.with_states_bound().shape(),
            routine,
            &mut Effort::new(OPERATIONS as u64).until(&stop),
        );
        FaqWidth { width: Bounds::fractions(found.width), ordering: problem.variables.handles(&found.ordering) }
    }
}

impl<S: Semiring> Problem<S> {
    /// What the planner would see if all factors were full. No width depends on the rows.
    fn shape(&self) -> faq_plan::Problem {
        let instance = self.lower().instance;
        let factor = |(factor, identity): (&Factor<Rows>, u32)| {
            let domains: Vec<u32> = factor.vars.iter().map(|var| instance.variables[var.index()].domain).collect();
            let statistics = evenly_spread(None, &domains);
            let kind = factor.kind.map(|rows| Table { identity, weighted: rows.values.is_some(), statistics });
            Factor { vars: factor.vars.clone(), kind }
        };
        let factors = instance.factors.iter().zip(0..).map(factor).collect();
        let (variables, blocks, idempotent) = (instance.variables, instance.blocks, instance.idempotent);
        faq_plan::Problem { variables, blocks, factors, idempotent }
    }
}

/// The order that a routine gives to the vertices of a node, if it is one.
fn consult(routine: &dyn Fn(&Hypergraph) -> Vec<String>, node: &faq_width::Problem<'_>) -> Option<Vec<Vertex>> {
    let eliminated: BTreeSet<Vertex> = node.eliminate.iter().copied().collect();
    let within =
        |edge: &[Vertex]| edge.iter().copied().filter(|vertex| eliminated.contains(vertex)).collect::<Vec<_>>();
    let lonely = eliminated.iter().filter(|&&vertex| node.ties.edges_of(vertex).is_empty()).map(|&vertex| vec![vertex]);
    let edges = node.ties.edges().map(within).filter(|edge| !edge.is_empty()).chain(lonely);
    let name = |vertex: Vertex| vertex.0.to_string();
    let graph =
        Hypergraph::new(edges.zip(0..).map(|(edge, number)| (format!("e{number}"), edge.into_iter().map(name))));

    let mut unlisted: HashMap<String, Vertex> = eliminated.iter().map(|&vertex| (name(vertex), vertex)).collect();
    let order = routine(&graph).iter().map(|name| unlisted.remove(name)).collect::<Option<_>>()?;
    unlisted.is_empty().then_some(order)
}
