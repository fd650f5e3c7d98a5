//! The operators on factors. The doc of each ends with its results. A *factor* among those is its keys, and then its values if
//! it has any.

use std::sync::Arc;

use faq_base::diagnostic::Span;
use faq_ir::{Aggregate, BinaryOp, Expr, Keyed, SortKey, UnaryOp, Var};
use faq_plan::Bag;
use faq_table::{Type, Value};

use super::{AnswerId, ColumnId, JoinInput, JoinStep, KeysId};

/// A set of keys, perhaps with a value for each.
#[derive(Clone, Copy, Debug)]
pub struct FactorRef {
    /// The keys.
    pub keys: KeysId,
    /// A column without NULLs, in the order of the keys. `None` for a set.
    pub values: Option<ColumnId>,
}

/// A function of each value of a column without NULLs.
#[derive(Clone, Debug)]
pub enum ValueMap {
    /// The same number in a wider type, or as a fraction, or a fraction rounded to a real.
    Widen(Type),
    /// The product with a constant.
    Times(Value),
    /// The absolute value, as a real.
    Magnitude,
}

/// One operation of a [`Formula`], on the results of those before it.
#[derive(Clone, Debug)]
pub enum Operation<Operand> {
    /// Gives an operand.
    Push(Operand),
    /// A function of the last result.
    Unary(UnaryOp),
    /// A function of the last two.
    Binary(BinaryOp),
}

impl<Operand> Operation<Operand> {
    /// The same operation, with its operand in another form.
    pub fn try_map<Other, Error>(
        &self,
        map: impl FnOnce(&Operand) -> Result<Other, Error>,
    ) -> Result<Operation<Other>, Error> {
        Ok(match self {
            Operation::Push(operand) => Operation::Push(map(operand)?),
            Operation::Unary(op) => Operation::Unary(*op),
            Operation::Binary(op) => Operation::Binary(*op),
        })
    }
}

/// The value of each row of a factorised answer, as arithmetic on the values of its bags.
#[derive(Clone, Debug)]
pub struct Formula<Values> {
    /// In postfix order. None is ever missing. An operand is a bag, with a value for each of its rows.
    pub operations: Vec<Operation<(usize, Values)>>,
    /// The type of the result.
    pub ty: Type,
}

impl<Values> Formula<Values> {
    /// The sum or the product of the bags' own values.
    pub fn of_bags(op: BinaryOp, values: impl IntoIterator<Item = Values>, ty: Type) -> Self {
        let operations = values.into_iter().enumerate().flat_map(|(bag, values)| {
            [Operation::Push((bag, values))].into_iter().chain((bag > 0).then_some(Operation::Binary(op)))
        });
        Formula { operations: operations.collect(), ty }
    }

    /// The same formula, with its values in another form.
    pub fn map<Other>(&self, map: impl Fn(&Values) -> Other) -> Formula<Other> {
        let operation = |operation: &Operation<(usize, Values)>| {
            let Ok(mapped) = operation.try_map::<_, std::convert::Infallible>(|(bag, values)| Ok((*bag, map(values))));
            mapped
        };
        Formula { operations: self.operations.iter().map(operation).collect(), ty: self.ty }
    }
}

/// What `argmin` or `argmax` optimises over the bags of an answer.
#[derive(Clone, Debug)]
pub struct Objective {
    /// The answer.
    pub answer: AnswerId,
    /// Its bags. Their values are finite, and so is each sum or product of them.
    pub bags: Vec<FactorRef>,
    /// Whether the values are added, and not multiplied.
    pub is_sum: bool,
    /// Whether the least value is the best, and not the greatest.
    pub is_least: bool,
    /// How far from the optimum a row may lie by rounding alone: an amount for a sum, and a share for a product.
    pub slack: f64,
}

/// For each of some rows, a binary search for the key at which a comparison starts or stops to hold.
#[derive(Clone, Debug)]
pub struct BoundSearch {
    /// The rows.
    pub rows: KeysId,
    /// A value of each of them, for each variable of the comparison but the first.
    pub operands: Vec<ColumnId>,
    /// The keys that are searched. They have one column.
    pub sorted: KeysId,
    /// It is monotone in `Var(0)`, which stands for a searched key.
    pub comparison: Expr,
    /// Whether it holds from some key on, and not up to some key.
    pub holds_above: bool,
}

/// A key of `ORDER BY` that is a sum of values of different tables, or one such value.
#[derive(Clone, Debug)]
pub struct RankKey {
    /// Each has a key of the answer that numbers the rows of a table, a column of that table, and whether it is subtracted.
    pub terms: Vec<(usize, ColumnId, bool)>,
    /// The key as it was written.
    pub written: SortKey,
}

/// One pass over some factors, or one join of them.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's doc explains its fields")]
pub enum FactorOperator {
    /// Codes and sorts a given table, and merges or refuses its repeated keys: a factor.
    Load { name: String, keyed: Keyed },
    /// Codes and sorts columns without NULLs: their different keys, and if `is_numbered` the position there of each row.
    Encode { columns: Vec<ColumnId>, len: usize, is_numbered: bool },
    /// The set whose one row has no key.
    Unit,
    /// The set of `len` integers from `start` on.
    Range { start: i64, len: u64 },
    /// Gives each key a value, and drops those whose value is NULL: a factor.
    WithValues { keys: KeysId, values: ColumnId },
    /// The rows that have a `key` in one column: a factor.
    SelectKey { factor: FactorRef, column: usize, key: Value },
    /// The rows in which two columns have equal keys: a factor.
    Diagonal { factor: FactorRef, columns: [usize; 2] },
    /// Keeps some columns, which ascend: a factor. If it has values, those columns determine the others.
    Project { factor: FactorRef, columns: Vec<usize> },
    /// Gives a column another type, and drops the keys that equal no value of it: a factor. If the name and the place of a
    /// variable are `refused`, such a key is an error.
    CastKey { factor: FactorRef, column: usize, ty: Type, refused: Option<(String, Span)> },
    /// Computes `expr` at the keys of its `vars`, and keeps those at which it is not missing: a factor. `lookups` has the table
    /// of each look-up in it, parents first.
    Evaluate { keys: KeysId, vars: Vec<Var>, expr: Expr, lookups: Vec<(FactorRef, Vec<Var>)> },
    /// The rows at which the comparison holds for some key, with the least or the greatest such key as their value: a factor.
    SearchBound(BoundSearch),
    /// The rows of some keys, in their order: a column for each.
    Columns(KeysId),
    /// Makes a factor's values its last key: keys.
    Extend(FactorRef),
    /// All the rows of some factors, with the sum, the least or the greatest of the values of equal keys: a factor. Each comes with
    /// its columns, in a common order.
    Union(Vec<(FactorRef, Vec<usize>)>, Aggregate),
    /// Changes each value: a column.
    MapValues(ColumnId, ValueMap),

    /// An empty store for the unions of dictionaries.
    Dictionaries,
    /// Gives the factors of a join common dictionaries, and shrinks them by semijoins: the reduced join.
    Reduce(JoinInput),
    /// Runs a reduced join: a factor for each bag of its plan.
    Join(Arc<JoinStep>),

    /// A factor as an answer, whose keys are in these `columns` of it.
    List { factor: FactorRef, columns: Vec<usize> },
    /// Links the bags that a join gave: an answer with these variables for its `keys`.
    Factorise { planned: Vec<Bag>, bags: Vec<KeysId>, keys: Vec<faq_plan::Var>, value: Option<Formula<ColumnId>> },
    /// The first rows of an answer, by their keys if `sort`: keys.
    FirstRows { answer: AnswerId, count: usize, sort: bool },
    /// The rows of each bag that are the best of their group: keys for each bag.
    BestRows(Objective),
    /// The rows of the answer that come within the slack of their optimum: keys.
    NearOptimum(Objective),
    /// Ranked enumeration. Some rows of an answer, among them its first `count` in an order: a column for each key. If the order
    /// is not `whole`, further keys will break its ties.
    TopRows { answer: AnswerId, order: Vec<RankKey>, is_whole: bool, count: usize },
    /// A uniform sample of the rows of an answer: a column for each key.
    Sample { answer: AnswerId, sample: faq_ir::Sample },
    /// At most `limit` rows of an answer: a column for each key, and then one for the value if there is one.
    Decode { answer: AnswerId, limit: Option<usize> },
}
