//! Prints an expression in the language's notation, to name the factor that is computed from it.

use faq_table::Value;

use crate::{Aggregate, BinaryOp, Comparison, Expr, Node, RelationId, Term, UnaryOp, Var};

/// A longer name is cut, since it only has to be recognised.
const MAX_CHARACTERS: usize = 60;

/// Prints expressions with the names of their variables and relations.
pub struct Printer<'a, 'names> {
    /// The name of a variable.
    pub variable: &'a dyn Fn(Var) -> &'names str,
    /// The name of a relation.
    pub relation: &'a dyn Fn(RelationId) -> &'names str,
}

/// Text is quoted, with its control characters escaped.
fn constant(value: &Value) -> String {
    if let Value::Text(text) = value { format!("{text:?}") } else { value.to_string() }
}

/// How tightly an operation binds.
fn precedence(node: &Node) -> u8 {
    match node {
        Node::Aggregate(..) | Node::Where(..) => 0,
        Node::Or(_) => 1,
        Node::And(_) => 2,
        Node::Not(_) => 3,
        Node::Compare(..) | Node::InRange(..) => 4,
        Node::Else(..) => 5,
        Node::Binary(BinaryOp::Add | BinaryOp::Subtract, ..) => 6,
        Node::Binary(BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder, ..) => 7,
        _ => 8,
    }
}

impl Expr {
    /// An expression without look-ups, as `explain` shows it.
    pub fn print<'names>(&self, variable: &dyn Fn(Var) -> &'names str) -> String {
        Printer { variable, relation: &|_| "" }.print(self)
    }
}

impl Printer<'_, '_> {
    /// The expression, cut short if it is long.
    pub fn print(&self, expr: &Expr) -> String {
        let text = self.within(expr, 0);
        text.char_indices().nth(MAX_CHARACTERS).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
    }

    /// The expression, however long.
    pub fn print_whole(&self, expr: &Expr) -> String {
        self.within(expr, 0)
    }

    /// Prints in a place that needs at least this precedence.
    fn within(&self, expr: &Expr, needed: u8) -> String {
        let tightness = precedence(&expr.node);
        let infix = |left, sign: &str, right| {
            format!("{} {sign} {}", self.within(left, tightness.max(1)), self.within(right, tightness + 1))
        };
        let list = |parts: &[Expr], word: &str| {
            parts.iter().map(|part| self.within(part, tightness)).collect::<Vec<_>>().join(word)
        };
        let text = match &expr.node {
            Node::Const(value) => constant(value),
            Node::Var(var) => (self.variable)(*var).to_owned(),
            Node::Lookup(relation, terms) => {
                let term = |term: &Term| match term {
                    Term::Var(var) => (self.variable)(*var).to_owned(),
                    Term::Const(value) => constant(value),
                    Term::Any => "_".to_owned(),
                };
                let (name, terms) = ((self.relation)(*relation), terms.iter().map(term).collect::<Vec<_>>());
                if terms.is_empty() { name.to_owned() } else { format!("{name}({})", terms.join(", ")) }
            }
            Node::InRange(var, low, high) => format!("{} in {low}..{high}", (self.variable)(*var)),
            Node::Unary(UnaryOp::Negate, operand) => format!("-{}", self.within(operand, tightness)),
            Node::Unary(op, operand) => format!("{}({})", format!("{op:?}").to_lowercase(), self.within(operand, 0)),
            Node::Binary(op, left, right) => match op {
                BinaryOp::Add => infix(left, "+", right),
                BinaryOp::Subtract => infix(left, "-", right),
                BinaryOp::Multiply => infix(left, "*", right),
                BinaryOp::Divide => infix(left, "/", right),
                BinaryOp::Remainder => infix(left, "%", right),
                BinaryOp::Power => format!("pow({}, {})", self.within(left, 0), self.within(right, 0)),
            },
            Node::Compare(comparison, left, right) => {
                let sign = match comparison {
                    Comparison::Equal => "=",
                    Comparison::NotEqual => "!=",
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "<=",
                    Comparison::Greater => ">",
                    Comparison::GreaterOrEqual => ">=",
                };
                infix(left, sign, right)
            }
            Node::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.within(argument, 0));
                format!("{}({})", function.name(), arguments.chain(function.detail()).collect::<Vec<_>>().join(", "))
            }
            Node::Apply(shared, arguments) => {
                let arguments = Vec::from_iter(arguments.iter().map(|argument| self.within(argument, 0)));
                format!("shared_{}({})", shared.number, arguments.join(", "))
            }
            Node::Combine(aggregate, arms) => {
                let arms = Vec::from_iter(arms.iter().map(|arm| self.within(arm, 0)));
                format!("{}({})", format!("{aggregate:?}").to_lowercase(), arms.join(", "))
            }
            Node::Try(operand) => format!("try({})", self.within(operand, 0)),
            Node::Else(first, second) => infix(first, "else", second),
            Node::Where(value, condition) => infix(value, "where", condition),
            Node::And(parts) | Node::Or(parts) if parts.len() == 1 => return self.within(&parts[0], needed),
            Node::And(parts) | Node::Or(parts) if parts.is_empty() => matches!(expr.node, Node::And(_)).to_string(),
            Node::And(parts) => list(parts, " and "),
            Node::Or(parts) => list(parts, " or "),
            Node::Not(operand) => format!("not {}", self.within(operand, tightness)),
            Node::Aggregate(aggregate, binders, body) => {
                let keyword = if *aggregate == Aggregate::Product {
                    "prod".to_owned()
                } else {
                    format!("{aggregate:?}").to_lowercase()
                };
                let vars: Vec<&str> = binders.iter().map(|binder| (self.variable)(binder.var)).collect();
                format!("{keyword} {}: {}", vars.join(", "), self.within(body, 0))
            }
        };
        if tightness < needed { format!("({text})") } else { text }
    }
}
