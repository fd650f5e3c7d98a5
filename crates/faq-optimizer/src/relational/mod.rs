//! Plans groupings, unions and sorts over joins.
//!
//! Each of a query's `inputs` becomes a frame of columns, and each join a `block`. That does whatever cannot make a
//! table longer: filters, semijoins, and hash joins on a unique key. Those are the steps of InsideOut that one factor
//! covers, done before the factor is sorted. What is left is `many_to_many`, and goes to the FAQ planner.

mod block;
mod comoments;
mod fixpoint;
mod groupjoins;
mod groups;
mod holistic;
mod inputs;
mod many_to_many;
mod moments;
mod outer_joins;
mod pair_groups;
mod pivot;
mod quantiles;
mod sample;
mod slices;
mod sort;
mod union_groups;
mod windows;

use block::Block;
use faq_ir::{Expr, Plan, RecursionId, RelationId, Source, Var, Variables, truth_of};
use faq_table::Type;
use hashbrown::HashMap;

use crate::Result;
use crate::emit::{Column, Emitter, Handle};
use crate::frame::Frame;
use crate::physical::{FixpointId, Returned};
use crate::recursion::Dependencies;
use crate::rewrite::{Lowered, optimize_without};
use crate::tuning::MAX_NAMED_NODES;

/// The state of planning one query.
pub(crate) struct RelationalPlanner<'a> {
    plan: &'a Plan,
    emitter: &'a Emitter,
    /// The logical plan's variables, then the columns that the planner has added.
    variables: Variables,
    /// Whether expressions that can fail are computed only on rows of the join.
    evaluates_after_join: bool,
    /// The rows of each definition that has been read, and the variable of each of its columns.
    shared: HashMap<RelationId, (Block, Vec<Var>)>,
    /// The rows of the inputs of a join that is read in slices, or in each round of a recursion.
    solved: HashMap<*const Source, Block>,
    /// The tables that scans read, if they are the results of earlier steps.
    given: Vec<Given>,
    dependencies: Dependencies,
    /// The recursive tables that are being solved, each with its fixpoint and its position in that.
    fixpoints: HashMap<RecursionId, (Handle<FixpointId>, usize)>,
    /// The number of rounds that have been planned. Each draws other random numbers.
    rounds: u64,
}

/// So many rows, in some columns.
pub(crate) type Given = (usize, Vec<Column>);

/// Plans the outputs of a query.
pub(crate) fn plan_outputs(plan: &Plan, emitter: &Emitter, evaluates_after_join: bool) -> Result<Vec<Returned>> {
    let mut planner = RelationalPlanner { evaluates_after_join, ..RelationalPlanner::new(plan, emitter) };
    let outputs = plan.outputs.iter().map(|&id| planner.output(&plan.definition(id).source)).collect();
    emitter.name_steps(0, &planner.variables);
    outputs
}

/// Plans recursive rules, on the tables that they are `given`. It gives the rows of their reader, or else those of each.
pub(crate) fn plan_lowered(
    Lowered { plan, tables, .. }: Lowered,
    given: Vec<Given>,
    emitter: &Emitter,
) -> Result<Vec<Given>> {
    let (plan, first_step) = (optimize_without(plan, &emitter.settings().without)?, emitter.step_count());
    let mut planner = RelationalPlanner { given, ..RelationalPlanner::new(&plan, emitter) };
    let frames = match plan.outputs.first().map(|&id| &plan.definition(id).source) {
        Some(source @ Source::Sorted(sorted)) => {
            let columns = planner.columns_for(source);
            vec![(planner.sorted(sorted, &columns, None)?, columns)]
        }
        _ => planner.mutually_recursive(&tables)?,
    };
    emitter.name_steps(first_step, &planner.variables);
    Ok(frames.into_iter().map(|(frame, columns)| (frame.len, frame.select(&columns))).collect())
}

fn int(column: Var) -> Expr {
    Expr::var(column, Type::Int)
}

impl<'a> RelationalPlanner<'a> {
    fn new(plan: &'a Plan, emitter: &'a Emitter) -> Self {
        RelationalPlanner {
            plan,
            emitter,
            variables: plan.variables.clone(),
            evaluates_after_join: false,
            shared: HashMap::new(),
            solved: HashMap::new(),
            given: vec![],
            dependencies: Dependencies::new(plan),
            fixpoints: HashMap::new(),
            rounds: 0,
        }
    }

    fn output(&mut self, source: &Source) -> Result<Returned> {
        match source {
            Source::Sorted(sorted) => {
                let columns = self.columns_for(source);
                let frame = self.sorted(sorted, &columns, None)?;
                Ok(Returned::Rows(frame.len, frame.select(&columns).iter().map(Column::output).collect()))
            }
            Source::Moments(join, features) => Ok(Returned::Moments(self.moments(join, features)?.output())),
            _ => unreachable!("the outputs of a query are sorted rows or moments"),
        }
    }

    /// A variable for each column of a source that is no input.
    fn columns_for(&mut self, source: &Source) -> Vec<Var> {
        self.plan.column_types(source).into_iter().map(|ty| self.variables.add("", ty)).collect()
    }

    /// A variable for a new column of integers: of weights, row numbers or codes.
    fn new_column(&mut self, name: impl Into<String>) -> Var {
        self.variables.add(name, Type::Int)
    }

    fn name(&self, column: Var) -> &str {
        &self.variables[column].name
    }

    /// Gives a frame a column with the values of `expr`, unless it is one.
    fn column(&mut self, frame: &mut Frame, expr: &Expr) -> Result<Var> {
        if let Some(column) = expr.as_var() {
            return Ok(column);
        }
        let values = frame.compute(expr, self.emitter)?;
        let name = if self.emitter.is_explaining() || !expr.is_larger_than(MAX_NAMED_NODES) {
            self.variables.print(truth_of(expr).unwrap_or(expr))
        } else {
            String::new()
        };
        let column = self.variables.add(format!("[{name}]"), values.ty());
        frame.columns.insert(column, values);
        Ok(column)
    }

    /// Multiplies the weight of each row of a frame by `times`.
    fn weigh(&mut self, frame: &mut Frame, times: &Expr) -> Result<()> {
        frame.weight = Some(self.column(frame, &times.clone().weighted_by(frame.weight))?);
        Ok(())
    }
}
