//! The machine-readable form.

use faq_ir::Repeats;
use faq_optimizer::physical::Growth;
use faq_plan::{Bag, Input, Nest, StepBound};
use serde_json::{Value, json};

use crate::entry::Entry;
use crate::explanation::Explanation;
use crate::join::{Join, Widths};
use crate::numbers::matches;
use crate::operators::growth;
use crate::wording::{eliminated, is_projection, kernel_name, keyword};

impl Explanation {
    /// One object, which describes the last rule, and under `joins` each join of the program.
    pub fn to_json(&self) -> String {
        let mut whole = json!({});
        add_widths(&mut whole, self.widths());
        whole["ordering"] = self.ordering().into();
        add_plan(&mut whole, self.main_join());
        whole["joins"] = self.joins().map(Join::json).collect();
        let scan = |entry: &Entry| match entry {
            Entry::Scan { name, work, rows } => Some(json!({ "table": name, "work": work, "rows": rows })),
            _ => None,
        };
        whole["scans"] = self.entries.iter().filter_map(scan).collect();
        let pairs = |entry: &Entry| match entry {
            Entry::Pairs { join, operations } => Some(json!({
                "probe": join.probe,
                "build": join.build,
                "conditions": join.conditions,
                "grows": growth(&join.growth),
                "quadratic_in": if let Growth::Pairs { cause, .. } = &join.growth { cause.as_deref() } else { None },
                "operations": operations,
            })),
            _ => None,
        };
        let repeats = |Repeats { call, table, mean, most }: &Repeats| json!({ "aggregate": call, "table": table, "mean": mean, "most": most });
        if !self.repeats.is_empty() {
            whole["repeats"] = self.repeats.iter().map(repeats).collect();
        }
        let fixpoints = self
            .entries
            .iter()
            .filter_map(|entry| if let Entry::Fixpoint(own) = entry { Some(own.json()) } else { None });
        whole["fixpoints"] = fixpoints.collect();
        whole["pair_joins"] = self.entries.iter().filter_map(pairs).collect();
        format!("{whole:#}")
    }
}

fn add_widths(object: &mut Value, Widths { faq, ordering, written }: Widths) {
    for (field, width) in [("faqw", faq), ("ordering_width", ordering), ("written_width", written)] {
        object[field] = width.upper.to_string().into();
        object[format!("{field}_exact")] = width.is_exact().into();
    }
}

fn add_plan(object: &mut Value, join: Option<&Join>) {
    object["expression_tree"] = join.map_or_else(|| node(None, vec![], vec![], vec![]), Join::tree_json);
    object["box_cover"] = join.and_then(|join| join.physical.box_cover).map_or(
        Value::Null,
        |cover| json!({ "input_rows": cover.input_rows, "gaps": cover.gaps, "rows": cover.rows, "operations": cover.operations }),
    );
    object["steps"] = join.into_iter().flat_map(Join::steps_json).collect();
    object["dense"] = join.into_iter().flat_map(Join::dense_lines).collect();
    object["bags"] = join.into_iter().flat_map(Join::bags_json).collect();
}

fn node(aggregate: Option<&str>, variables: Vec<&str>, factors: Vec<String>, children: Vec<Value>) -> Value {
    // The macro would copy the children, at every level.
    let mut node = json!({ "aggregate": aggregate, "variables": variables, "factors": factors });
    node["children"] = children.into();
    node
}

impl Join {
    fn json(&self) -> Value {
        let mut join = json!({ "rule": self.physical.rule.name });
        add_widths(&mut join, self.widths);
        join["ordering"] = self.names(&self.physical.plan.ordering).into();
        add_plan(&mut join, Some(self));
        join
    }

    fn tree_json(&self) -> Value {
        let mut made = vec![Value::Null; self.tree.nodes.len()];
        for (id, tree_node) in self.tree.nodes.iter().enumerate().rev() {
            let children = self.tree.children[id].iter().map(|&child| made[child].take()).collect();
            made[id] =
                node(tree_node.aggregate.map(keyword), self.names(&tree_node.vars), self.factors(tree_node), children);
        }
        made.swap_remove(0)
    }

    fn steps_json(&self) -> impl Iterator<Item = Value> {
        self.physical.plan.steps.iter().zip(&self.bounds).enumerate().map(|(number, (nest, bound))| {
            let mut step = self.nest_json(nest, bound);
            if let Some(trace) = self.traces().and_then(|traces| traces.get(number)) {
                step["rows"] = trace.rows.into();
                step["operations"] = trace.operations.into();
                step["seconds"] = trace.time.as_secs_f64().into();
                if trace.slices > 0 {
                    step["slices"] = trace.slices.into();
                }
            }
            step
        })
    }

    fn nest_json(&self, nest: &Nest, bound: &StepBound) -> Value {
        let eliminated = eliminated(nest);
        let input =
            |input: &Input| format!("{}{}", if is_projection(input) { "pruned by " } else { "" }, self.input(input));
        let fused = nest.fused.iter().zip(&bound.fused).map(|(fused, bound)| self.nest_json(&fused.nest, bound));
        json!({
            "aggregate": (!eliminated.is_empty()).then(|| keyword(nest.aggregate)),
            "eliminates": self.names(&eliminated),
            "output": self.names(&nest.output),
            "loops": self.names(&nest.loops),
            "inputs": nest.inputs.iter().map(input).collect::<Value>(),
            "projections": self.inputs(nest, true),
            "agm_bound": matches(bound).min(f64::MAX),
            "width": bound.width.upper.to_string(),
            "width_exact": bound.width.is_exact(),
            "fused": fused.collect::<Value>(),
            "kernel": nest.kernel.map(|choice| json!({ "name": kernel_name(choice.kernel), "cost": choice.cost.round() })),
            "estimated_rows": nest.estimate.rows.round(),
        })
    }

    fn bags_json(&self) -> impl Iterator<Item = Value> {
        self.physical.plan.bags.iter().map(|Bag { step, vars, parent, statistics, .. }| {
            let rows = statistics.rows.round();
            json!({ "step": step.0, "variables": self.names(vars), "parent": parent, "estimated_rows": rows })
        })
    }
}
