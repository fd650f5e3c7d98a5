//! Improves the order of one connected piece, with sets of vertices as bits.
//!
//! The vertices that stay all meet in the piece's last bag, so tying them together changes no width. After that they
//! are like any other, and at the end the order is turned to put them last.
//!
//! Rounds of greedy orders and annealing take turns with two exact searches: one for an order narrower than the
//! best, and one that raises the lower bound. Each round is twice as long as the last.

mod anneal;
mod bits;
mod exact;
mod graph;
mod greedy;
mod lower_bound;
mod scale;

use bits::Bits;
use exact::{Search, Verdict};
use graph::Graph;
use greedy::Rule;
use scale::Scale;

use faq_base::Random;

use crate::measure::Gauge;
use crate::search::Piece;
use crate::tuning::{EXACT_AT_ONCE, FIRST_ROUND_MOVES, HEURISTICS_PER_PROOF};
use crate::{Bounds, Effort, Found, Fraction, Vertex};

/// The narrowest order so far.
struct Best {
    order: Vec<usize>,
    width: Fraction,
    /// No order of the piece is narrower than this.
    lower: Fraction,
    /// A width below which there is nothing to gain.
    enough: Fraction,
}

impl Best {
    fn offer(&mut self, order: Vec<usize>, width: Fraction) {
        if width < self.width {
            (self.order, self.width) = (order, width);
        }
    }

    fn is_enough(&self) -> bool {
        self.width <= self.enough.max(self.lower)
    }
}

/// Narrows `found`, and raises its lower bound. It stops at a width of `enough`.
pub(crate) fn improve(
    piece: &Piece,
    found: &mut Found,
    enough: Fraction,
    gauge: &mut Gauge<'_>,
    effort: &mut Effort<'_>,
) {
    let improve = match piece.names.len() {
        0..=64 => improve_in::<1>,
        65..=256 => improve_in::<4>,
        257..=1024 => improve_in::<16>,
        1025..=4096 => improve_in::<64>,
        _ => return,
    };
    improve(piece, found, enough, gauge, effort);
}

fn improve_in<const WORDS: usize>(
    piece: &Piece,
    found: &mut Found,
    enough: Fraction,
    gauge: &mut Gauge<'_>,
    effort: &mut Effort<'_>,
) {
    let mut whole = Graph::<WORDS>::without_edges(piece.names.len());
    piece.ties.edges().for_each(|tie| whole.tie(tie.iter().map(|vertex| vertex.index()).collect()));
    let staying: Bits<WORDS> = (piece.eliminable..piece.names.len()).collect();
    whole.tie(staying);
    let mut scale = Scale::new(gauge, &piece.names, effort);

    let mut core = whole.clone();
    let (mut order, cliques) = remove_simplicial(&mut core, &mut scale, effort);
    let lower =
        cliques.lower.max(effort.at_most(effort.left() / 8, |it| lower_bound::degeneracy(&core, &mut scale, it)));
    let start = found.order.iter().map(|vertex| vertex.index()).chain(staying.iter());
    let mut best = Best {
        order: start.filter(|&vertex| core.vertices.has(vertex)).collect(),
        width: if core.vertices.is_empty() { Fraction::ZERO } else { found.width.upper },
        lower,
        enough: enough.max(cliques.upper),
    };
    take_turns(&core, &mut best, &mut scale, effort);

    found.width.lower = found.width.lower.max(best.lower);
    if best.width.max(cliques.upper) < found.width.upper {
        found.width.upper = best.width.max(cliques.upper);
        order.extend(best.order);
        if !staying.is_empty() {
            let mut rest = whole.clone();
            order.iter().for_each(|&vertex| whole.tie(rest.eliminate(vertex)));
            order = whole.perfect_order(staying);
        }
        found.order = order.into_iter().take(piece.eliminable).map(Vertex::at).collect();
    }
}

/// Removes the vertices whose bags are cliques, as some bag of every order holds each clique. Gives their width too.
fn remove_simplicial<const WORDS: usize>(
    graph: &mut Graph<WORDS>,
    scale: &mut Scale<'_, '_, WORDS>,
    effort: &mut Effort<'_>,
) -> (Vec<usize>, Bounds) {
    let (mut order, mut width, mut unchecked, mut previous) = (Vec::new(), Bounds::ZERO, graph.vertices, Bits::EMPTY);
    while let Some(vertex) = unchecked.first().filter(|_| !effort.is_spent()) {
        unchecked.remove(vertex);
        let bag = graph.bag(vertex);
        effort.spend(bag.len() * (2 + WORDS));
        if bag.is_within(&previous) || graph.is_simplicial(vertex) {
            if !bag.is_within(&previous) {
                (width, previous) = (width.max(scale.of(bag, effort)), bag);
            }
            unchecked |= graph.neighbours[vertex];
            graph.remove(vertex);
            order.push(vertex);
        }
    }
    (order, width)
}

fn take_turns<const WORDS: usize>(
    graph: &Graph<WORDS>,
    best: &mut Best,
    scale: &mut Scale<'_, '_, WORDS>,
    effort: &mut Effort<'_>,
) {
    let (mut random, mut from_above, mut from_below) = (Random(0), Prover::new(graph), Prover::new(graph));
    if graph.vertices.len() <= EXACT_AT_ONCE {
        from_above.work(|best| Some(best.width), best, scale, effort);
    }
    for round in 0..u32::MAX {
        if best.is_enough() || effort.is_spent() {
            return;
        }
        let before = effort.used();
        heuristics(graph, round, best, scale, &mut random, effort);
        let share = (effort.used() - before) / HEURISTICS_PER_PROOF;
        let next_integer = |best: &Best| Some(Fraction::from(best.lower.floor() + 1)).filter(|&it| it < best.width);
        effort.at_most(2 * share, |effort| from_above.work(|best| Some(best.width), best, scale, effort));
        effort.at_most(share, |effort| from_below.work(next_integer, best, scale, effort));
    }
}

/// Runs exact searches, and keeps an unfinished one for its next turn.
struct Prover<'a, const WORDS: usize> {
    graph: &'a Graph<WORDS>,
    search: Option<Search<'a, WORDS>>,
    /// The limit of the last search that ended, which it would be vain to repeat.
    ended_at: Option<Fraction>,
}

impl<'a, const WORDS: usize> Prover<'a, WORDS> {
    fn new(graph: &'a Graph<WORDS>) -> Self {
        Prover { graph, search: None, ended_at: None }
    }

    /// Looks for orders narrower than `limit`, which it asks for again after each answer.
    fn work(
        &mut self,
        limit: impl Fn(&Best) -> Option<Fraction>,
        best: &mut Best,
        scale: &mut Scale<'_, '_, WORDS>,
        effort: &mut Effort<'_>,
    ) {
        while let Some(limit) = limit(best).filter(|&limit| !best.is_enough() && self.ended_at != Some(limit)) {
            self.search.take_if(|search| search.limit != limit);
            match self.search.get_or_insert_with(|| Search::new(self.graph, limit, scale)).advance(scale, effort) {
                Verdict::Narrower(order) => {
                    let width = scale.of_order(self.graph, &order, effort);
                    best.offer(order, width);
                }
                Verdict::Impossible => best.lower = best.lower.max(limit),
                Verdict::Unfinished => return,
                Verdict::GaveUp => {}
            }
            (self.search, self.ended_at) = (None, Some(limit));
        }
    }
}

fn heuristics<const WORDS: usize>(
    graph: &Graph<WORDS>,
    round: u32,
    best: &mut Best,
    scale: &mut Scale<'_, '_, WORDS>,
    random: &mut Random,
    effort: &mut Effort<'_>,
) {
    let mut fresh: Option<(Fraction, Vec<usize>)> = None;
    for rule in Rule::ALL {
        if best.is_enough() {
            return;
        }
        let Some(order) = greedy::order(graph, rule, scale, random, effort) else { return };
        let width = scale.of_order(graph, &order, effort);
        best.offer(order.clone(), width);
        fresh = fresh.filter(|(narrowest, _)| *narrowest <= width).or(Some((width, order)));
    }
    // Odd rounds leave the best order's valley.
    let start = fresh.filter(|_| round % 2 == 1).map_or_else(|| best.order.clone(), |(_, order)| order);
    let moves = (FIRST_ROUND_MOVES * start.len() as u64) << round.min(32);
    anneal::anneal(graph, &start, moves, best, scale, random, effort);
}
