//! The widths of a hypergraph, with the decomposition that attains the fractional one.

use faq_width::{Effort, Vertex};

use crate::{Bounds, EdgeCover, Engine, Hypergraph, Rational};

/// The widths, covers and acyclicity of a whole [`Hypergraph`]. `Display` gives the text that `faq width` prints.
///
/// ```
/// let square: faq::Hypergraph = "R(a,b), S(b,c), T(c,d), U(d,a).".parse()?;
/// let widths = square.widths();
/// assert_eq!(widths.treewidth().exact(), Some(&2));
/// assert_eq!(widths.decomposition().bags.len(), 2);
/// assert_eq!(widths.decomposition().tree, [(0, 1)]);
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Widths {
    treewidth: Bounds<usize>,
    generalised: Bounds<usize>,
    fractional: Bounds<Rational>,
    decomposition: Decomposition,
    pub(super) alpha_acyclic: bool,
    pub(super) beta_acyclic: bool,
    pub(super) integral_cover: EdgeCover<usize>,
    pub(super) fractional_cover: EdgeCover<Rational>,
    pub(super) vertex_count: usize,
    pub(super) edge_names: Vec<String>,
}

/// A tree decomposition: each edge lies in a bag, and the bags that hold a vertex are connected.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decomposition {
    /// The vertices of each bag. The first bag is the root.
    pub bags: Vec<Vec<String>>,
    /// For each later bag in turn, the place of its parent, which comes before it, and its own.
    pub tree: Vec<(usize, usize)>,
}

impl Widths {
    /// One less than the size of the largest bag, in the best decomposition for that.
    pub fn treewidth(&self) -> &Bounds<usize> {
        &self.treewidth
    }

    /// The greatest integral cover of a bag, in the best decomposition for that.
    pub fn generalised_hypertree_width(&self) -> &Bounds<usize> {
        &self.generalised
    }

    /// The greatest fractional cover of a bag, in the best decomposition for that.
    pub fn fractional_hypertree_width(&self) -> &Bounds<Rational> {
        &self.fractional
    }

    /// A decomposition within the upper bound of the fractional hypertree width.
    pub fn decomposition(&self) -> &Decomposition {
        &self.decomposition
    }
}

impl Hypergraph {
    /// Searches for its widths, until they are exact or its [effort](Hypergraph::effort) is spent.
    pub fn widths(&self) -> Widths {
        self.widths_until(&|| false)
    }

    fn widths_until(&self, stop: &dyn Fn() -> bool) -> Widths {
        let effort = |operations| Effort::new(operations).until(stop);
        // The covers are quick or hopeless, so they go first, with a small share.
        let all: Vec<Vertex> = self.shape.vertices().collect();
        let fractional_cover = self.fractional_cover_of(&all, &mut effort(self.operations / 8));
        let integral_cover = self.integral_cover_of(&all, &mut effort(self.operations / 32));
        let found = faq_width::widths(&self.shape, &mut effort(self.operations)).expect("each vertex is in an edge");
        let faq_width::Decomposition { bags, tree } = found.decomposition;
        let decomposition = Decomposition {
            bags: bags.iter().map(|bag| self.names(bag).into_iter().map(str::to_owned).collect()).collect(),
            tree: tree.iter().map(|(parent, child)| (parent.index(), child.index())).collect(),
        };
        Widths {
            treewidth: Bounds::integers(found.treewidth),
            generalised: Bounds::integers(found.generalised),
            fractional: Bounds::fractions(found.fractional),
            decomposition,
            alpha_acyclic: self.is_alpha_acyclic(),
            beta_acyclic: self.is_beta_acyclic(),
            integral_cover,
            fractional_cover,
            vertex_count: all.len(),
            edge_names: self.edge_names.clone(),
        }
    }
}

impl Engine {
    /// As [`Hypergraph::widths`], but the search also ends at the engine's timeout or when its monitor is cancelled,
    /// with the bounds that it has then.
    ///
    /// ```
    /// let engine = faq::Engine::new().timeout(std::time::Duration::from_secs(1));
    /// let widths = engine.widths(&"R(a,b), S(b,c).".parse()?);
    /// assert_eq!(widths.generalised_hypertree_width().upper, 1);
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn widths(&self, hypergraph: &Hypergraph) -> Widths {
        hypergraph.widths_until(&self.time_to_stop())
    }
}
