//! Parses expressions, with one function for each level of binding, from the loosest to the tightest.

use faq_base::diagnostic::{ErrorKind, counted, listed};
use faq_ir::{Aggregate, BinaryOp, Comparison, UnaryOp};

use super::{Parser, is_relation_name};
use crate::Result;
use crate::ast::{Expr, ExprKind, Fold, Term};
use crate::lexer::Token;

/// The most parentheses, aggregates and prefixes around an expression. Each costs a dozen stack frames here.
const MAX_NESTING: usize = 1000;
/// The most levels of an expression's tree, in which every `+`, `*` or `else` of a chain is one. Evaluation recurses
/// on them.
const MAX_HEIGHT: usize = 20_000;

const COMBINATIONS: [(&str, Aggregate); 3] =
    [("sum", Aggregate::Sum), ("min", Aggregate::Min), ("max", Aggregate::Max)];

const COMPARISONS: [(&str, Comparison); 6] = [
    ("=", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::LessOrEqual),
    (">", Comparison::Greater),
    (">=", Comparison::GreaterOrEqual),
];

/// `None` stands for `pow`, the one function of two numbers.
const FUNCTIONS: [(&str, Option<UnaryOp>); 5] = [
    ("abs", Some(UnaryOp::Abs)),
    ("exp", Some(UnaryOp::Exp)),
    ("ln", Some(UnaryOp::Ln)),
    ("sqrt", Some(UnaryOp::Sqrt)),
    ("pow", None),
];

impl Parser<'_> {
    fn node(&self, start: usize, kind: ExprKind) -> Result<Expr> {
        let levels = match &kind {
            ExprKind::Arithmetic(_, operands) | ExprKind::Else(operands) => operands.len() - 1,
            _ => 1,
        };
        let height = levels + kind.operands().iter().map(|operand| operand.height).max().unwrap_or(0);
        if height > MAX_HEIGHT {
            let message = format!("this expression chains more than {MAX_HEIGHT} operations");
            return Err(ErrorKind::TooLarge.at(&(start..start), message).help("group its terms in parentheses"));
        }
        Ok(Expr { kind, span: self.since(start), height })
    }

    /// Every cycle of the grammar passes through here.
    fn nested(&mut self, parse: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if self.nesting == MAX_NESTING {
            let message = format!("this expression is nested more than {MAX_NESTING} deep");
            return Err(ErrorKind::TooLarge.at(&self.span(), message).help("move parts of it into rules of their own"));
        }
        self.nesting += 1;
        let expr = parse(self);
        self.nesting -= 1;
        expr
    }

    /// Operands with operators of one level between them.
    fn chain<Operator: Copy>(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Expr>,
        build: fn(Vec<Operator>, Vec<Expr>) -> ExprKind,
    ) -> Result<Expr> {
        let start = self.span().start;
        let first = operand(self)?;
        if !operators.iter().any(|(text, _)| self.peek().is(text)) {
            return Ok(first);
        }
        let (mut found, mut operands) = (Vec::new(), vec![first]);
        while let Some(operator) = self.eat_any(operators) {
            found.push(operator);
            operands.push(operand(self)?);
        }
        self.node(start, build(found, operands))
    }

    pub(super) fn expr(&mut self) -> Result<Expr> {
        let start = self.span().start;
        let value = self.nested(Self::or)?;
        if !self.eat("where") {
            return Ok(value);
        }
        let condition = self.nested(Self::expr)?;
        self.node(start, ExprKind::Where(Box::new([value, condition])))
    }

    fn or(&mut self) -> Result<Expr> {
        self.chain(&[("or", ())], Self::and, |_, arms| ExprKind::Or(arms))
    }

    fn and(&mut self) -> Result<Expr> {
        self.chain(&[("and", ())], Self::not, |_, conjuncts| ExprKind::And(conjuncts))
    }

    fn not(&mut self) -> Result<Expr> {
        let start = self.span().start;
        if !self.eat("not") {
            return self.compare();
        }
        let operand = self.nested(Self::not)?;
        self.node(start, ExprKind::Not(Box::new(operand)))
    }

    fn compare(&mut self) -> Result<Expr> {
        let start = self.span().start;
        let left = self.default()?;
        let Some(comparison) = self.eat_any(&COMPARISONS) else { return Ok(left) };
        let right = self.default()?;
        if COMPARISONS.iter().any(|(text, _)| self.peek().is(text)) {
            let error = ErrorKind::Syntax.at(&self.span(), "comparisons do not chain");
            return Err(error.help("write `a < b and b < c`; if a new rule starts here, end the last one with `;`"));
        }
        self.node(start, ExprKind::Compare(comparison, Box::new([left, right])))
    }

    fn default(&mut self) -> Result<Expr> {
        self.chain(&[("else", ())], Self::sum, |_, choices| ExprKind::Else(choices))
    }

    fn sum(&mut self) -> Result<Expr> {
        self.chain(&[("+", BinaryOp::Add), ("-", BinaryOp::Subtract)], Self::product, ExprKind::Arithmetic)
    }

    fn product(&mut self) -> Result<Expr> {
        let operators = [("*", BinaryOp::Multiply), ("/", BinaryOp::Divide), ("%", BinaryOp::Remainder)];
        self.chain(&operators, Self::unary, ExprKind::Arithmetic)
    }

    fn unary(&mut self) -> Result<Expr> {
        let start = self.span().start;
        let kind = if let Some(constant) = self.constant()? {
            ExprKind::Const(constant.value())
        } else if self.eat("-") {
            ExprKind::Unary(UnaryOp::Negate, Box::new(self.nested(Self::unary)?))
        } else if self.eat("(") {
            let open = self.since(start);
            let inner = self.expr()?;
            self.expect(")", "to close the parenthesis").map_err(|error| error.related(&open, "opened here"))?;
            return Ok(inner);
        } else {
            self.primary()?
        };
        self.node(start, kind)
    }

    fn primary(&mut self) -> Result<ExprKind> {
        if self.ahead(1).is_identifier()
            && let Some(fold) = self.eat_any(&Fold::KEYWORDS)
        {
            let binders = self.list(Self::binder)?;
            self.expect(":", &format!("after the variables of `{}`", fold.keyword()))?;
            return Ok(ExprKind::Aggregate(fold, binders, Box::new(self.expr()?)));
        }
        match *self.peek() {
            Token::Word(word) if is_relation_name(word) => self.lookup(),
            Token::Word(word) if self.peek().is_variable() && self.ahead(1).is("(") => self.call(word),
            _ if self.peek().is_variable() => Ok(ExprKind::Variable(self.variable()?)),
            Token::Word("_") => Err(self.expected("an expression").help("`_` stands only for a key of a look-up")),
            Token::Word("not") => Err(self.expected("an expression").help("put `not …` in parentheses here")),
            _ => Err(self.expected("an expression")),
        }
    }

    fn lookup(&mut self) -> Result<ExprKind> {
        let name = self.relation_name()?;
        let mut terms = Vec::new();
        if self.eat("(") && !self.eat(")") {
            terms = self.list(Self::term)?;
            if !self.eat(")") {
                let is_computed = ["+", "-", "*", "/", "%", "("].iter().any(|operator| self.peek().is(operator));
                let error = self.expected("`,` or `)` after a key");
                let advice = "a key is a variable, a constant or `_`; name a computed one, as in `R(y) and y = x + 1`";
                return Err(if is_computed { error.help(advice) } else { error });
            }
        }
        Ok(ExprKind::Lookup(name, terms))
    }

    fn term(&mut self) -> Result<Term> {
        let start = self.span().start;
        if let Some(constant) = self.constant()? {
            Ok(Term::Const(constant.value(), self.since(start)))
        } else if self.eat("_") {
            Ok(Term::Any(self.since(start)))
        } else if matches!(self.peek(), Token::Word(_)) {
            self.variable().map(Term::Variable)
        } else {
            Err(self.expected("a variable, a constant or `_`"))
        }
    }

    fn arguments(&mut self) -> Result<Vec<Expr>> {
        self.expect("(", "after a function")?;
        let arguments = self.list(Self::expr)?;
        self.expect(")", "after the arguments")?;
        Ok(arguments)
    }

    fn call(&mut self, name: &str) -> Result<ExprKind> {
        let span = self.span();
        if let Some(aggregate) = self.eat_any(&COMBINATIONS) {
            let arguments = self.arguments()?;
            let error =
                ErrorKind::Arity.at(&self.since(span.start), format!("`{name}(…)` takes two arguments or more"));
            let advice = format!("an aggregate over variables is written `{name} x, y: …`");
            return if arguments.len() > 1 {
                Ok(ExprKind::Combine(aggregate, arguments))
            } else {
                Err(error.help(advice))
            };
        }
        let Some(function) = self.eat_any(&FUNCTIONS) else {
            let error = ErrorKind::UnknownName.at(&span, format!("there is no function `{name}`"));
            if Fold::KEYWORDS.iter().any(|(keyword, _)| *keyword == name) {
                return Err(error.help(format!("an aggregate is written `{name} x, y: …`")));
            }
            let names = FUNCTIONS.map(|(name, _)| name);
            let advice = format!("the functions are {}; a table's name starts with a capital letter", listed(names));
            return Err(error.help(advice).suggest(name, names));
        };
        let mut arguments = self.arguments()?;
        match (function, arguments.len()) {
            (Some(op), 1) => Ok(ExprKind::Unary(op, Box::new(arguments.remove(0)))),
            (None, 2) => Ok(ExprKind::Arithmetic(vec![BinaryOp::Power], arguments)),
            (_, given) => {
                let wanted = counted(if function.is_some() { 1 } else { 2 }, "argument");
                Err(ErrorKind::Arity.at(&self.since(span.start), format!("`{name}` takes {wanted}, not {given}")))
            }
        }
    }
}
