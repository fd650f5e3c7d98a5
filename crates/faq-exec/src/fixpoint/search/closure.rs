//! Reachability from many groups at once, as bits on the graph of the strongly connected components.
//!
//! A batch of groups takes one pass over the components that it reaches, in topological order. Pairs that are only counted are never listed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faq_base::{Components, Control};
use faq_kernels::{concat, places};
use rayon::prelude::*;

use super::graph::{DepthFirst, Graph};
use super::{Found, Seeds, pieces};
use crate::Result;

/// The words of a batch. More would share more of the work where groups reach the same, and waste more where they do not.
const WORDS: usize = 4;

type Bits = [u64; WORDS];

fn lanes(bits: &Bits) -> impl Iterator<Item = usize> {
    bits.iter().enumerate().flat_map(|(word, &bits)| places(bits).map(move |place| 64 * word + place))
}

/// The graph of the components, without loops or parallel edges.
fn condensed(graph: &Graph, components: &Components) -> Graph {
    let (mut sources, mut targets, mut last_source) = (vec![], vec![], vec![u32::MAX; components.count()]);
    for source in 0..components.count() as u32 {
        last_source[source as usize] = source;
        for &vertex in components.members(source).iter().flat_map(|&member| graph.successors(member)) {
            let target = components.of_vertex[vertex as usize];
            if std::mem::replace(&mut last_source[target as usize], source) != source {
                sources.push(source);
                targets.push(target);
            }
        }
    }
    Graph::new(components.count(), &sources, targets)
}

/// What one thread finds. Only one of the three is filled.
#[derive(Default)]
struct Tally {
    pairs: [Vec<u32>; 2],
    /// The vertices that each of its groups reaches.
    by_group: Vec<u64>,
    /// The groups that reach each component.
    by_component: Vec<u64>,
}

/// The pairs of a group and a vertex that it reaches. If either is not `wanted`, the others come with the number of their pairs.
pub(super) fn closure(
    graph: &Graph,
    seeds: &Seeds,
    wanted: [bool; 2],
    control: &Control,
) -> Result<(Found, Option<Vec<u64>>)> {
    let components = Components::new(graph.len(), seeds.vertices.iter().copied(), |vertex| graph.successors(vertex));
    let (dag, listed) = (condensed(graph, &components), AtomicU64::new(0));
    let roots = |group: u32| seeds.of(group).map(|(_, vertex)| components.of_vertex[vertex as usize]);
    // Groups that start near each other reach much the same.
    let mut groups = Vec::from_iter(0..seeds.groups() as u32);
    groups.sort_by_cached_key(|&group| roots(group).next());

    let of_piece = |piece: &[u32]| -> Result<Tally> {
        let (mut walk, mut reached, mut tally) =
            (DepthFirst::new(&dag), vec![Bits::default(); dag.len()], Tally::default());
        tally.by_component.resize(if wanted[0] { 0 } else { dag.len() }, 0);
        for batch in piece.chunks(64 * WORDS) {
            control.check()?;
            for (lane, &group) in batch.iter().enumerate() {
                roots(group).for_each(|root| reached[root as usize][lane / 64] |= 1 << (lane % 64));
            }
            walk.search(&dag, batch.iter().flat_map(|&group| roots(group)));
            let mut counts = [0; 64 * WORDS];
            for &component in &walk.order {
                let (bits, members) = (std::mem::take(&mut reached[component as usize]), components.members(component));
                for &successor in dag.successors(component) {
                    reached[successor as usize].iter_mut().zip(bits).for_each(|(word, more)| *word |= more);
                }
                let arrivals = || bits.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
                match wanted {
                    [false, _] => tally.by_component[component as usize] += arrivals(),
                    [true, false] => lanes(&bits).for_each(|lane| counts[lane] += members.len() as u64),
                    [true, true] => {
                        let more = arrivals() * members.len() as u64;
                        control.admit(listed.fetch_add(more, Relaxed) + more, 16)?;
                        for lane in lanes(&bits) {
                            tally.pairs[1].extend_from_slice(members);
                            tally.pairs[0].extend(std::iter::repeat_n(batch[lane], members.len()));
                        }
                    }
                }
            }
            tally.by_group.extend(&counts[..batch.len()]);
        }
        Ok(tally)
    };
    let tallies: Vec<_> = groups.par_chunks(pieces(groups.len()).next_multiple_of(64 * WORDS)).map(of_piece).collect();
    let tallies = tallies.into_iter().collect::<Result<Vec<_>>>()?;

    Ok(match wanted {
        [true, true] => {
            let (groups, vertices) =
                tallies.into_iter().map(|tally| tally.pairs.into()).unzip::<Vec<u32>, Vec<u32>, _, _>();
            (Found { groups: concat(groups), vertices: concat(vertices) }, None)
        }
        [true, false] => (
            Found { groups, vertices: vec![] },
            Some(concat(tallies.into_iter().map(|tally| tally.by_group).collect())),
        ),
        [false, _] => {
            let arrivals =
                |component: u32| tallies.iter().map(|tally| tally.by_component[component as usize]).sum::<u64>();
            let counted = |component: u32| {
                components.members(component).iter().copied().zip(std::iter::repeat(arrivals(component)))
            };
            let (vertices, counts) = (0..dag.len() as u32).rev().flat_map(counted).unzip();
            (Found { groups: vec![], vertices }, Some(counts))
        }
    })
}
