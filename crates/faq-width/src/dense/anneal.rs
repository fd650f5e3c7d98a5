//! Simulated annealing on the elimination tree.
//!
//! A vertex's parent is the first of its bag to go after it. A move makes a vertex go just after its parent, which
//! changes those two bags and no other, and such moves lead from any tree to any other. A bag's energy grows
//! exponentially with its width, and a move is judged by the ratio of the two bags' energies after and before. So
//! narrow bags are kept narrow too, which leaves room for the wide ones to shed vertices.

use faq_base::Random;

use super::Best;
use super::bits::Bits;
use super::graph::Graph;
use super::scale::Scale;
use crate::tuning::{MOMENTUM, SIZE_SLOPE, STEEPNESS, TEMPERATURES};
use crate::{Effort, Fraction};

#[derive(Clone)]
struct Node<const WORDS: usize> {
    parent: Option<usize>,
    children: Vec<usize>,
    /// The bag, without the vertex itself.
    border: Bits<WORDS>,
    width: Fraction,
    energy: f64,
}

/// Cools from `start` over this many moves, and records in `best` each order that is narrower.
pub(super) fn anneal<const WORDS: usize>(
    graph: &Graph<WORDS>,
    start: &[usize],
    moves: u64,
    best: &mut Best,
    scale: &mut Scale<'_, '_, WORDS>,
    random: &mut Random,
    effort: &mut Effort<'_>,
) {
    let Some(mut nodes) = tree(graph, start, scale, effort) else { return };
    let widest = start.iter().map(|&vertex| &nodes[vertex]).max_by_key(|node| node.width).expect("there is a vertex");
    let level = |width: Fraction, border: &Bits<WORDS>| width.to_f64() + SIZE_SLOPE * border.len() as f64;
    let reference = level(widest.width, &widest.border);
    let energy = |width: Fraction, border: &Bits<WORDS>| {
        (STEEPNESS * (level(width, border) - reference)).clamp(-600.0, 600.0).exp()
    };
    nodes.iter_mut().for_each(|node| node.energy = energy(node.width, &node.border));
    let count_from = |nodes: &[Node<WORDS>], limit| nodes.iter().filter(|node| node.width >= limit).count();
    let mut too_wide = count_from(&nodes, best.width);

    // The schedule follows the moves or the effort, whichever will end first.
    let (budget, mut temperature) = (effort.left() as f64, 0.0);
    let mut traveller = None;
    for step in 0..moves {
        if best.is_enough() || !effort.spend(90 + 8 * WORDS) {
            return;
        }
        if step % 64 == 0 {
            let progress = (step as f64 / moves as f64).max(1.0 - effort.left() as f64 / budget);
            temperature = TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(progress);
        }
        let (moving, rises) = traveller.take().unwrap_or_else(|| (start[random.below(start.len())], step % 2 == 0));
        let below = &nodes[moving].children;
        let vertex = if rises || below.is_empty() { moving } else { below[random.below(below.len())] };
        let Some(parent) = nodes[vertex].parent else { continue };

        let upper_border = nodes[parent].border;
        let mut lower_border = graph.neighbours[parent];
        let siblings = nodes[parent].children.iter().filter(|&&child| child != vertex);
        let adopted = nodes[vertex].children.iter().filter(|&&child| nodes[child].border.has(parent));
        siblings.chain(adopted).for_each(|&child| lower_border |= nodes[child].border);
        let lower_border = (lower_border & upper_border).with(vertex);
        effort.spend((2 + WORDS) * (nodes[parent].children.len() + nodes[vertex].children.len()));

        let allowed = (nodes[vertex].energy + nodes[parent].energy) * (1.0 - temperature * random.unit().ln());
        let lower_width = scale.of(lower_border.with(parent), effort).upper;
        let lower_energy = energy(lower_width, &lower_border);
        if lower_energy > allowed {
            continue;
        }
        let upper_width = scale.of(upper_border.with(vertex), effort).upper;
        let upper_energy = energy(upper_width, &upper_border);
        if lower_energy + upper_energy > allowed {
            continue;
        }

        rotate(&mut nodes, vertex, parent);
        traveller = (random.unit() < MOMENTUM).then_some((moving, rises));
        for (at, border, width, energy) in
            [(parent, lower_border, lower_width, lower_energy), (vertex, upper_border, upper_width, upper_energy)]
        {
            let node = &mut nodes[at];
            too_wide = too_wide + usize::from(width >= best.width) - usize::from(node.width >= best.width);
            (node.border, node.width, node.energy) = (border, width, energy);
        }
        if too_wide == 0 {
            best.offer(order_of(&nodes, start), nodes.iter().map(|node| node.width).max().expect("there is a vertex"));
            too_wide = count_from(&nodes, best.width);
        }
    }
}

fn tree<const WORDS: usize>(
    graph: &Graph<WORDS>,
    order: &[usize],
    scale: &mut Scale<'_, '_, WORDS>,
    effort: &mut Effort<'_>,
) -> Option<Vec<Node<WORDS>>> {
    let blank = Node { parent: None, children: Vec::new(), border: Bits::EMPTY, width: Fraction::ZERO, energy: 0.0 };
    let (mut nodes, mut steps) = (vec![blank; graph.neighbours.len()], vec![0; graph.neighbours.len()]);
    order.iter().enumerate().for_each(|(step, &vertex)| steps[vertex] = step);
    let mut graph = graph.clone();
    for &vertex in order {
        let bag = graph.eliminate(vertex);
        if !effort.spend((6 + WORDS) * bag.len()) {
            return None;
        }
        let node = &mut nodes[vertex];
        (node.border, node.width) = (bag.without(vertex), scale.of(bag, effort).upper);
        node.parent = node.border.iter().min_by_key(|&later| steps[later]);
        if let Some(parent) = node.parent {
            nodes[parent].children.push(vertex);
        }
    }
    Some(nodes)
}

/// Puts `vertex` above its parent, which takes over those of its children that it touches.
fn rotate<const WORDS: usize>(nodes: &mut [Node<WORDS>], vertex: usize, parent: usize) {
    let grandparent = nodes[parent].parent.replace(vertex);
    nodes[vertex].parent = grandparent;
    if let Some(grandparent) = grandparent {
        nodes[grandparent].children.iter_mut().filter(|child| **child == parent).for_each(|child| *child = vertex);
    }
    nodes[parent].children.retain(|&child| child != vertex);
    let mut children = std::mem::take(&mut nodes[vertex].children);
    children.retain(|&child| {
        let stays = !nodes[child].border.has(parent);
        if !stays {
            nodes[child].parent = Some(parent);
            nodes[parent].children.push(child);
        }
        stays
    });
    children.push(parent);
    nodes[vertex].children = children;
}

fn order_of<const WORDS: usize>(nodes: &[Node<WORDS>], vertices: &[usize]) -> Vec<usize> {
    let mut order: Vec<usize> = vertices.iter().copied().filter(|&vertex| nodes[vertex].parent.is_none()).collect();
    for next in 0..vertices.len() {
        order.extend(&nodes[order[next]].children);
    }
    order.reverse();
    order
}
