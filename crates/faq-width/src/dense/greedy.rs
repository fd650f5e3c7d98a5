//! Greedy orders: take the vertex that looks best now, with chance to break ties.

use faq_base::Random;

use super::bits::Bits;
use super::graph::Graph;
use super::scale::Scale;
use crate::Effort;
use crate::tuning::SIZE_SLOPE;

/// Which vertex looks best.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// The one that ties the fewest new pairs.
    Fill,
    /// The one that ties the fewest new pairs for each neighbour.
    MeanFill,
    /// The one with the narrowest bag.
    Narrowest,
    /// The neighbour of all that has gone that brings the fewest new ones. One front advances, as suits a mesh.
    Sweep,
    /// As `Sweep`, but the one that leaves the narrowest front.
    NarrowSweep,
}

impl Rule {
    /// The cheapest come first, in case the effort ends.
    pub(super) const ALL: [Rule; 5] = [Rule::Fill, Rule::Sweep, Rule::MeanFill, Rule::Narrowest, Rule::NarrowSweep];
}

/// `None` if the effort runs out.
pub(super) fn order<const WORDS: usize>(
    graph: &Graph<WORDS>,
    rule: Rule,
    scale: &mut Scale<'_, '_, WORDS>,
    random: &mut Random,
    effort: &mut Effort<'_>,
) -> Option<Vec<usize>> {
    let (mut graph, count) = (graph.clone(), graph.neighbours.len() as f64);
    let (mut fills, mut scores) = (vec![0; graph.neighbours.len()], vec![0.0; graph.neighbours.len()]);
    let (mut rest, mut order): (Vec<usize>, _) = (graph.vertices.iter().collect(), Vec::new());
    // Those with new neighbours, and those between whose neighbours a pair was tied.
    let (mut changed, mut eased) = (graph.vertices, Bits::EMPTY);
    let (mut front, mut reached_at) = (Bits::EMPTY, vec![0.0; graph.neighbours.len()]);
    while !rest.is_empty() {
        for vertex in (changed | eased).iter() {
            let around = graph.neighbours[vertex];
            let degree = around.len();
            if changed.has(vertex) {
                fills[vertex] =
                    around.iter().map(|other| (around - graph.neighbours[other]).len() - 1).sum::<usize>() / 2;
                effort.spend(degree * (3 + 2 * WORDS));
            }
            let fill = fills[vertex] as f64;
            scores[vertex] = match rule {
                _ if fills[vertex] == 0 => 0.0,
                Rule::Fill => fill + random.unit(),
                Rule::Sweep | Rule::NarrowSweep if !front.has(vertex) => {
                    2.0 * count + degree as f64 + 2.0 * random.unit()
                }
                Rule::Sweep => (around - front).len() as f64 + 0.5 * reached_at[vertex] / count,
                Rule::NarrowSweep => {
                    let width = scale.of(around, effort).upper.to_f64();
                    width + SIZE_SLOPE * (degree as f64 + random.unit())
                }
                Rule::MeanFill => (fill + random.unit()) / degree as f64,
                Rule::Narrowest => {
                    let width = scale.of(around.with(vertex), effort).upper.to_f64();
                    width + 0.5 * (fill + random.unit()) / (fill + degree as f64)
                }
            };
            if !effort.spend(20 + 2 * WORDS) {
                return None;
            }
        }
        let best = (0..rest.len()).min_by(|&left, &right| scores[rest[left]].total_cmp(&scores[rest[right]]))?;
        let vertex = rest.swap_remove(best);
        (changed, eased) = (graph.neighbours[vertex], Bits::EMPTY);
        (changed - front).iter().for_each(|new| reached_at[new] = order.len() as f64 + random.unit());
        front |= changed;
        for left in changed.iter() {
            for right in (changed - graph.neighbours[left]).iter().filter(|&right| right > left) {
                for witness in ((graph.neighbours[left] & graph.neighbours[right]) - changed).without(vertex).iter() {
                    fills[witness] -= 1;
                    eased.insert(witness);
                }
                effort.spend(10 + 2 * WORDS);
            }
        }
        effort.spend(2 * rest.len());
        graph.eliminate(vertex);
        order.push(vertex);
    }
    Some(order)
}
