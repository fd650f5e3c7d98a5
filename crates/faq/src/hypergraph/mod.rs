//! Hypergraphs with named vertices and edges: the shape of a join, apart from its data.

mod bounds;
mod cover;
mod report;
mod widths;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use faq_width::{Effort, Vertex};

pub use bounds::Bounds;
pub use cover::{AgmBound, EdgeCover};
pub use widths::{Decomposition, Widths};

use crate::diagnostic::SourceText;
use crate::{Engine, Error};

/// The operations of one search at an effort of 1, which take a few seconds.
pub(crate) const OPERATIONS: f64 = 3e9;

/// Named edges, each a set of named vertices.
///
/// Its widths and some of its covers are NP-hard, so they come as [`Bounds`]. A search counts its work and reads no
/// clock, so its result is the same on every run.
///
/// ```
/// let triangle: faq::Hypergraph = "R(a,b), S(b,c), T(a,c).".parse()?;
/// assert!(!triangle.is_alpha_acyclic());
/// assert_eq!(triangle.widths().fractional_hypertree_width().to_string(), "3/2");
/// assert_eq!(triangle.agm_bound(triangle.vertices(), &[100.0, 100.0, 100.0])?.rows, 1000.0);
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hypergraph {
    shape: faq_width::Hypergraph,
    vertex_names: Vec<String>,
    edge_names: Vec<String>,
    numbers: HashMap<String, Vertex>,
    operations: u64,
}

impl Hypergraph {
    /// The hypergraph of these edges, each a name and its vertices.
    ///
    /// Edges may share a name, as in a self-join, and may be empty. A vertex that an edge repeats counts once.
    ///
    /// ```
    /// let path = faq::Hypergraph::new([("R", ["a", "b"]), ("S", ["b", "c"])]);
    /// assert!(path.vertices().eq(["a", "b", "c"]));
    /// assert_eq!(path.edges().last(), Some(("S", vec!["b", "c"])));
    /// ```
    pub fn new(
        edges: impl IntoIterator<Item = (impl Into<String>, impl IntoIterator<Item = impl AsRef<str>>)>,
    ) -> Hypergraph {
        let (mut vertex_names, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |name: &str| {
            numbers.get(name).copied().unwrap_or_else(|| {
                let vertex = Vertex(u32::try_from(vertex_names.len()).expect("there are fewer than 2^32 vertices"));
                vertex_names.push(name.to_owned());
                numbers.insert(name.to_owned(), vertex);
                vertex
            })
        };
        let (edge_names, edges): (Vec<String>, Vec<Vec<Vertex>>) = edges
            .into_iter()
            .map(|(name, vertices)| (name.into(), vertices.into_iter().map(|name| number(name.as_ref())).collect()))
            .unzip();
        let shape = faq_width::Hypergraph::new(vertex_names.len(), edges);
        Hypergraph { shape, vertex_names, edge_names, numbers, operations: OPERATIONS as u64 }
    }

    pub(crate) fn from_file(path: &Path, encoding: Option<&str>) -> Result<Hypergraph, Error> {
        Hypergraph::parse(&SourceText::of_file(path, encoding)?)
    }

    /// Lets each search work this many times as long as by default, which is a few seconds at most.
    ///
    /// With 0 it gives the first bounds that it finds.
    #[must_use]
    pub fn effort(self, factor: f64) -> Hypergraph {
        Hypergraph { operations: (OPERATIONS * factor) as u64, ..self }
    }

    /// The vertices, in the order of their first mention.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &str> {
        self.vertex_names.iter().map(String::as_str)
    }

    /// The edges as they were given, each with its vertices in the order of [`Hypergraph::vertices`].
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (&str, Vec<&str>)> {
        self.edge_names.iter().zip(self.shape.edges()).map(|(name, edge)| (name.as_str(), self.names(edge)))
    }

    /// Whether it has a join tree: a tree decomposition whose bags are edges.
    pub fn is_alpha_acyclic(&self) -> bool {
        faq_width::is_alpha_acyclic(&self.shape)
    }

    /// Whether every subset of its edges is α-acyclic.
    pub fn is_beta_acyclic(&self) -> bool {
        faq_width::nested_elimination_order(&self.shape).is_some()
    }

    /// If it is β-acyclic, an order in which to remove the vertices so that the edges of each, when its turn comes,
    /// form a chain under inclusion.
    ///
    /// ```
    /// let covered: faq::Hypergraph = "R(a,b), S(b,c), T(a,c), U(a,b,c).".parse()?;
    /// assert!(covered.is_alpha_acyclic());
    /// assert_eq!(covered.nested_elimination_order(), None);
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn nested_elimination_order(&self) -> Option<Vec<&str>> {
        faq_width::nested_elimination_order(&self.shape).map(|order| self.names(&order))
    }

    /// The L-star size, where L is `vertices`: the most of them that touch one component of the other vertices while no
    /// edge holds two. It fails for a name that is no vertex.
    ///
    /// ```
    /// let star: faq::Hypergraph = "R(hub,a), S(hub,b), T(hub,c), U(b,c).".parse()?;
    /// assert_eq!(star.star_size(["a", "b", "c"])?.exact(), Some(&2));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn star_size(&self, vertices: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Bounds<usize>, Error> {
        let set = self.find(vertices)?;
        Ok(Bounds::integers(faq_width::star_size(&self.shape, &set, &mut Effort::new(self.operations))))
    }

    fn parse(source: &SourceText) -> Result<Hypergraph, Error> {
        let edges = faq_syntax::parse_hypergraph(&source.text).map_err(|error| source.error(error))?;
        Ok(Hypergraph::new(edges.into_iter().map(|edge| (edge.name, edge.vertices))))
    }

    fn names(&self, vertices: &[Vertex]) -> Vec<&str> {
        vertices.iter().map(|vertex| self.vertex_names[vertex.index()].as_str()).collect()
    }

    fn find(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<Vertex>, Error> {
        let unknown = |name: &str| Error::input(format!("the hypergraph has no vertex `{}`", faq_io::excerpt(name)));
        let find = |name: &str| self.numbers.get(name).copied().ok_or_else(|| unknown(name));
        names.into_iter().map(|name| find(name.as_ref())).collect()
    }
}

/// Reads HyperBench's notation: `R(a,b), S(b,c).`, with `%` comments.
impl FromStr for Hypergraph {
    type Err = Error;

    fn from_str(text: &str) -> Result<Hypergraph, Error> {
        Hypergraph::parse(&SourceText { name: "<hypergraph>".into(), text: text.into() })
    }
}

impl Engine {
    /// Reads HyperBench's notation from a file, which may be compressed, or from standard input for `-`.
    pub fn read_hypergraph(&self, path: impl Into<PathBuf>) -> Result<Hypergraph, Error> {
        self.read_text_file(path.into(), Hypergraph::from_file)
    }
}
