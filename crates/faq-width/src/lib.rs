//! Edge covers, widths, acyclicity and tree decompositions of hypergraphs. Nothing here knows of queries or rows.
//!
//! Most of these numbers are NP-hard, so each comes as [`Bounds`], both proved, which meet if the [`Effort`] sufficed.
//! Floats only guide: a fraction is reported once integer arithmetic has confirmed it.
//!
//! An *order* lists vertices as they are eliminated, which is the reverse of the paper's *ordering*. Eliminating a
//! vertex ties its neighbours together, and its *bag* is itself and those neighbours.
//!
//! ```
//! use faq_width::{Effort, Fraction, Hypergraph, Measure, Problem, Vertex, search};
//!
//! let triangle = Hypergraph::new(3, [[0, 1], [1, 2], [0, 2]].map(|edge| edge.map(Vertex)));
//! let all: Vec<Vertex> = triangle.vertices().collect();
//! let problem = Problem { ties: &triangle, covers: &triangle, eliminate: &all, measure: Measure::Fractional };
//! let found = search(&problem, &[], &mut Effort::new(1_000_000))?;
//! assert_eq!(found.width.exact(), Some(Fraction::new(3, 2)));
//! # Ok::<(), faq_width::Uncovered>(())
//! ```

mod acyclic;
mod cover;
mod decomposition;
mod dense;
mod effort;
mod fraction;
mod hypergraph;
mod lists;
mod measure;
mod min_degree;
mod peel;
mod routine;
mod search;
mod star_size;
mod tuning;
mod widths;

pub use acyclic::{is_alpha_acyclic, nested_elimination_order};
pub use cover::{AgmBound, Cover, agm_bound, fractional_cover, integral_cover};
pub use decomposition::{BagId, Decomposition};
pub use effort::Effort;
pub use fraction::{Bounds, Fraction};
pub use hypergraph::{EdgeId, Hypergraph, Vertex};
pub use measure::{Measure, Uncovered};
pub use routine::{Exact, WidthRoutine};
pub use search::{Found, Problem, search, width_of_order};
pub use star_size::star_size;
pub use widths::{Widths, widths};
