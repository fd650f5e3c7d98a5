//! A program as it was written, with the place of each part.

use faq_base::diagnostic::Span;
use faq_ir::{Aggregate, BinaryOp, Comparison, Merge, UnaryOp};
use faq_table::{Type, Value};

use crate::literal::Literal;

/// A program that follows the grammar. Its names and types are not yet checked.
#[derive(Debug)]
pub struct Script {
    pub(crate) statements: Vec<Statement>,
    pub(crate) end: Span,
}

impl Script {
    /// The declared tables, in order.
    pub fn tables(&self) -> impl Iterator<Item = &TableDeclaration> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Table(table) => Some(&**table),
            _ => None,
        })
    }

    /// Whether a table or rule of this name is declared, defined, used or printed.
    pub fn mentions(&self, name: &str) -> bool {
        let mut names =
            self.statements.iter().flat_map(|statement| statement.relations().into_iter().chain(statement.name()));
        names.any(|mentioned| mentioned.text == name)
    }
}

#[derive(Debug)]
pub(crate) enum Statement {
    Table(Box<TableDeclaration>),
    Rule { name: Name, head: Vec<Binder>, body: Expr },
    Bare(Expr),
    Output(Vec<Name>),
}

/// One occurrence of a name.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name, without backticks.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// A `table` statement.
#[derive(Debug)]
pub struct TableDeclaration {
    /// The table's name.
    pub name: Name,
    /// The key columns.
    pub keys: Vec<ColumnDeclaration>,
    /// The column that holds the values. A set has none, and neither has `count()`.
    pub value: Option<ColumnDeclaration>,
    /// What becomes of rows with the same key.
    pub merge: Merge,
    /// Where the rows are.
    pub rows: Rows,
    /// What follows `with`.
    pub options: TableOptions,
}

impl TableDeclaration {
    /// The keys, then the value.
    pub fn columns(&self) -> impl Iterator<Item = &ColumnDeclaration> {
        self.keys.iter().chain(&self.value)
    }

    /// Where a row of an inline table is written.
    pub fn row_span(&self, row: usize) -> Option<Span> {
        match &self.rows {
            Rows::Inline(rows) => rows.get(row).map(|row| row.span.clone()),
            _ => None,
        }
    }
}

/// A column of a `table` statement.
#[derive(Debug)]
pub struct ColumnDeclaration {
    /// The column's name.
    pub name: Name,
    /// Its type, if that is declared.
    pub ty: Option<Type>,
}

/// Where a table's rows are.
#[derive(Debug)]
pub enum Rows {
    /// In the files at a path, as written after `from`.
    File(Name),
    /// In the program.
    Inline(Vec<InlineRow>),
    /// With the caller.
    Supplied,
}

/// One row between the braces of an inline table.
#[derive(Debug)]
pub struct InlineRow {
    /// The keys, then the value.
    pub(crate) cells: Vec<(Literal, Span)>,
    pub(crate) span: Span,
}

/// The options of a `table` statement.
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// What separates fields: one ASCII character.
    pub delimiter: Option<u8>,
    /// The name of the text encoding.
    pub encoding: Option<String>,
    /// A spelling of NULL.
    pub null: Option<String>,
    /// What stands before the fraction of a number: `.` or `,`.
    pub decimal: Option<String>,
    /// The order of a date's parts: `dmy`, `mdy` or `ymd`.
    pub dates: Option<String>,
    /// The number of lines above the table.
    pub skip: Option<usize>,
    /// Whether a line of bare delimiters is a row.
    pub blank_rows: Option<bool>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// Whether each row also stands for its mirror image.
    pub symmetric: bool,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
    /// The height of the tree once chains are made of binary operations.
    pub(crate) height: usize,
}

/// Chains are lists, so that no pass here recurses on their length.
#[derive(Debug)]
pub(crate) enum ExprKind {
    Const(Value),
    Variable(Name),
    Lookup(Name, Vec<Term>),
    Unary(UnaryOp, Box<Expr>),
    /// Operations from left to right; there is one operand more than operators.
    Arithmetic(Vec<BinaryOp>, Vec<Expr>),
    Else(Vec<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    Where(Box<[Expr; 2]>),
    Aggregate(Fold, Vec<Binder>, Box<Expr>),
    /// `sum`, `min` or `max` of several operands.
    Combine(Aggregate, Vec<Expr>),
}

/// An aggregate as written: `count` is still itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    Count,
    Plain(Aggregate),
}

impl Fold {
    pub(crate) const KEYWORDS: [(&str, Fold); 11] = [
        ("count", Fold::Count),
        ("sum", Fold::Plain(Aggregate::Sum)),
        ("min", Fold::Plain(Aggregate::Min)),
        ("max", Fold::Plain(Aggregate::Max)),
        ("avg", Fold::Plain(Aggregate::Avg)),
        ("exists", Fold::Plain(Aggregate::Exists)),
        ("unique", Fold::Plain(Aggregate::Unique)),
        ("prod", Fold::Plain(Aggregate::Product)),
        ("forall", Fold::Plain(Aggregate::Forall)),
        ("argmin", Fold::Plain(Aggregate::ArgMin)),
        ("argmax", Fold::Plain(Aggregate::ArgMax)),
    ];

    pub(crate) fn keyword(self) -> &'static str {
        Fold::KEYWORDS.iter().find(|(_, fold)| *fold == self).expect("every aggregate has a keyword").0
    }

    /// Whether it visits the whole of its domains, and so has a value when they are empty.
    pub(crate) fn is_universal(self) -> bool {
        matches!(self, Fold::Plain(Aggregate::Product | Aggregate::Forall))
    }

    /// Whether its variables stay visible outside it.
    pub(crate) fn is_witness(self) -> bool {
        matches!(self, Fold::Plain(Aggregate::ArgMin | Aggregate::ArgMax))
    }
}

#[derive(Debug)]
pub(crate) enum Term {
    Variable(Name),
    Const(Value, Span),
    Any(Span),
}

#[derive(Debug)]
pub(crate) struct Binder {
    pub(crate) variable: Name,
    pub(crate) domain: Option<Domain>,
}

#[derive(Debug)]
pub(crate) enum Domain {
    Keys(Name),
    Range(i64, i64),
}

impl Binder {
    /// The table or rule that is its domain, if one is.
    pub(crate) fn relation(&self) -> Option<&Name> {
        if let Some(Domain::Keys(name)) = &self.domain { Some(name) } else { None }
    }
}

impl Statement {
    /// The name of the table or the rule that it defines.
    pub(crate) fn name(&self) -> Option<&Name> {
        match self {
            Statement::Table(table) => Some(&table.name),
            Statement::Rule { name, .. } => Some(name),
            Statement::Output(_) | Statement::Bare(_) => None,
        }
    }

    /// The tables and rules that it reads or prints, wherever it names them.
    pub(crate) fn relations(&self) -> Vec<&Name> {
        match self {
            Statement::Table(_) => vec![],
            Statement::Output(names) => names.iter().collect(),
            Statement::Rule { head, body, .. } => {
                head.iter().filter_map(Binder::relation).chain(body.relations()).collect()
            }
            Statement::Bare(body) => body.relations(),
        }
    }
}

impl ExprKind {
    pub(crate) fn operands(&self) -> &[Expr] {
        use ExprKind::{
            Aggregate, And, Arithmetic, Combine, Compare, Const, Else, Lookup, Not, Or, Unary, Variable, Where,
        };
        match self {
            Const(_) | Variable(_) | Lookup(..) => &[],
            Unary(_, operand) | Not(operand) | Aggregate(_, _, operand) => std::slice::from_ref(operand),
            Compare(_, pair) | Where(pair) => &pair[..],
            Arithmetic(_, operands) | Combine(_, operands) | Else(operands) | And(operands) | Or(operands) => operands,
        }
    }

    /// The variables that this node uses itself, apart from those of its operands.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Name> {
        let (variable, terms) = match self {
            ExprKind::Variable(name) => (Some(name), &[][..]),
            ExprKind::Lookup(_, terms) => (None, &terms[..]),
            _ => (None, &[][..]),
        };
        variable.into_iter().chain(terms.iter().filter_map(|term| match term {
            Term::Variable(name) => Some(name),
            _ => None,
        }))
    }
}

impl Expr {
    /// The tables and rules that it reads, from left to right.
    pub(crate) fn relations(&self) -> Vec<&Name> {
        let (mut found, mut open) = (vec![], vec![self]);
        while let Some(expr) = open.pop() {
            match &expr.kind {
                ExprKind::Lookup(name, _) => found.push(name),
                ExprKind::Aggregate(_, binders, _) => found.extend(binders.iter().filter_map(Binder::relation)),
                _ => {}
            }
            open.extend(expr.kind.operands().iter().rev());
        }
        found
    }
}
