//! The machine-readable form of a report.

use faq_plan::Nest;
use serde_json::{Value, json};

use super::{Report, Stage, eliminated, keyword};

impl Report {
    /// The `ordering` and the `steps` of the last join, which gives the last rule, and under `joins` those of all.
    pub fn to_json(&self) -> String {
        let joins: Vec<Value> = self.stages().map(Stage::json).collect();
        let last = |field: &str| joins.last().map_or(json!([]), |join| join[field].clone());
        format!("{:#}", json!({ "ordering": last("ordering"), "steps": last("steps"), "joins": joins }))
    }
}

impl Stage {
    fn json(&self) -> Value {
        let step = |(number, nest): (usize, &Nest)| {
            let mut step = self.nest_json(nest);
            if let Some(trace) = self.traces.as_ref().map(|traces| traces[number]) {
                step["rows"] = trace.rows.into();
                step["operations"] = trace.operations.into();
                step["seconds"] = trace.time.as_secs_f64().into();
            }
            step
        };
        let steps: Vec<Value> = self.plan.steps.iter().enumerate().map(step).collect();
        json!({ "rule": self.rule, "ordering": self.names(&self.plan.ordering), "steps": steps })
    }

    fn nest_json(&self, nest: &Nest) -> Value {
        let eliminated = eliminated(nest);
        json!({
            "aggregate": (!eliminated.is_empty()).then(|| keyword(nest.aggregate)),
            "eliminates": self.names(&eliminated),
            "output": self.names(&nest.output),
            "loops": self.names(&nest.loops),
            "inputs": nest.inputs.iter().map(|input| self.input(input)).collect::<Vec<_>>(),
            "fused": nest.fused.iter().map(|fused| self.nest_json(&fused.nest)).collect::<Vec<_>>(),
            "estimated_rows": nest.estimate.rows.round(),
        })
    }
}
