//! Equality and hashing of expressions, so that they can be the keys of maps.

use std::hash::{DefaultHasher, Hash, Hasher};

use faq_table::Value;

use crate::{Expr, Node, Term};

/// A digest reads so many nodes, which keeps those of all parts of a deep expression linear.
const DIGESTED_NODES: usize = 16;

/// The two zeros are equal as values. As constants they differ, since dividing by them gives different results.
fn is_same_constant(left: &Value, right: &Value) -> bool {
    let zero_signs = |value: &Value| {
        match value {
            Value::Real(real) => [*real, 0.0],
            Value::Complex(complex) => [complex.re, complex.im],
            _ => [0.0; 2],
        }
        .map(|part| part == 0.0 && part.is_sign_negative())
    };
    left == right && zero_signs(left) == zero_signs(right)
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.ty == other.ty
            && match (&self.node, &other.node) {
                (Node::Const(left), Node::Const(right)) => is_same_constant(left, right),
                (left, right) => left == right,
            }
    }
}

impl Eq for Expr {}

fn hash_constant(value: &Value, hasher: &mut impl Hasher) {
    match value {
        Value::Int(int) => int.hash(hasher),
        Value::Text(text) => text.hash(hasher),
        Value::Real(real) => faq_table::sortable(*real).hash(hasher),
        Value::Date(days) => days.hash(hasher),
        Value::Timestamp(time) => time.hash(hasher),
        _ => {}
    }
}

/// Hashes a node without its operands.
fn hash_node(node: &Node, hasher: &mut impl Hasher) {
    std::mem::discriminant(node).hash(hasher);
    match node {
        Node::Var(var) => var.hash(hasher),
        Node::Const(value) => hash_constant(value, hasher),
        Node::Apply(shared, _) => shared.number.hash(hasher),
        Node::Lookup(relation, terms) => {
            relation.hash(hasher);
            for term in terms {
                match term {
                    Term::Const(value) => hash_constant(value, hasher),
                    term => term.var().hash(hasher),
                }
            }
        }
        _ => {}
    }
}

impl Hash for Expr {
    fn hash<State: Hasher>(&self, hasher: &mut State) {
        self.descendants().for_each(|part| hash_node(&part.node, hasher));
    }
}

impl Expr {
    /// A hash of only the first few nodes. Equal expressions share it, and others seldom do.
    pub fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.descendants().take(DIGESTED_NODES).for_each(|part| hash_node(&part.node, &mut hasher));
        hasher.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zeros_differ_and_nan_is_itself() {
        let constants = [0.0, -0.0, f64::NAN, -f64::NAN, 0.0].map(|real| Expr::constant(Value::Real(real)));
        assert_eq!(std::collections::HashSet::from(constants).len(), 3);
    }
}
