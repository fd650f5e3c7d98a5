//! Decides whether some order is narrower than a limit: Tamaki's positive-instance driven form of the dynamic program
//! of Bouchitté and Todinca, here for any measure that grows with the bag.
//!
//! Some best decomposition has only *potential maximal cliques* as bags. Of the components whose border is all of one
//! separator, the one with the first vertex is *outer* and the others are *inner*. An inner block is *solved* if it
//! decomposes below a bag that holds its border. Candidate bags are built from the borders of solved blocks only, so
//! the work follows what is feasible, and not the number of subsets. Twins are never told apart.

use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};

use super::bits::Bits;
use super::graph::{Block, Graph};
use super::scale::Scale;
use crate::tuning::EXACT_BYTES;
use crate::{Effort, Fraction, Measure};

pub(super) enum Verdict {
    Narrower(Vec<usize>),
    Impossible,
    /// The effort ran out. The search can go on.
    Unfinished,
    /// It needs too much memory, or a bag could not be measured closely enough.
    GaveUp,
}

/// A search on a connected graph.
pub(super) struct Search<'a, const WORDS: usize> {
    graph: &'a Graph<WORDS>,
    pub(super) limit: Fraction,
    most_vertices: usize,
    /// The vertices whose own bags have not been tried.
    unstarted: Bits<WORDS>,
    /// The top bag of each solved block.
    solved: HashMap<Bits<WORDS>, Bits<WORDS>>,
    /// The size, inside and border of each solved block that has not been built on. The largest lead to a root soonest.
    fresh: BinaryHeap<(usize, Bits<WORDS>, Bits<WORDS>)>,
    /// Outer blocks whose borders are unions of solved blocks' borders.
    outer: Vec<Block<WORDS>>,
    /// Bags, under a block that each still needs.
    waiting: HashMap<Bits<WORDS>, Vec<Bits<WORDS>>>,
    ready: Vec<Bits<WORDS>>,
    tried_as_bag: HashSet<Bits<WORDS>>,
    tried_as_border: HashSet<Bits<WORDS>>,
    blocks: Vec<Block<WORDS>>,
    in_doubt: bool,
}

impl<'a, const WORDS: usize> Search<'a, WORDS> {
    pub(super) fn new(graph: &'a Graph<WORDS>, limit: Fraction, scale: &Scale<'_, '_, WORDS>) -> Self {
        Search {
            graph,
            limit,
            most_vertices: scale.most_vertices(limit),
            unstarted: graph.vertices,
            solved: HashMap::new(),
            fresh: BinaryHeap::new(),
            outer: Vec::new(),
            waiting: HashMap::new(),
            ready: Vec::new(),
            tried_as_bag: HashSet::new(),
            tried_as_border: HashSet::new(),
            blocks: Vec::new(),
            in_doubt: false,
        }
    }

    pub(super) fn advance(&mut self, scale: &mut Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) -> Verdict {
        while !effort.is_spent() {
            let sets =
                self.tried_as_bag.len() + self.tried_as_border.len() + 2 * (self.outer.len() + self.solved.len());
            if 2 * sets * size_of::<Bits<WORDS>>() > EXACT_BYTES {
                return Verdict::GaveUp;
            }
            if let Some(bag) = self.ready.pop() {
                if self.settle(bag, effort) {
                    return Verdict::Narrower(self.order_below(bag, effort));
                }
            } else if let Some(vertex) = self.unstarted.first() {
                self.unstarted.remove(vertex);
                self.try_bag(self.graph.bag(vertex), scale, effort);
            } else if let Some((_, inside, border)) = self.fresh.pop() {
                // A step is finished even if the effort ends within it, or the search could not go on later.
                effort.granting(u64::MAX, |effort| self.build_on(Block { inside, border }, scale, effort));
                if effort.is_stopped() {
                    return Verdict::GaveUp;
                }
            } else {
                return if self.in_doubt { Verdict::GaveUp } else { Verdict::Impossible };
            }
        }
        Verdict::Unfinished
    }

    fn build_on(&mut self, solved: Block<WORDS>, scale: &mut Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) {
        let known = self.outer.len();
        effort.spend(known * (2 + WORDS / 2));
        for index in 0..known {
            let outer = &self.outer[index];
            if solved.inside.is_within(&outer.inside) {
                let union = solved.border | outer.border;
                if !effort.spend(3 + 2 * WORDS) {
                    return;
                }
                if self.may_fit(union, scale, effort) {
                    self.try_border(union, scale, effort);
                }
            }
        }
        self.try_border(solved.border, scale, effort);
    }

    /// A union of borders may be the border of an outer block, or else a bag.
    fn try_border(&mut self, border: Bits<WORDS>, scale: &mut Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) {
        effort.spend(30 + 4 * WORDS);
        if !self.tried_as_border.insert(border) {
            return;
        }
        self.split(border, effort);
        match self.blocks.iter().find(|block| block.border == border).copied() {
            Some(outer) if self.fits(border, scale, effort) => {
                self.outer.push(outer);
                for vertex in border.iter() {
                    self.try_bag(border | (self.graph.neighbours[vertex] & outer.inside), scale, effort);
                }
            }
            None if self.is_potential_clique(border) && self.tried_as_bag.insert(border) => {
                let fits = self.fits(border, scale, effort);
                self.ready.extend(fits.then_some(border));
            }
            _ => {}
        }
    }

    fn try_bag(&mut self, bag: Bits<WORDS>, scale: &mut Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) {
        effort.spend(5 + 2 * WORDS);
        if self.may_fit(bag, scale, effort) && self.tried_as_bag.insert(bag) {
            self.split(bag, effort);
            if self.is_potential_clique(bag) && self.fits(bag, scale, effort) {
                self.ready.push(bag);
            }
        }
    }

    fn may_fit(&self, bag: Bits<WORDS>, scale: &Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) -> bool {
        let size = bag.len();
        size <= self.most_vertices
            && (scale.measure() == Measure::Size || {
                effort.spend(size * (1 + WORDS));
                Fraction::from(scale.apart(bag)) < self.limit
            })
    }

    fn fits(&mut self, bag: Bits<WORDS>, scale: &mut Scale<'_, '_, WORDS>, effort: &mut Effort<'_>) -> bool {
        let width = scale.of(bag, effort);
        self.in_doubt |= width.lower < self.limit && self.limit <= width.upper;
        width.upper < self.limit
    }

    fn split(&mut self, separator: Bits<WORDS>, effort: &mut Effort<'_>) {
        effort.spend(80 + self.graph.neighbours.len() * (3 + WORDS / 2));
        self.graph.split(separator, &mut self.blocks);
    }

    /// Whether no block borders all of the bag just split, and each pair in it is adjacent or borders one block.
    fn is_potential_clique(&self, bag: Bits<WORDS>) -> bool {
        let reach = |vertex| {
            let touched = self.blocks.iter().filter(|block| block.border.has(vertex));
            touched.fold(self.graph.bag(vertex), |reach, block| reach | block.border)
        };
        self.blocks.iter().all(|block| block.border != bag) && bag.iter().all(|vertex| bag.is_within(&reach(vertex)))
    }

    /// The block that `bag` is the top of, whose border is empty for a root. It leaves the blocks below in `blocks`.
    fn headed_by(&mut self, bag: Bits<WORDS>, effort: &mut Effort<'_>) -> Block<WORDS> {
        self.split(bag, effort);
        let facing = |border: Bits<WORDS>| {
            let below = self.blocks.iter().filter(|block| !block.border.is_within(&border));
            Block { inside: below.fold(bag - border, |inside, block| inside | block.inside), border }
        };
        // The borders of the outer blocks are nested.
        let outer = self.blocks.iter().filter(|block| block.inside.first() < facing(block.border).inside.first());
        let head = facing(outer.map(|block| block.border).max_by_key(Bits::len).unwrap_or(Bits::EMPTY));
        effort.spend(self.blocks.len().pow(2) * (2 + WORDS));
        self.blocks.retain(|block| !block.border.is_within(&head.border));
        head
    }

    /// Solves the block that `bag` heads, if all below it are solved. Returns whether that is the whole graph.
    fn settle(&mut self, bag: Bits<WORDS>, effort: &mut Effort<'_>) -> bool {
        let head = self.headed_by(bag, effort);
        if let Some(unsolved) = self.blocks.iter().find(|block| !self.solved.contains_key(&block.inside)) {
            self.waiting.entry(unsolved.inside).or_default().push(bag);
            return false;
        }
        if self.solved.try_insert(head.inside, bag).is_ok() {
            self.fresh.push((head.inside.len(), head.inside, head.border));
            self.ready.extend(self.waiting.remove(&head.inside).unwrap_or_default());
        }
        head.border.is_empty()
    }

    fn order_below(&mut self, root: Bits<WORDS>, effort: &mut Effort<'_>) -> Vec<usize> {
        let (mut order, mut bags) = (Vec::new(), vec![root]);
        while let Some(bag) = bags.pop() {
            let head = self.headed_by(bag, effort);
            order.extend((bag - head.border).iter());
            bags.extend(self.blocks.iter().map(|block| self.solved[&block.inside]));
        }
        order.reverse();
        order
    }
}
