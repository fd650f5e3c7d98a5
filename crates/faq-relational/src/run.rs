//! The entry point, and the state that all the steps of one query share.

use std::time::Duration;

use faq_ir::{Error, Expr, Var};
use faq_query::{Event, Mode, Options, Report};
use faq_table::{Table, Type};
use hashbrown::{HashMap, HashSet};

use crate::algebra::truth_of;
use crate::block::used_twice;
use crate::scan::Frame;
use crate::{Bag, Sorted};

pub(crate) type Outcome<Value> = Result<Value, Error>;

/// What evaluating a query gives.
#[derive(Debug)]
pub struct Evaluation {
    /// The rows, in columns without names. In [`Mode::Explain`] they are arbitrary.
    pub table: Table,
    /// The plans. Empty in [`Mode::Run`].
    pub report: Report,
    /// The part of the time that went to planning.
    pub planning: Duration,
}

/// Evaluates a query on the current `rayon` pool. `names` has the name of each of its variables.
pub fn evaluate(query: &Sorted, slots: &[Table], names: Vec<String>, options: &Options) -> Result<Evaluation, Error> {
    attempts(&query.select.bag, slots, names, options, |run| {
        let values: Vec<_> = query.select.values.iter().map(|value| (run.new_column(""), value)).collect();
        let frame = run.sorted(query, &values, None)?;
        let fields = values.iter().map(|(column, _)| frame.columns[column].to_field()).collect();
        let report = Report { events: std::mem::take(&mut run.events), order: None };
        Ok(Evaluation { table: Table { fields, rows: frame.len }, report, planning: run.planning })
    })
}

/// Does some work on a bag in the fast order and, if a value fails, again carefully.
pub(crate) fn attempts<Done>(
    bag: &Bag,
    slots: &[Table],
    names: Vec<String>,
    options: &Options,
    work: impl Fn(&mut Run) -> Outcome<Done>,
) -> Outcome<Done> {
    let attempt = |is_careful| {
        work(&mut Run {
            options,
            slots,
            is_careful,
            names: names.clone(),
            used_twice: used_twice(bag),
            shared: HashMap::new(),
            events: vec![],
            planning: Duration::ZERO,
            has_estimated: false,
        })
    };
    match attempt(false) {
        Err(Error::Value(_)) => attempt(true),
        done => done,
    }
}

pub(crate) struct Run<'a> {
    pub(crate) options: &'a Options,
    pub(crate) slots: &'a [Table],
    /// Whether what can fail is computed only on rows of the join.
    pub(crate) is_careful: bool,
    names: Vec<String>,
    pub(crate) used_twice: HashSet<usize>,
    /// The rows of each shared input, and the variable that each of its columns had.
    pub(crate) shared: HashMap<usize, (Frame, Vec<Var>)>,
    events: Vec<Event>,
    pub(crate) planning: Duration,
    /// Whether a join was only planned, so that what follows has no rows to go by.
    pub(crate) has_estimated: bool,
}

impl Run<'_> {
    pub(crate) fn new_column(&mut self, name: impl Into<String>) -> Var {
        self.names.push(name.into());
        Var(self.names.len() as u32 - 1)
    }

    pub(crate) fn name(&self, column: Var) -> &str {
        &self.names[column.0 as usize]
    }

    /// An expression as `explain` shows it. No one reads it in a plain run.
    pub(crate) fn print(&self, expr: &Expr) -> String {
        if self.options.mode == Mode::Run { String::new() } else { expr.print(&|var| self.name(var)) }
    }

    pub(crate) fn print_all<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>, separator: &str) -> String {
        exprs.into_iter().map(|expr| self.print(expr)).collect::<Vec<_>>().join(separator)
    }

    /// Notes a pass that has left `frame`, and fails if the query should stop.
    pub(crate) fn record(&mut self, frame: &Frame, work: impl FnOnce(&Self) -> String) -> Outcome<()> {
        if self.options.mode != Mode::Run {
            let rows = (!self.has_estimated).then_some(frame.len);
            self.events.push(Event::Scan { name: frame.name.clone(), work: work(self), rows });
        }
        Ok(self.options.control.check()?)
    }

    /// Notes the plans of an instance.
    pub(crate) fn add_report(&mut self, report: Report) {
        let (before, is_read) = (self.events.len(), self.options.mode != Mode::Run);
        self.events.extend(report.events.into_iter().filter(|_| is_read).map(|event| match event {
            Event::Reused { rule, events } => {
                Event::Reused { rule, events: before + events.start..before + events.end }
            }
            event => event,
        }));
    }

    /// Gives a frame a column with the values of `expr`, unless it is one.
    pub(crate) fn column(&mut self, frame: &mut Frame, expr: &Expr) -> Outcome<Var> {
        if let Some(column) = expr.as_var() {
            return Ok(column);
        }
        self.options.control.admit(frame.len as u64, 8)?;
        let column = self.new_column(format!("[{}]", self.print(truth_of(expr).unwrap_or(expr))));
        frame.columns.insert(column, frame.compute(expr, &self.options.control)?);
        Ok(column)
    }

    /// Makes each row of a frame count so many times as often.
    pub(crate) fn weigh(&mut self, frame: &mut Frame, times: &Expr) -> Outcome<()> {
        frame.weight = Some(self.column(frame, &frame.weighted(times.clone()))?);
        Ok(())
    }
}

pub(crate) fn int(column: Var) -> Expr {
    Expr::var(column, Type::Int)
}
