//! Improves the order of one connected piece, with sets of vertices as bits.
//!
//! The vertices that stay all meet in the piece's last bag, so tying them together changes no width. After that they
//! are like any other, and at the end the order is turned to put them last.
//!
//! Rounds of greedy orders and annealing take turns with the exact search, and each round is twice as long as the last.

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

use crate::measure::Gauge;
use crate::random::Random;
use crate::search::Piece;
use crate::tuning::{EXACT_AT_ONCE, FIRST_ROUND_MOVES, HEURISTIC_ROUNDS, RESTARTS};
use crate::{Bounds, Effort, Found, Fraction, Vertex};

/// What the effort is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// A narrow order.
    Order,
    /// That, and a proof that none is narrower.
    Proof,
}

/// The narrowest order so far.
struct Best {
    order: Vec<usize>,
    width: Fraction,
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
        self.width <= self.enough
    }
}

/// Narrows `found`, and raises its lower bound. It stops at a width of `enough`.
pub(crate) fn improve(
    piece: &Piece,
    found: &mut Found,
    enough: Fraction,
    goal: Goal,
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
    improve(piece, found, enough, goal, gauge, effort);
}

fn improve_in<const WORDS: usize>(
    piece: &Piece,
    found: &mut Found,
    enough: Fraction,
    goal: Goal,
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
    let mut lower =
        cliques.lower.max(effort.at_most(effort.left() / 8, |it| lower_bound::degeneracy(&core, &mut scale, it)));
    let start = found.order.iter().map(|vertex| vertex.index()).chain(staying.iter());
    let mut best = Best {
        order: start.filter(|&vertex| core.vertices.has(vertex)).collect(),
        width: if core.vertices.is_empty() { Fraction::ZERO } else { found.width.upper },
        enough: enough.max(lower).max(cliques.upper),
    };
    if take_turns(&core, &mut best, goal, &mut scale, effort) {
        lower = lower.max(best.width);
    }

    found.width.lower = found.width.lower.max(lower);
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

/// Returns whether it proved that no order is narrower than the best.
fn take_turns<const WORDS: usize>(
    graph: &Graph<WORDS>,
    best: &mut Best,
    goal: Goal,
    scale: &mut Scale<'_, '_, WORDS>,
    effort: &mut Effort<'_>,
) -> bool {
    let (mut random, mut search) = (Random(0), None);
    let is_tiny = graph.vertices.len() <= EXACT_AT_ONCE;
    let (mut round, mut given_up_at) = (0, None);
    while !best.is_enough() && !effort.is_spent() && (goal == Goal::Proof || round < HEURISTIC_ROUNDS) {
        let before = effort.used();
        let exact_first = is_tiny && goal == Goal::Proof && round == 0;
        if !exact_first {
            heuristics(graph, round, best, scale, &mut random, effort);
        }
        round += 1;
        let share = if exact_first { u64::MAX } else { effort.used() - before };
        let proved = effort.at_most(share, |effort| {
            while goal == Goal::Proof && !best.is_enough() && given_up_at != Some(best.width) {
                search.take_if(|search: &mut Search<'_, WORDS>| search.limit != best.width);
                match search.get_or_insert_with(|| Search::new(graph, best.width, scale)).advance(scale, effort) {
                    Verdict::Narrower(order) => {
                        let width = scale.of_order(graph, &order, effort);
                        // Bounds on a bag can be looser than those on a bag around it.
                        (given_up_at, search) = (Some(best.width), None);
                        best.offer(order, width);
                    }
                    Verdict::Impossible => return true,
                    Verdict::Unfinished => break,
                    Verdict::GaveUp => (given_up_at, search) = (Some(best.width), None),
                }
            }
            false
        });
        if proved {
            return true;
        }
    }
    false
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
    for rule in [Rule::Fill, Rule::MeanFill, Rule::Narrowest].into_iter().cycle().take(RESTARTS) {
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
