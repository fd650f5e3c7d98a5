//! The search for the order whose widest bag is narrowest.
//!
//! It peels what is acyclic, splits the rest into connected pieces, and orders each by minimum degree, all in
//! near-linear time. The effort then goes to the widest pieces, in `dense`. A piece of more than 4,096 vertices keeps
//! its first order.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::decomposition::Bags;
use crate::dense;
use crate::hypergraph::ascending;
use crate::measure::Gauge;
use crate::min_degree::min_degree;
use crate::peel::peel;
use crate::tuning::{FIRST_ORDER_OPERATIONS, PASS_OPERATIONS};
use crate::{Bounds, Effort, Fraction, Hypergraph, Measure, Uncovered, Vertex};

/// Vertices to eliminate, and how to judge an order of them. Both hypergraphs number their vertices alike.
///
/// The work depends on the edges near `eliminate`, so many small problems can share two large hypergraphs.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The edges that make vertices neighbours.
    pub ties: &'a Hypergraph,
    /// The edges with which bags are covered. [`Measure::Size`] ignores them.
    pub covers: &'a Hypergraph,
    /// The vertices to order, each once. The others stay, and count in the bags that they fall in.
    pub eliminate: &'a [Vertex],
    /// The width of a bag.
    pub measure: Measure,
}

/// The best order that a search found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    /// The vertices to eliminate, the first to go first.
    pub order: Vec<Vertex>,
    /// The least width of any order. This order's is within the upper bound. With nothing to eliminate it is 0.
    pub width: Bounds,
}

/// The width of eliminating `problem.eliminate` in the order in which it is listed.
///
/// It is exact unless bags have hundreds of vertices, or millions in all.
pub fn width_of_order(problem: &Problem<'_>, effort: &mut Effort<'_>) -> Result<Bounds, Uncovered> {
    let whole = Piece::around(problem.ties, problem.eliminate);
    let covers = whole.covers(problem)?;
    let bags = Bags::of_order(&whole.ties, &whole.ties.vertices().take(whole.eliminable).collect::<Vec<_>>());
    let width =
        effort.granting(PASS_OPERATIONS, |effort| Gauge::new(&covers, problem.measure).widest(bags.iter(), effort));
    Ok(if bags.cut_short { Bounds { lower: Fraction::ONE, ..width } } else { width })
}

/// The narrowest order that the effort finds, and what it proves of all orders. It is no wider than any of the `starts`,
/// which are orders of `eliminate`.
pub fn search(problem: &Problem<'_>, starts: &[&[Vertex]], effort: &mut Effort<'_>) -> Result<Found, Uncovered> {
    let whole = Piece::around(problem.ties, problem.eliminate);
    let covers = whole.covers(problem)?;
    let mut gauge = Gauge::new(&covers, problem.measure);
    let peeled = effort.granting(PASS_OPERATIONS, |effort| peel(&whole.ties, whole.eliminable, effort));
    let mut width = effort.granting(PASS_OPERATIONS, |effort| gauge.widest(peeled.bags.iter(), effort));

    let steps: Vec<HashMap<Vertex, usize>> =
        starts.iter().map(|start| start.iter().copied().zip(0..).collect()).collect();
    let components = peeled.core.components(|vertex| vertex.index() < whole.eliminable && !peeled.gone[vertex.index()]);
    let mut pieces = Vec::new();
    // The pieces share one grant, each by its size.
    let grant =
        |piece: &Piece, operations: u64| operations / peeled.core.size().max(1) as u64 * piece.ties.size() as u64;
    for piece in components.iter().map(|component| Piece::around(&peeled.core, component)) {
        let within_piece = |steps: &HashMap<Vertex, usize>| {
            let mut order: Vec<Vertex> = piece.ties.vertices().take(piece.eliminable).collect();
            order.sort_by_cached_key(|&vertex| steps.get(&whole.name(piece.name(vertex))));
            order
        };
        let mut orders: Vec<_> = steps.iter().map(within_piece).collect();
        orders.dedup();
        if orders.is_empty() {
            orders.push(effort.granting(grant(&piece, FIRST_ORDER_OPERATIONS), |effort| {
                min_degree(&piece.ties, piece.eliminable, effort)
            }));
        }
        let measured = orders.into_iter().map(|order| {
            let bags = Bags::of_order(&piece.ties, &order);
            let upper = effort
                .granting(grant(&piece, PASS_OPERATIONS), |effort| piece.widest(bags.iter(), &mut gauge, effort))
                .upper;
            Found { order, width: Bounds { lower: Fraction::ONE, upper } }
        });
        let best = measured.min_by_key(|found| found.width.upper).expect("there is a first order");
        pieces.push((piece, best));
    }

    // A piece need not get narrower than a wider one did.
    pieces.sort_by_key(|(_, found)| Reverse(found.width.upper));
    let (mut order, count) = (peeled.order, pieces.len());
    for (index, (piece, mut found)) in pieces.into_iter().enumerate() {
        if found.width.upper > width.upper && !effort.is_spent() {
            let share = if index + 1 == count { effort.left() } else { effort.left() / 2 };
            effort.at_most(share, |effort| dense::improve(&piece, &mut found, width.upper, &mut gauge, effort));
        }
        width = width.max(found.width);
        order.extend(found.order.into_iter().map(|vertex| piece.name(vertex)));
    }
    Ok(Found { order: order.into_iter().map(|vertex| whole.name(vertex)).collect(), width })
}

/// Vertices to eliminate, numbered from 0, then their neighbours that stay.
pub(crate) struct Piece {
    pub(crate) ties: Hypergraph,
    pub(crate) eliminable: usize,
    /// Each vertex's number in the hypergraph from which the piece was cut.
    pub(crate) names: Vec<Vertex>,
}

impl Piece {
    fn around(ties: &Hypergraph, eliminate: &[Vertex]) -> Piece {
        let edges = ties.edges_meeting(eliminate);
        let mut places: HashMap<Vertex, Vertex> = eliminate.iter().copied().zip((0..).map(Vertex)).collect();
        assert_eq!(places.len(), eliminate.len(), "no vertex is eliminated twice");
        let tied = edges.iter().flat_map(|&edge| ties.edge(edge)).copied();
        let staying = ascending(tied.filter(|vertex| !places.contains_key(vertex)));
        places.extend(staying.iter().copied().zip((eliminate.len()..).map(Vertex::at)));
        let edges = edges.iter().map(|&edge| ties.edge(edge).iter().map(|vertex| places[vertex]));
        let names = [eliminate, &staying].concat();
        Piece { ties: Hypergraph::new(names.len(), edges), eliminable: eliminate.len(), names }
    }

    fn name(&self, vertex: Vertex) -> Vertex {
        self.names[vertex.index()]
    }

    /// The problem's covering edges, in this piece's numbers.
    fn covers(&self, problem: &Problem<'_>) -> Result<Hypergraph, Uncovered> {
        if problem.measure == Measure::Size {
            return Ok(Hypergraph::new(self.names.len(), [[]; 0]));
        }
        let degree = |place: &usize| problem.covers.edges_of(self.names[*place]).len();
        if let Some(bare) = (0..self.names.len()).find(|place| degree(place) == 0) {
            return Err(Uncovered(self.names[bare]));
        }
        Ok(problem.covers.project_some(&self.names, (0..self.names.len()).max_by_key(degree), usize::MAX).hypergraph)
    }

    fn widest<'a>(
        &self,
        bags: impl Iterator<Item = &'a [Vertex]>,
        gauge: &mut Gauge<'_>,
        effort: &mut Effort<'_>,
    ) -> Bounds {
        let named: Vec<Vec<Vertex>> = bags.map(|bag| bag.iter().map(|&vertex| self.name(vertex)).collect()).collect();
        gauge.widest(named.iter().map(Vec::as_slice), effort)
    }
}
