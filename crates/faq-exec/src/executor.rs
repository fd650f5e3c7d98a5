//! Holds the results of a plan's steps in their slots, and dispatches each operator.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use faq_ir::{Moments, TableId};
use faq_optimizer::physical::{
    self, AnswerId, BucketsId, ColumnId, DictionariesId, Executed, FactorRef, FixpointId, IndexId, JoinTrace, KeysId,
    MomentsId, Operator, PositionsId, Profile, ReducedId, Rows, Slot, SortedId,
};
use faq_table::Table;
use hashbrown::HashMap;

use crate::answer::Solution;
use crate::factors::Coded;
use crate::fixpoint::Fixpoint;
use crate::join::{ReducedJoin, SharedDictionaries};
use crate::pairs::{Buckets, Sorted};
use crate::scan::{Frame, Index, View};
use crate::{Options, Result};

/// What a slot holds.
pub(crate) enum Datum {
    Column(View),
    Positions(Arc<Vec<u32>>),
    Index(Box<Index>),
    Buckets(Arc<Buckets>),
    Sorted(Box<Sorted>),
    /// It has no values.
    Keys(Coded),
    Dictionaries(RefCell<SharedDictionaries>),
    Reduced(Box<ReducedJoin>),
    Answer(Arc<Solution>),
    Moments(Moments),
    Fixpoint(Box<RefCell<Fixpoint>>),
}

impl From<View> for Datum {
    fn from(column: View) -> Datum {
        Datum::Column(column)
    }
}

impl From<Vec<u32>> for Datum {
    fn from(positions: Vec<u32>) -> Datum {
        Datum::Positions(positions.into())
    }
}

impl Datum {
    /// Whether it is the very same as another, and not only equal.
    fn is(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::Keys(keys), Datum::Keys(other)) => keys.has_keys_of(other),
            (Datum::Column(column), Datum::Column(other)) => column.is_same(other),
            _ => false,
        }
    }

    fn profile(&self, identity: Slot) -> Profile {
        let profile = Profile { identity, ..Profile::default() };
        match self {
            Datum::Column(column) => Profile {
                len: column.len(),
                types: vec![column.ty()],
                may_have_nulls: column.may_have_nulls(),
                ..profile
            },
            Datum::Positions(positions) => Profile { len: positions.len(), ..profile },
            Datum::Keys(keys) => {
                let types = keys.dictionaries.iter().map(|dictionary| dictionary.ty()).collect();
                Profile { len: keys.len(), types, is_estimate: keys.relation.is_estimate(), ..profile }
            }
            _ => profile,
        }
    }
}

/// What an operator gives.
#[derive(Default)]
pub(crate) struct Results {
    pub(crate) data: Vec<Datum>,
    /// Their rows, if the first of them does not tell.
    pub(crate) rows: Option<usize>,
    /// The inputs that the operator may have handed on unchanged.
    pub(crate) originals: Vec<FactorRef>,
    pub(crate) operations: u64,
    pub(crate) rounds: Vec<u32>,
    pub(crate) trace: Option<JoinTrace>,
}

impl Results {
    pub(crate) fn of(data: impl IntoIterator<Item = impl Into<Datum>>) -> Results {
        Results { data: data.into_iter().map(Into::into).collect(), ..Results::default() }
    }

    /// The columns of so many rows. There may be none.
    pub(crate) fn table(rows: usize, columns: impl IntoIterator<Item = View>) -> Results {
        Results { rows: Some(rows), ..Results::of(columns) }
    }

    /// The keys of each factor, each followed by its values if it has any.
    pub(crate) fn factors(factors: impl IntoIterator<Item = Coded>) -> Results {
        let parts = |factor: Coded| {
            [Datum::Keys(factor.with_values(None))]
                .into_iter()
                .chain(factor.values.map(|values| View::from(values).into()))
        };
        Results::of(factors.into_iter().flat_map(parts))
    }
}

pub(crate) struct Executor {
    pub(crate) options: Options,
    pub(crate) tables: Vec<Table>,
    /// Each with its [`Profile::identity`].
    slots: HashMap<Slot, (Datum, Slot)>,
    pub(crate) distinct_rows: Vec<(TableId, usize)>,
    /// The time that operators have spent on plans of their own.
    pub(crate) planning: Duration,
}

macro_rules! getters {
    ($($name:ident($id:ty): $variant:ident -> $held:ty,)*) => {$(
        pub(crate) fn $name(&self, id: $id) -> &$held {
            match self.slots.get(&id.0) {
                Some((Datum::$variant(held), _)) => held,
                _ => unreachable!("a step reads only slots that are filled, and as what they hold"),
            }
        }
    )*};
}

impl Executor {
    pub(crate) fn new(tables: Vec<Table>, options: Options) -> Executor {
        Executor { options, tables, slots: HashMap::new(), distinct_rows: vec![], planning: Duration::ZERO }
    }

    getters! {
        column(ColumnId): Column -> View,
        positions(PositionsId): Positions -> Arc<Vec<u32>>,
        index(IndexId): Index -> Index,
        buckets(BucketsId): Buckets -> Arc<Buckets>,
        sorted(SortedId): Sorted -> Sorted,
        keys(KeysId): Keys -> Coded,
        dictionaries(DictionariesId): Dictionaries -> RefCell<SharedDictionaries>,
        reduced(ReducedId): Reduced -> ReducedJoin,
        answer(AnswerId): Answer -> Arc<Solution>,
        moments(MomentsId): Moments -> Moments,
        fixpoint(FixpointId): Fixpoint -> RefCell<Fixpoint>,
    }

    pub(crate) fn columns(&self, columns: &[ColumnId]) -> Vec<View> {
        columns.iter().map(|&column| self.column(column).clone()).collect()
    }

    /// The columns of some rows, in their order.
    pub(crate) fn columns_of(&self, rows: &Rows) -> Vec<View> {
        rows.columns.iter().map(|&(_, column)| self.column(column).clone()).collect()
    }

    pub(crate) fn frame(&self, rows: &Rows) -> Frame {
        let columns = rows.columns.iter().map(|&(var, column)| (var, self.column(column).clone()));
        Frame { weight: rows.weight, ..Frame::new(rows.len, columns) }
    }

    pub(crate) fn factor(&self, FactorRef { keys, values }: FactorRef) -> Coded {
        Coded { values: values.map(|values| self.column(values).to_column()), ..self.keys(keys).clone() }
    }
}

impl physical::Executor for Executor {
    fn run(&mut self, operator: &Operator, first_output: Slot) -> Result<Executed> {
        let Results { data, rows, originals, operations, rounds, trace } = match operator {
            Operator::Table(operator) => self.run_on_columns(operator)?,
            Operator::Pairs(operator) => self.run_on_pairs(operator)?,
            Operator::Factor(operator) => self.run_on_factors(operator)?,
            Operator::Fixpoint(operator) => self.run_on_fixpoint(operator)?,
            Operator::Note(_) => Results::default(),
        };
        let mut outputs = vec![];
        for (datum, slot) in data.into_iter().zip((first_output.0..).map(Slot)) {
            let inputs = originals
                .iter()
                .flat_map(|factor| [factor.keys.0].into_iter().chain(factor.values.map(|values| values.0)));
            let original = inputs.map(|input| &self.slots[&input]).find(|(input, _)| datum.is(input));
            let identity = original.map_or(slot, |&(_, identity)| identity);
            outputs.push(datum.profile(identity));
            self.slots.insert(slot, (datum, identity));
        }
        Ok(Executed { rows: rows.or(outputs.first().map(|first| first.len)), outputs, operations, rounds, trace })
    }

    fn release(&mut self, slot: Slot) {
        self.slots.remove(&slot);
    }
}
