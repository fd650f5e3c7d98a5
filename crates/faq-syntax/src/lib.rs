//! The faq language, from text to typed expressions.
//!
//! [`parse`] gives a [`Script`]. The caller reads the tables that it [declares](Script::tables), since nothing here
//! does I/O, and [`Script::check`] turns both into a logical plan with its tables.
//!
//! Parsing and checking recurse on the nesting of expressions, which the parser bounds. The deepest programs that it
//! accepts need more stack than a thread has by default.

mod ast;
mod check;
mod hypergraph;
mod inline;
mod lexer;
mod literal;
mod parser;

pub use ast::{ColumnDeclaration, Name, Rows, Script, TableDeclaration, TableOptions};
pub use check::Given;
pub use hypergraph::{NamedEdge, parse_hypergraph};
pub use parser::{is_table_name, parse};

type Result<Done> = std::result::Result<Done, faq_base::diagnostic::Error>;
