//! Edge covers, and the bound on a join's size that follows from them.

use faq_width::{Effort, Vertex};

use super::bounds::rational;
use crate::{Bounds, Error, Hypergraph, Rational};

const COVERED: &str = "each vertex comes from an edge";

/// Weights on the edges that give each of some vertices a total of at least 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EdgeCover<Number> {
    /// The least total of any such weights. These weights stay within the upper bound.
    pub number: Bounds<Number>,
    /// The weight of each edge, in the order of [`Hypergraph::edges`].
    pub weights: Vec<Number>,
}

/// The bound of Atserias, Grohe and Marx on the rows of a join.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AgmBound {
    /// The product of each edge's rows to the power of its weight. It may be infinite.
    pub rows: f64,
    /// Its logarithm, which is finite unless the bound is 0.
    pub log2: f64,
    /// The weight of each edge, in the order of [`Hypergraph::edges`].
    pub weights: Vec<f64>,
    /// False if the hypergraph was too large to find the best weights. The bound holds all the same.
    pub is_optimal: bool,
}

impl Hypergraph {
    /// The fewest edges that hold all of `vertices`, as weights of 0 and 1. It fails for a name that is no vertex.
    ///
    /// ```
    /// let triangle: faq::Hypergraph = "R(a,b), S(b,c), T(a,c).".parse()?;
    /// assert_eq!(triangle.integral_cover(["a", "c"])?.weights, [0, 0, 1]);
    /// assert_eq!(triangle.integral_cover(triangle.vertices())?.number.exact(), Some(&2));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn integral_cover(
        &self,
        vertices: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<EdgeCover<usize>, Error> {
        Ok(self.integral_cover_of(&self.find(vertices)?, &mut Effort::new(self.operations)))
    }

    /// The lightest cover of `vertices` by fractions of edges. It fails for a name that is no vertex.
    ///
    /// ```
    /// let triangle: faq::Hypergraph = "R(a,b), S(b,c), T(a,c).".parse()?;
    /// let cover = triangle.fractional_cover(triangle.vertices())?;
    /// assert_eq!(cover.number.to_string(), "3/2");
    /// assert_eq!(cover.weights[0].to_string(), "1/2");
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn fractional_cover(
        &self,
        vertices: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<EdgeCover<Rational>, Error> {
        Ok(self.fractional_cover_of(&self.find(vertices)?, &mut Effort::new(self.operations)))
    }

    /// The most rows that the join can have on `vertices`, given the `rows` of each edge in their order.
    ///
    /// It is 0 if an edge with one of `vertices` has no rows, and a number between 0 and 1 counts as 1. It fails for a
    /// name that is no vertex, and unless each edge has one finite number that is not negative.
    ///
    /// ```
    /// let triangle: faq::Hypergraph = "R(a,b), S(b,c), T(a,c).".parse()?;
    /// let bound = triangle.agm_bound(["a", "b", "c"], &[4.0, 8.0, 1e6])?;
    /// assert_eq!((bound.rows, bound.log2, bound.weights), (32.0, 5.0, vec![1.0, 1.0, 0.0]));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn agm_bound(
        &self,
        vertices: impl IntoIterator<Item = impl AsRef<str>>,
        rows: &[f64],
    ) -> Result<AgmBound, Error> {
        if rows.len() != self.edge_names.len() {
            let (edges, given) = (self.edge_names.len(), rows.len());
            return Err(Error::input(format!("give one number of rows for each edge: {edges} in all, not {given}")));
        }
        if let Some((name, rows)) =
            self.edge_names.iter().zip(rows).find(|(_, rows)| !(0.0..f64::INFINITY).contains(*rows))
        {
            return Err(Error::input(format!("the edge `{}` cannot have {rows} rows", faq_io::excerpt(name))));
        }
        let (set, effort) = (self.find(vertices)?, &mut Effort::new(self.operations));
        let bound = faq_width::agm_bound(&self.shape, &set, |edge| rows[edge.index()], effort).expect(COVERED);
        let weights = self.for_each_edge(bound.weights, 0.0, |weight| weight);
        Ok(AgmBound { rows: bound.rows, log2: bound.log2, weights, is_optimal: bound.optimal })
    }

    pub(super) fn integral_cover_of(&self, set: &[Vertex], effort: &mut Effort<'_>) -> EdgeCover<usize> {
        let cover = faq_width::integral_cover(&self.shape, set, effort).expect(COVERED);
        EdgeCover { number: Bounds::integers(cover.number), weights: self.for_each_edge(cover.weights, 0, |_| 1) }
    }

    pub(super) fn fractional_cover_of(&self, set: &[Vertex], effort: &mut Effort<'_>) -> EdgeCover<Rational> {
        let cover = faq_width::fractional_cover(&self.shape, set, effort).expect(COVERED);
        let weights = self.for_each_edge(cover.weights, rational(faq_width::Fraction::ZERO), rational);
        EdgeCover { number: Bounds::fractions(cover.number), weights }
    }

    fn for_each_edge<Inner, Number: Clone>(
        &self,
        used: Vec<(faq_width::EdgeId, Inner)>,
        zero: Number,
        convert: impl Fn(Inner) -> Number,
    ) -> Vec<Number> {
        let mut weights = vec![zero; self.edge_names.len()];
        used.into_iter().for_each(|(edge, weight)| weights[edge.index()] = convert(weight));
        weights
    }
}
