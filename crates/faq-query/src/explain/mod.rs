//! What `explain` shows: the tables, and each join with its plan, in the order in which they are needed.

mod expression;
mod json;
mod text;

use faq_engine::StepTrace;
use faq_plan::{Aggregate, Direction, Input, Kind, Nest, Plan, Problem, Source, Var};

pub(crate) use expression::Printer;

/// The plans of a program. `Display` gives the readable form.
#[derive(Clone, Debug, Default)]
pub struct Report {
    events: Vec<Event>,
}

#[derive(Clone, Debug)]
pub(crate) enum Event {
    Table { name: String, rows: usize },
    Inlined { rule: String },
    Join(Stage),
}

/// One FAQ instance.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    /// The rule that needs it.
    pub(crate) rule: String,
    pub(crate) algebra: String,
    pub(crate) variables: Vec<String>,
    /// The name of each factor, and its rows after the semijoins.
    pub(crate) factors: Vec<(String, Kind<f64>)>,
    pub(crate) problem: Problem,
    pub(crate) plan: Plan,
    pub(crate) traces: Option<Vec<StepTrace>>,
}

impl Report {
    pub(crate) fn new(events: Vec<Event>) -> Report {
        Report { events }
    }

    fn stages(&self) -> impl DoubleEndedIterator<Item = &Stage> {
        self.events.iter().filter_map(|event| if let Event::Join(stage) = event { Some(stage) } else { None })
    }
}

fn keyword(aggregate: Aggregate) -> &'static str {
    match aggregate {
        Aggregate::Sum => "sum",
        Aggregate::Min => "min",
        Aggregate::Max => "max",
        Aggregate::Any => "exists",
        Aggregate::Own { .. } => "add",
        Aggregate::Product => "prod",
        Aggregate::All => "forall",
        Aggregate::Keep => "keys",
    }
}

/// The loop variables that a nest aggregates.
fn eliminated(nest: &Nest) -> Vec<Var> {
    nest.loops.iter().copied().filter(|var| !nest.output.contains(var)).collect()
}

impl Stage {
    fn names(&self, vars: &[Var]) -> Vec<&str> {
        vars.iter().map(|var| &self.variables[var.index()][..]).collect()
    }

    fn input(&self, input: &Input) -> String {
        let keys: Vec<&str> =
            input.columns.iter().map(|column| column.map_or("_", |var| &self.variables[var.index()])).collect();
        let applied =
            |name: &str| if keys.is_empty() { name.to_owned() } else { format!("{name}({})", keys.join(", ")) };
        let id = match input.source {
            Source::Step(step) => return applied(&format!("#{}", step.0 + 1)),
            Source::Half => return format!("{} by symmetry", keys.join(" <= ")),
            Source::Factor(id) | Source::Projection(id) | Source::Oriented(id, _) => id,
        };
        let (name, kind) = &self.factors[id.index()];
        let factor = match kind {
            Kind::Listed(_) => applied(name),
            Kind::Absent(_) => format!("not {}", applied(name)),
            Kind::Less => keys.join(" < "),
            Kind::LessOrEqual => keys.join(" <= "),
            Kind::NotEqual => keys.join(" != "),
        };
        match input.source {
            Source::Projection(_) => format!("pruned by {factor}"),
            Source::Oriented(_, Direction::Up) => format!("{factor} by rising degree"),
            Source::Oriented(_, Direction::Down) => format!("{factor} by falling degree"),
            _ => factor,
        }
    }
}
