//! A graph in compressed sparse rows (CSR), and its depth-first order.

use std::ops::Range;
use std::sync::Arc;

use faq_storage::Dictionary;
use faq_table::{Column, Type};

use crate::scan::{Partition, View, counting_sort, gather};

/// What the numbers of the vertices mean.
pub(super) enum Vertices {
    /// They are the codes of one column's values.
    Coded(Arc<Dictionary>),
    /// They are the rows of these columns.
    Listed(Vec<View>),
}

impl Vertices {
    /// Numbers the different rows of some tables with the same columns. It gives their count, and the number of each row.
    pub(super) fn of<const TABLES: usize>(tables: [&[View]; TABLES]) -> (Vertices, usize, [Vec<u32>; TABLES]) {
        // A dictionary would drop the sign of a real zero.
        if tables.iter().all(|columns| matches!(columns, [only] if only.ty() != Type::Real && !only.has_nulls())) {
            let columns = tables.map(|columns| columns[0].to_column());
            let (dictionary, codes) = Dictionary::encode(&columns.each_ref().map(|column| &**column as &Column));
            let count = dictionary.len() as usize;
            return (Vertices::Coded(dictionary), count, codes.try_into().expect("each column has codes"));
        }
        let all =
            Vec::from_iter((0..tables[0].len()).map(|at| View::concat(&tables.map(|columns| columns[at].clone()))));
        let Partition { groups, firsts } = Partition::new(&all, all[0].len());
        let mut rest = &groups[..];
        let numbers = tables.map(|columns| rest.split_off(..columns[0].len()).expect("each row has a group").to_vec());
        let count = firsts.len();
        (Vertices::Listed(View::take_all(&all, &firsts.into())), count, numbers)
    }

    /// The columns of some vertices.
    pub(super) fn columns(&self, vertices: Vec<u32>) -> Vec<View> {
        match self {
            Vertices::Coded(dictionary) if vertices.len() <= dictionary.len() as usize => {
                vec![dictionary.decode(&vertices).into()]
            }
            Vertices::Coded(dictionary) => View::take_all([&dictionary.keys().into()], &vertices.into()),
            Vertices::Listed(columns) => View::take_all(columns, &vertices.into()),
        }
    }
}

pub(super) struct Graph {
    /// Where the edges that leave each vertex start, and then their number.
    starts: Vec<u32>,
    targets: Vec<u32>,
    /// The position that each edge was given at; `None` if they came in order.
    given_at: Option<Vec<u32>>,
}

impl Graph {
    pub(super) fn new(vertices: usize, sources: &[u32], targets: Vec<u32>) -> Graph {
        if !sources.is_sorted() {
            let (order, starts) = counting_sort(sources, vertices);
            return Graph { starts, targets: gather(&targets, &order), given_at: Some(order) };
        }
        // Each vertex ends after its last edge. One without edges ends where the one before it does.
        let (mut starts, mut end) = (vec![0; vertices + 1], 0);
        sources.iter().zip(1..).for_each(|(&source, after)| starts[source as usize + 1] = after);
        starts.iter_mut().for_each(|start| (end, *start) = (end.max(*start), end.max(*start)));
        Graph { starts, targets, given_at: None }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The numbers of the edges that leave a vertex.
    #[inline]
    pub(super) fn edges(&self, vertex: u32) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    #[inline]
    pub(super) fn successors(&self, vertex: u32) -> &[u32] {
        &self.targets[self.edges(vertex)]
    }

    /// Some values of the edges as they were given, in the order of their numbers.
    pub(super) fn by_edge(&self, values: &View) -> Arc<Column> {
        self.given_at.as_ref().map_or_else(|| values.to_column(), |order| values.take(order).to_column())
    }
}

/// Finds what some roots reach, in reverse postorder. There every edge leads forwards, but for those that close a cycle.
/// A search costs what it reaches.
pub(super) struct DepthFirst {
    /// What the last search reached.
    pub(super) order: Vec<u32>,
    /// A vertex on a cycle, if it reached one.
    pub(super) on_cycle: Option<u32>,
    states: Vec<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    New,
    OnPath,
    Done,
}

impl DepthFirst {
    pub(super) fn new(graph: &Graph) -> DepthFirst {
        DepthFirst { order: vec![], on_cycle: None, states: vec![State::New; graph.len()] }
    }

    pub(super) fn search(&mut self, graph: &Graph, roots: impl IntoIterator<Item = u32>) {
        self.order.drain(..).for_each(|vertex| self.states[vertex as usize] = State::New);
        self.on_cycle = None;
        let mut path = vec![];
        for root in roots {
            let mut next = (self.states[root as usize] == State::New).then_some(root);
            loop {
                if let Some(vertex) = next {
                    self.states[vertex as usize] = State::OnPath;
                    path.push((faq_base::watched(vertex), graph.successors(vertex).iter()));
                }
                let Some((vertex, left)) = path.last_mut() else { break };
                next = left.copied().find(|&successor| {
                    let state = self.states[successor as usize];
                    self.on_cycle = if state == State::OnPath { Some(successor) } else { self.on_cycle };
                    state == State::New
                });
                if next.is_none() {
                    self.states[*vertex as usize] = State::Done;
                    self.order.push(*vertex);
                    path.pop();
                }
            }
        }
        self.order.reverse();
    }
}
