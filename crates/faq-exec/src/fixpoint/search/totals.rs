//! The sum over all paths of the product of their weights.
//!
//! A pass goes through the vertices in depth-first order, and each hands on what has arrived since its last turn. So an acyclic graph takes one.
//! On a cycle, positive reals take passes until nothing but rounding arrives: that is Gauss and Seidel's iteration. Positive exact numbers never
//! settle there. Where signs differ, terms may cancel, and the rounds have to decide.

use faq_engine::Number;

use super::Failure;
use super::graph::{DepthFirst, Graph};
use crate::fixpoint::watch::{Movement, Watch};

/// A number that paths can carry.
pub(super) trait Total: Number {
    /// Its value, if it is a real.
    fn real(&self) -> Option<f64> {
        None
    }
}

impl Total for i64 {}
impl Total for i128 {}
impl Total for faq_table::BigInt {}
impl Total for faq_table::BigRational {}
impl Total for f64 {
    #[inline]
    fn real(&self) -> Option<f64> {
        Some(*self)
    }
}

pub(super) struct Totals<'a, Own> {
    graph: &'a Graph,
    weights: &'a [Own],
    walk: DepthFirst,
    /// What each vertex has yet to hand on. All are 0 between searches.
    arrived: Vec<Own>,
}

impl<'a, Own: Total> Totals<'a, Own> {
    pub(super) fn new(graph: &'a Graph, weights: &'a [Own]) -> Self {
        Totals { graph, weights, walk: DepthFirst::new(graph), arrived: vec![Own::zero(); graph.len()] }
    }

    /// Adds each vertex that the seeds reach, and its total.
    pub(super) fn search(
        &mut self,
        seeds: &[(u32, Own)],
        vertices: &mut Vec<u32>,
        values: &mut Vec<Own>,
    ) -> Result<(), Failure> {
        self.walk.search(self.graph, seeds.iter().map(|&(vertex, _)| vertex));
        let (order, mut is_too_large) = (&self.walk.order, false);
        if let Some(vertex) = self.walk.on_cycle {
            let fits = |number: &Own| if Own::EXACT { Own::zero().less(number) } else { !number.less(&Own::zero()) };
            let weights = order.iter().flat_map(|&vertex| &self.weights[self.graph.edges(vertex)]);
            match seeds.iter().map(|(_, value)| value).chain(weights).all(fits) {
                true if Own::EXACT => return Err(Failure::Unsettled(vertex)),
                true => {}
                false => return Err(Failure::Declined),
            }
        }
        let mut add = |total: &mut Own, (more, has_overflowed): (Own, bool)| {
            let (sum, overflows) = total.plus(&more);
            is_too_large |= has_overflowed | overflows | sum.is_too_long();
            *total = if is_too_large { Own::zero() } else { sum };
        };
        seeds.iter().for_each(|(vertex, value)| add(&mut self.arrived[*vertex as usize], (value.clone(), false)));

        let (start, mut watch) = (values.len(), Watch::default());
        vertices.extend(order);
        values.resize(start + order.len(), Own::zero());
        loop {
            let (mut distance, mut moved) = (0.0, None);
            for (&vertex, total) in order.iter().zip(&mut values[start..]) {
                let value = std::mem::replace(&mut self.arrived[faq_base::watched(vertex) as usize], Own::zero());
                for (&target, weight) in
                    self.graph.successors(vertex).iter().zip(&self.weights[self.graph.edges(vertex)])
                {
                    add(&mut self.arrived[target as usize], value.times(weight));
                }
                let before = total.real();
                add(total, (value, false));
                if let Some((before, after)) = before.zip(total.real()).filter(|(before, after)| before != after) {
                    (distance, moved) = (distance + (after - before).abs(), Some(vertex));
                }
            }
            let Some(vertex) = moved.filter(|_| self.walk.on_cycle.is_some()) else { break };
            if watch.is_hopeless(false, Movement::of_reals(distance), 0) {
                return Err(Failure::Unsettled(vertex));
            }
        }
        order.iter().for_each(|&vertex| self.arrived[vertex as usize] = Own::zero());
        if is_too_large { Err(Failure::Declined) } else { Ok(()) }
    }
}
