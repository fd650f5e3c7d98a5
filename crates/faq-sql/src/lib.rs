//! SQL: names, types and clauses, to logical plans.
//!
//! `script` parses with `sqlparser`. `bind` resolves names and takes each clause apart, `typed` gives values SQL's types
//! and its logic of three values, and `functions` knows what may be called. `statements` hands the plans to
//! a [`Backend`], and keeps the `database`. Nothing here computes on rows.
//!
//! Each node of the parser's tree is taken apart field by field, or compared with the node that has only the fields that
//! were read. So no clause is ignored, not even one that a later parser adds.

mod bind;
mod database;
mod dialect;
mod functions;
mod respelling;
mod script;
mod shorthand;
mod statements;
mod tokens;
mod typed;

pub use database::{Columns, Database, Entry, File, Files, Stored, View};
pub use faq_ir::Coding;
pub use script::Parameters;
pub use statements::{Backend, Described, Outcome, Prepared, Purpose, Reply, Roles, ScriptError, execute, prepare};

type Result<Done> = std::result::Result<Done, faq_base::diagnostic::Error>;

/// Whether two names are one. Letter case does not count, not even in quotes.
fn same_name(left: &str, right: &str) -> bool {
    left.eq_ignore_ascii_case(right) || !left.is_ascii() && left.to_lowercase() == right.to_lowercase()
}

/// The items of this name. If several have it, those that spell it alike are preferred.
fn named<Item>(name: &str, items: impl IntoIterator<Item = Item>, name_of: impl Fn(&Item) -> &str) -> Vec<Item> {
    let mut found: Vec<Item> = items.into_iter().filter(|item| same_name(name_of(item), name)).collect();
    if found.iter().any(|item| name_of(item) == name) {
        found.retain(|item| name_of(item) == name);
    }
    found
}
