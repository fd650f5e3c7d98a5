//! A *block* is one join while it is planned, with all that can be done to it without making a table longer.
//!
//! The inputs become frames, and four simplifications take turns until none applies:
//!
//! 1. `conditions`: one on a single frame filters it, and an equality between two puts their columns in a class.
//! 2. `semijoin`: a short frame rules out rows of a longer one. `late_filters` wait for that.
//! 3. `decorrelate`: a subquery or the null-supplying side of an outer join is solved once for each distinct value of
//!    its parameters.
//! 4. `lookup_join`: a frame whose keys are unique is hash-joined into another, and becomes part of it.
//!
//! If one frame is left, its rows are the join. Otherwise the join is many-to-many, and is never materialised. It may even stay
//! `factorised` as the input of another. Under a grouping, its `ears` may go by a `groupjoin`. Two frames with few matches become
//! one by a `pair_join`, and a condition that still spans several frames may be split into `cases`.

mod cases;
mod composite_semijoin;
mod conditions;
mod decorrelate;
mod ears;
mod evaluate_after_join;
mod exists_between;
mod factorised;
mod groupjoin;
mod late_filters;
mod lookup_join;
mod pair_join;
mod parts;
mod semijoin;
mod symmetry;
mod threshold;
mod top_rows;

use std::collections::{BTreeMap, BTreeSet};

use faq_ir::{Expr, Input, Join, Var, Vars, columns_of};
use hashbrown::{HashMap, HashSet};

use crate::Result;
use crate::emit::{Column, Positions};
use crate::frame::Frame;
use crate::relational::RelationalPlanner;
use crate::tuning::SEMIJOIN_SHARE;

pub(crate) use groupjoin::Grouping;

/// Frames are numbered as they are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FrameId(usize);

/// The distinct values of the parameters of a correlated input, for all of which it is solved at once.
pub(crate) struct Context {
    pub(crate) frame: Frame,
    /// The column that numbers its rows.
    pub(crate) number: Var,
}

/// A Boolean column that is in no frame: whether some columns' values are a row of a table.
#[derive(Clone)]
pub(crate) struct Membership {
    pub(crate) name: String,
    pub(crate) truth: Var,
    pub(crate) columns: Vec<Var>,
    pub(crate) table: Vec<Column>,
}

#[derive(Clone, Default)]
pub(crate) struct Block {
    /// There is at least one.
    pub(crate) frames: BTreeMap<FrameId, Frame>,
    /// Columns that are equal and never NULL. Those of a class are two or more, and in different frames.
    pub(crate) classes: Vec<Vec<Var>>,
    /// The conditions that have not been applied yet.
    pub(crate) pending: Vec<Expr>,
    pub(crate) memberships: Vec<Membership>,
    /// Whether groupjoins are to aggregate it even if it has only equalities.
    pub(crate) prefers_groupjoins: bool,
    owners: HashMap<Var, FrameId>,
    /// The correlated inputs that have not been solved yet, in their order.
    waiting: Vec<Input>,
    /// The columns that will be read once the block is simplified.
    wanted: Vars,
    /// The frames that have lost many rows since they last reduced the others by semijoins.
    shrunk: BTreeSet<FrameId>,
    /// The frames that have never reduced the others.
    untried: BTreeSet<FrameId>,
    /// Keys that are known to repeat in a frame of this length.
    repeating: HashSet<(Vec<Var>, usize)>,
    /// The columns that were computed.
    computed: Vec<(Expr, Var)>,
    /// The filters that pending conditions have implied.
    imposed: Vec<Expr>,
    /// The frames whose filters wait for the semijoins.
    late: BTreeMap<FrameId, late_filters::LateFilter>,
    next_frame: usize,
}

impl Block {
    /// The simplified block of a join and its context. `read` has the expressions that will be computed on its rows.
    pub(crate) fn new<'a>(
        planner: &mut RelationalPlanner,
        join: &Join,
        read: impl IntoIterator<Item = &'a Expr>,
        context: Option<&Context>,
    ) -> Result<Block> {
        let read = Vec::from_iter(read);
        let mut block = Block { wanted: columns_of(read.iter().copied()), ..Block::default() };
        block.wanted.extend(context.map(|context| context.number));
        let Join { inputs, mut conditions } = planner.with_anti_joins(join.clone(), &block.wanted);
        let postponed =
            Vec::from_iter(conditions.extract_if(.., |condition| planner.evaluates_after_join && condition.can_fail()));
        let finally_wanted = block.wanted.clone();
        block.wanted.extend(columns_of(&postponed));
        block.pending = conditions;
        let independent: Vec<Input>;
        (independent, block.waiting) = inputs.into_iter().partition(|input| input.parameters().is_empty());

        for input in &independent {
            block.join(planner.input(input, None)?);
        }
        if let Some(context) = context {
            block.add(context.frame.clone());
        } else if independent.is_empty() {
            block.add(Frame::new("one row", 1, []));
        }
        block.simplify(planner)?;
        if planner.evaluates_after_join {
            block.evaluate_after_join(planner, &postponed, &read)?;
        }
        Ok(Block { wanted: finally_wanted, ..block })
    }

    pub(crate) fn simplify(&mut self, planner: &mut RelationalPlanner) -> Result<()> {
        self.reduce_before_filters(planner)?;
        loop {
            self.apply_conditions(planner)?;
            self.reduce(planner)?;
            if !(self.decorrelate_on_one_frame(planner)?
                || self.lookup_join(planner)?
                || self.decorrelate_on_several(planner)?)
            {
                self.reduce_by_composite_keys(planner);
                return Ok(());
            }
        }
    }

    /// The join of one frame.
    pub(crate) fn of(frame: Frame) -> Block {
        let mut block = Block { wanted: frame.columns.keys().copied().collect(), ..Block::default() };
        block.add(frame);
        block
    }

    /// The rows of all its frames.
    pub(crate) fn input_rows(&self) -> usize {
        self.frames.values().map(|frame| frame.len).sum()
    }

    /// The join as one frame, if that takes no more work.
    pub(crate) fn into_frame(mut self) -> std::result::Result<Frame, Box<Block>> {
        let is_one = self.frames.len() == 1 && self.pending.is_empty();
        is_one.then(|| self.frames.pop_first()).flatten().map(|(_, frame)| frame).ok_or_else(|| self.into())
    }

    fn add(&mut self, frame: Frame) -> FrameId {
        let id = FrameId(self.next_frame);
        self.next_frame += 1;
        self.owners.extend(frame.columns.keys().map(|&column| (column, id)));
        self.frames.insert(id, frame);
        self.untried.insert(id);
        id
    }

    fn remove_frame(&mut self, id: FrameId) -> Frame {
        self.owners.retain(|_, owner| *owner != id);
        self.shrunk.remove(&id);
        self.untried.remove(&id);
        self.computed.clear();
        self.frames.remove(&id).expect("the frame is in the block")
    }

    /// The columns that are read of the join.
    pub(crate) fn wanted(&self) -> &Vars {
        &self.wanted
    }

    /// The frame that has a column.
    pub(crate) fn owner(&self, column: Var) -> FrameId {
        self.owners[&column]
    }

    pub(crate) fn values_of(&self, column: Var) -> &Column {
        &self.frames[&self.owner(column)].columns[&column]
    }

    /// Whether both are in frames, and are the same rows of one stored column.
    pub(crate) fn is_copy(&self, column: Var, other: Var) -> bool {
        [column, other].iter().all(|var| self.owners.contains_key(var))
            && self.values_of(column).is_same(self.values_of(other))
    }

    pub(crate) fn value(&self, column: Var) -> Expr {
        Expr::var(column, self.values_of(column).ty())
    }

    pub(crate) fn frame_mut(&mut self, id: FrameId) -> &mut Frame {
        self.frames.get_mut(&id).expect("the frame is in the block")
    }

    /// Gives a frame a new column.
    pub(crate) fn insert(&mut self, id: FrameId, column: Var, values: Column) -> Var {
        self.owners.insert(column, id);
        self.frame_mut(id).columns.insert(column, values);
        column
    }

    /// The frame that has all these columns, if one does. For none it is the shortest.
    pub(crate) fn home(&self, columns: &Vars) -> Option<FrameId> {
        let mut owners = columns.iter().map(|column| self.owners.get(column).copied());
        match owners.next() {
            Some(first) => first.filter(|_| owners.all(|owner| owner == first)),
            None => self.frames.iter().min_by_key(|(_, frame)| frame.len).map(|(&id, _)| id),
        }
    }

    /// The live columns: those that something is still to read.
    fn live(&self) -> Vars {
        let mut live = columns_of(&self.pending);
        live.extend(self.wanted.iter().chain(self.classes.iter().flatten()));
        live.extend(self.waiting.iter().flat_map(Input::parameters));
        live.extend(self.memberships.iter().flat_map(|membership| &membership.columns));
        live
    }

    /// Keeps some rows of a frame, at positions that ascend.
    pub(crate) fn keep(&mut self, id: FrameId, positions: &Positions) {
        if (positions.len() as f64) < SEMIJOIN_SHARE * self.frames[&id].len as f64 {
            self.shrunk.insert(id);
        }
        self.frame_mut(id).keep(positions);
    }
}
