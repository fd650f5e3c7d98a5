//! Numbered vertices, and edges that are sets of them.

use crate::lists::Lists;

/// A vertex, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(pub u32);

/// An edge, by its place in the list that made the hypergraph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EdgeId(pub u32);

impl Vertex {
    /// Its number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn at(index: usize) -> Vertex {
        Vertex(index as u32)
    }
}

impl EdgeId {
    /// Its number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn at(index: usize) -> EdgeId {
        EdgeId(index as u32)
    }
}

/// A hypergraph. Edges may be empty or equal, and a vertex may be in none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hypergraph {
    edges: Lists<Vertex>,
    incident: Lists<EdgeId>,
}

/// The part of a hypergraph on some vertices, which are renumbered by their place in the list that chose them.
pub(crate) struct Projection {
    pub(crate) hypergraph: Hypergraph,
    /// The edge from which each edge comes.
    pub(crate) origins: Vec<EdgeId>,
}

impl Hypergraph {
    /// The hypergraph on the vertices below `vertex_count`. A vertex that an edge repeats counts once.
    ///
    /// It panics if an edge has any other vertex.
    pub fn new(vertex_count: usize, edges: impl IntoIterator<Item = impl IntoIterator<Item = Vertex>>) -> Hypergraph {
        let (mut lists, mut sorted) = (Lists::new(), Vec::new());
        for edge in edges {
            sorted.extend(edge);
            sorted.sort_unstable();
            sorted.dedup();
            lists.push(sorted.drain(..));
        }
        let pairs = lists.iter().enumerate();
        let pairs = pairs.flat_map(|(id, edge)| edge.iter().map(move |vertex| (vertex.index(), EdgeId::at(id))));
        Hypergraph { incident: Lists::grouped(vertex_count, pairs), edges: lists }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.incident.len()
    }

    /// The number of edges.
    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// All vertices, ascending.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + DoubleEndedIterator + Clone + use<> {
        (0..self.vertex_count() as u32).map(Vertex)
    }

    /// All edges' ids, ascending.
    pub fn edge_ids(&self) -> impl ExactSizeIterator<Item = EdgeId> + DoubleEndedIterator + Clone + use<> {
        (0..self.edge_count() as u32).map(EdgeId)
    }

    /// The vertices of each edge, ascending.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = &[Vertex]> + Clone {
        self.edges.iter()
    }

    /// The vertices of one edge, ascending.
    pub fn edge(&self, edge: EdgeId) -> &[Vertex] {
        &self.edges[edge.index()]
    }

    /// The edges that hold a vertex, ascending.
    pub fn edges_of(&self, vertex: Vertex) -> &[EdgeId] {
        &self.incident[vertex.index()]
    }

    pub(crate) fn holds(&self, edge: EdgeId, vertex: Vertex) -> bool {
        self.edge(edge).binary_search(&vertex).is_ok()
    }

    pub(crate) fn lists(&self) -> &Lists<Vertex> {
        &self.edges
    }

    /// The sum of the sizes of the edges.
    pub(crate) fn size(&self) -> usize {
        self.edges.items.len()
    }

    /// The edges that meet `vertices`, cut down to them.
    pub(crate) fn project(&self, vertices: &[Vertex]) -> Projection {
        self.project_some(vertices, None, usize::MAX)
    }

    /// As `project`, but it follows only the first `most` edges of each vertex, and one of the `hub`. Any edge that is
    /// found keeps the hub, so only edges with nothing but the hub are lost on its account.
    pub(crate) fn project_some(&self, vertices: &[Vertex], hub: Option<usize>, most: usize) -> Projection {
        let mut pairs = Vec::new();
        for (place, &vertex) in vertices.iter().enumerate() {
            let edges = self.edges_of(vertex).iter().take(if hub == Some(place) { 1 } else { most });
            pairs.extend(edges.map(|&edge| (edge, Vertex::at(place))));
        }
        pairs.sort_unstable();
        let groups = pairs.chunk_by(|left, right| left.0 == right.0);
        let edges = groups.clone().map(|group| {
            let hub = hub.filter(|&hub| self.holds(group[0].0, vertices[hub]));
            group.iter().map(|pair| pair.1).chain(hub.map(Vertex::at))
        });
        let hypergraph = Hypergraph::new(vertices.len(), edges);
        Projection { hypergraph, origins: groups.map(|group| group[0].0).collect() }
    }

    /// The connected components of the vertices that are `inside`, each ascending.
    pub(crate) fn components(&self, inside: impl Fn(Vertex) -> bool) -> Vec<Vec<Vertex>> {
        let mut waiting: Vec<bool> = self.vertices().map(inside).collect();
        let mut followed = vec![false; self.edge_count()];
        let mut components = Vec::new();
        for start in self.vertices() {
            if !std::mem::take(&mut waiting[start.index()]) {
                continue;
            }
            let (mut component, mut next) = (vec![start], 0);
            while let Some(&vertex) = component.get(next) {
                next += 1;
                for &edge in self.edges_of(vertex) {
                    if !std::mem::replace(&mut followed[edge.index()], true) {
                        component.extend(self.edge(edge).iter().filter(|it| std::mem::take(&mut waiting[it.index()])));
                    }
                }
            }
            component.sort_unstable();
            components.push(component);
        }
        components
    }

    /// The edges that meet `vertices`, ascending.
    pub(crate) fn edges_meeting(&self, vertices: &[Vertex]) -> Vec<EdgeId> {
        ascending(vertices.iter().flat_map(|&vertex| self.edges_of(vertex)).copied())
    }

    /// The vertices of `edges`, ascending.
    pub(crate) fn union_of(&self, edges: &[EdgeId]) -> Vec<Vertex> {
        ascending(edges.iter().flat_map(|&edge| self.edge(edge)).copied())
    }
}

/// The distinct items, sorted.
pub(crate) fn ascending<Item: Ord>(items: impl IntoIterator<Item = Item>) -> Vec<Item> {
    let mut items: Vec<Item> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
