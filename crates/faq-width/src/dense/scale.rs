//! Measures the bags of one piece, and remembers them: the searches meet the same bags again and again.

use hashbrown::HashMap;

use super::bits::Bits;
use super::graph::Graph;
use crate::measure::Gauge;
use crate::tuning::MEMO_BYTES;
use crate::{Bounds, Effort, Fraction, Measure, Vertex};

pub(super) struct Scale<'a, 'covers, const WORDS: usize> {
    gauge: &'a mut Gauge<'covers>,
    names: &'a [Vertex],
    memo: HashMap<Bits<WORDS>, Bounds>,
    bag: Vec<Vertex>,
    /// Vertices are neighbours here if a covering edge holds both.
    sharing: Graph<WORDS>,
    /// The most vertices that one unit of the measure covers.
    rank: usize,
}

impl<'a, 'covers, const WORDS: usize> Scale<'a, 'covers, WORDS> {
    pub(super) fn new(gauge: &'a mut Gauge<'covers>, names: &'a [Vertex], effort: &mut Effort<'_>) -> Self {
        let covers = gauge.covers.project(names).hypergraph;
        effort.spend((40 + WORDS) * covers.size());
        let mut sharing = Graph::without_edges(names.len());
        covers.edges().for_each(|edge| sharing.tie(edge.iter().map(|vertex| vertex.index()).collect()));
        let rank = covers.edges().map(<[Vertex]>::len).fold(1, usize::max);
        Scale { gauge, names, memo: HashMap::new(), bag: Vec::new(), sharing, rank }
    }

    pub(super) fn measure(&self) -> Measure {
        self.gauge.measure
    }

    pub(super) fn of(&mut self, bag: Bits<WORDS>, effort: &mut Effort<'_>) -> Bounds {
        if self.measure() == Measure::Size {
            return Bounds::exactly(bag.len());
        }
        effort.spend(40 + 4 * WORDS);
        if let Some(&known) = self.memo.get(&bag) {
            return known;
        }
        if self.memo.len() * size_of::<(Bits<WORDS>, Bounds)>() > MEMO_BYTES / 2 {
            self.memo.clear();
        }
        self.bag.clear();
        self.bag.extend(bag.iter().map(|vertex| self.names[vertex]));
        let is_hurried = effort.is_spent();
        let measure = self.gauge.of(&self.bag, effort);
        if measure.is_exact() || !is_hurried {
            self.memo.insert(bag, measure);
        }
        measure
    }

    /// The most vertices that a bag narrower than `limit` can have.
    pub(super) fn most_vertices(&self, limit: Fraction) -> usize {
        match self.measure() {
            Measure::Fractional => {
                let scaled = u128::from(limit.numerator()) * self.rank as u128;
                scaled.div_ceil(limit.denominator().into()) as usize - 1
            }
            Measure::Size | Measure::Integral => (limit.ceil() - 1) * self.rank,
        }
    }

    /// A quick lower bound: the number of some vertices of the bag of which no edge holds two.
    pub(super) fn apart(&self, mut bag: Bits<WORDS>) -> usize {
        let mut count = 0;
        while let Some(vertex) = bag.first() {
            bag = bag.without(vertex) - self.sharing.neighbours[vertex];
            count += 1;
        }
        count
    }

    /// The width of an order of all the graph's vertices.
    pub(super) fn of_order(&mut self, graph: &Graph<WORDS>, order: &[usize], effort: &mut Effort<'_>) -> Fraction {
        let (mut graph, mut width, mut previous) = (graph.clone(), Fraction::ZERO, Bits::EMPTY);
        for &vertex in order {
            let bag = graph.eliminate(vertex);
            effort.spend((4 + WORDS) * bag.len());
            if Fraction::from(bag.len()) > width && !bag.is_within(&previous) {
                width = width.max(self.of(bag, effort).upper);
            }
            previous = bag;
        }
        width
    }
}
