//! The entry points: from a plan and its tables to the outputs.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use faq_engine::Tuning;
use faq_ir::{Bound, Moments, TableId};
use faq_optimizer::physical::{Executor as _, PhysicalPlan, Returned};
use faq_optimizer::{Planned, Settings};
use faq_table::Table;

use crate::executor::Executor;
use crate::{Options, Output, Result};

/// What running a query gives. It has no outputs if some join was only estimated.
#[derive(Debug, Default)]
pub struct Evaluation {
    /// The outputs that are rules or keyed tables, in order.
    pub outputs: Vec<Output>,
    /// Those that are sorted rows, in columns without names.
    pub tables: Vec<Table>,
    /// The one that is moments.
    pub moments: Option<Moments>,
    /// How they were computed. It has no steps in [`Mode::Run`](crate::Mode::Run).
    pub physical: PhysicalPlan,
    /// The part of the time that went to planning.
    pub planning: Duration,
    /// The number of different rows of each keyed table that has been read.
    pub distinct_rows: Vec<(TableId, usize)>,
}

/// Plans a query and runs it, on the current `rayon` pool.
pub fn execute(Bound { plan, tables }: Bound, options: &Options) -> Result<Evaluation> {
    let Options { mode, order, sort, limit, control, tuning, .. } = options.clone();
    let Tuning { costs, trivial_cost, linear_cost_per_row, ordering, without, .. } = tuning;
    let settings =
        Settings { mode, order, sort, limit, control, costs, trivial_cost, linear_cost_per_row, ordering, without };
    let executor = Rc::new(RefCell::new(Executor::new(tables, options.clone())));
    let Planned { physical, planning } = faq_optimizer::plan(plan, settings, executor.clone())?;
    let evaluation = collect(&executor.borrow(), physical)?;
    Ok(Evaluation { planning: planning + evaluation.planning, ..evaluation })
}

/// Runs a physical plan again, without the optimizer. The tables and the options must be those that it was made for.
pub fn rerun(physical: PhysicalPlan, tables: Vec<Table>, options: &Options) -> Result<Evaluation> {
    let mut executor = Executor::new(tables, options.clone());
    for step in &physical.steps {
        executor.run(&step.operator, step.first_output)?;
        step.released.iter().for_each(|&slot| executor.release(slot));
    }
    collect(&executor, physical)
}

fn collect(executor: &Executor, physical: PhysicalPlan) -> Result<Evaluation> {
    let mut evaluation = Evaluation {
        distinct_rows: executor.distinct_rows.clone(),
        planning: executor.planning,
        ..Evaluation::default()
    };
    for output in physical.outputs.iter().filter(|_| physical.is_complete) {
        match output {
            Returned::Rows(rows, columns) => {
                let fields = columns.iter().map(|&column| executor.column(column).to_field()).collect();
                evaluation.tables.push(Table { fields, rows: *rows });
            }
            Returned::Answer(answer, heading) => {
                let Options { sort, limit, control, .. } = &executor.options;
                evaluation.outputs.push(Output::new(
                    executor.answer(*answer).clone(),
                    heading.clone(),
                    *limit,
                    *sort,
                    control,
                )?);
            }
            Returned::Moments(moments) => evaluation.moments = Some(executor.moments(*moments).clone()),
        }
    }
    Ok(Evaluation { physical, ..evaluation })
}
