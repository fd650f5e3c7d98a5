//! The words for a join's parts, which the text and the pictures share.

use faq_base::statistics::Direction;
use faq_plan::{Aggregate, Bag, FactorId, Fused, Input, Kernel, Kind, Nest, Source, StepBound, TreeNode, Var};

use crate::join::Join;
use crate::numbers::{agm, grouped, rough, rows};

/// A label, and what it says.
pub(crate) type Line = (&'static str, String);

pub(crate) fn keyword(aggregate: Aggregate) -> &'static str {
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

pub(crate) fn kernel_name(kernel: Kernel) -> &'static str {
    match kernel {
        Kernel::Cliques => "cliques",
        Kernel::Spmv => "SpMV",
    }
}

/// The loop variables that a nest aggregates.
pub(crate) fn eliminated(nest: &Nest) -> Vec<Var> {
    nest.loops.iter().copied().filter(|var| !nest.output.contains(var)).collect()
}

pub(crate) fn is_projection(input: &Input) -> bool {
    matches!(input.source, Source::Projection(_))
}

fn applied(name: &str, keys: &[&str]) -> String {
    if keys.is_empty() { name.to_owned() } else { format!("{name}({})", keys.join(", ")) }
}

impl Join {
    pub(crate) fn names(&self, vars: &[Var]) -> Vec<&str> {
        vars.iter().map(|var| &self.names[var.index()][..]).collect()
    }

    pub(crate) fn list(&self, vars: &[Var]) -> String {
        self.names(vars).join(", ")
    }

    fn factor_at(&self, id: FactorId, keys: &[&str]) -> String {
        let name = &self.physical.factors[id.index()];
        match self.physical.problem.factors[id.index()].kind {
            Kind::Listed(_) => applied(name, keys),
            Kind::Absent(_) => format!("not {}", applied(name, keys)),
            Kind::Less => keys.join(" < "),
            Kind::LessOrEqual => keys.join(" <= "),
            Kind::NotEqual => keys.join(" != "),
        }
    }

    pub(crate) fn factor(&self, id: FactorId) -> String {
        self.factor_at(id, &self.names(&self.physical.problem.factors[id.index()].vars))
    }

    pub(crate) fn factors(&self, node: &TreeNode) -> Vec<String> {
        node.factors.iter().map(|&id| self.factor(id)).collect()
    }

    pub(crate) fn input(&self, input: &Input) -> String {
        let name = |column: &Option<Var>| column.map_or("_", |var| &self.names[var.index()]);
        let keys: Vec<&str> = input.columns.iter().map(name).collect();
        match input.source {
            Source::Step(step) => applied(&format!("#{}", step.0 + 1), &keys),
            Source::Half => format!("{} by symmetry", keys.join(" <= ")),
            Source::Factor(id) | Source::Projection(id) => self.factor_at(id, &keys),
            Source::Oriented(id, Direction::Up) => format!("{} by rising degree", self.factor_at(id, &keys)),
            Source::Oriented(id, Direction::Down) => format!("{} by falling degree", self.factor_at(id, &keys)),
        }
    }

    /// The indicator projections of a nest, or its other inputs.
    pub(crate) fn inputs(&self, nest: &Nest, projections: bool) -> Vec<String> {
        nest.inputs.iter().filter(|input| is_projection(input) == projections).map(|input| self.input(input)).collect()
    }

    pub(crate) fn node_title(&self, node: &TreeNode) -> String {
        match node.aggregate {
            Some(aggregate) => format!("{} {}", keyword(aggregate), self.list(&node.vars)),
            None if node.vars.is_empty() => "join".to_owned(),
            None => format!("free {}", self.list(&node.vars)),
        }
    }

    fn action(&self, nest: &Nest) -> String {
        match eliminated(nest) {
            _ if nest.aggregate == Aggregate::Keep => keyword(nest.aggregate).to_owned(),
            vars if vars.is_empty() => "join".to_owned(),
            vars => format!("{} {}", keyword(nest.aggregate), self.list(&vars)),
        }
    }

    fn result(&self, step: usize, keys: &[Var]) -> String {
        applied(&format!("#{}", step + 1), &self.names(keys))
    }

    pub(crate) fn step_title(&self, number: usize) -> String {
        let step = &self.physical.plan.steps[number];
        format!("{} = {}", self.result(number, &step.output), self.action(step))
    }

    pub(crate) fn fused_title(&self, parent: &Nest, Fused { depth, nest }: &Fused) -> String {
        let last_loop = depth.checked_sub(1).map(|last| &self.names[parent.loops[last].index()]);
        let when = last_loop.map_or("first".to_owned(), |var| format!("for each {var}"));
        let result = match &nest.output[..] {
            [] => "a value".to_owned(),
            key => format!("an accumulator over {}", self.list(key)),
        };
        let copies = if nest.copies > 1 { format!(", used {} times", nest.copies) } else { String::new() };
        format!("{when}, {result}{copies} = {}", self.action(nest))
    }

    /// What a nest reads, and how. Lines with nothing to say are left out.
    pub(crate) fn work(&self, nest: &Nest) -> Vec<Line> {
        let mut lines = vec![("reads", self.inputs(nest, false).join(", "))];
        if nest.aggregate.is_product() {
            lines.extend(self.product(nest));
        } else if !nest.aggregate.is_marginal() {
            let pruning = self.inputs(nest, true).join(", ");
            let counted = (nest.multiplicity > 1).then(|| format!("each match counts {} times", nest.multiplicity));
            let credited = nest.credit_all.then(|| "each match counts for all of its keys".to_owned());
            lines.insert(0, ("loops", self.list(&nest.loops)));
            lines.push(("pruned", if pruning.is_empty() { pruning } else { format!("by {pruning}") }));
            lines.push(("orbits", counted.into_iter().chain(credited).collect::<Vec<_>>().join("; ")));
        }
        lines.retain(|(_, text)| !text.is_empty());
        lines
    }

    /// A product needs a row for each key of the variables that its input has, and over the others it is a power.
    fn product(&self, step: &Nest) -> impl Iterator<Item = Line> {
        let (present, lacked): (Vec<Var>, Vec<Var>) =
            eliminated(step).into_iter().partition(|&var| step.inputs[0].columns.contains(&Some(var)));
        let terms = |vars: &[Var]| {
            let counts = vars.iter().map(|var| grouped(self.physical.problem.variables[var.index()].terms()));
            counts.collect::<Vec<_>>().join(" * ")
        };
        let needs =
            (!present.is_empty()).then(|| format!("a row for every {} ({})", self.list(&present), terms(&present)));
        let power = (!lacked.is_empty() && step.aggregate == Aggregate::Product)
            .then(|| format!("{}, since it lacks {}", terms(&lacked), self.list(&lacked)));
        [("needs", needs), ("power", power)].into_iter().filter_map(|(label, text)| Some((label, text?)))
    }

    pub(crate) fn bound(&self, nest: &Nest, bound: &StepBound) -> String {
        let (pass, unit) =
            if nest.aggregate.is_marginal() { ("one pass over ", ["row", "rows"]) } else { ("", ["match", "matches"]) };
        match self.physical.reads_estimate {
            true => format!("{pass}about {} {}", rough(bound.matches), unit[usize::from(bound.matches >= 1.5)]),
            false => format!("{pass}{}", agm(bound, unit)),
        }
    }

    /// What a step did, if it was run.
    pub(crate) fn actual(&self, number: usize) -> Option<Line> {
        let trace = self.traces()?.get(number)?;
        let (found, keys) = (rows(grouped(trace.rows as u64)), grouped(trace.operations));
        let sliced = format!("too large to store, so all steps ran in {} slices: ", trace.slices);
        let sliced = if trace.slices > 0 { &sliced } else { "" };
        Some(("actual", format!("{sliced}{found}, {keys} keys visited, {:.2} ms", trace.time.as_secs_f64() * 1e3)))
    }

    /// The bags of a factorised answer, or nothing if it is listed.
    pub(crate) fn bags(&self) -> Vec<String> {
        let bags = &self.physical.plan.bags;
        let name = |bag: &Bag| self.result(bag.step.0 as usize, &bag.vars);
        let line = |bag: &Bag| {
            let parent = bag.parent.map(|parent| &bags[parent]).filter(|parent| !parent.vars.is_empty());
            let below = parent.map_or(String::new(), |parent| format!(", below {}", name(parent)));
            format!("{}: about {}{below}", name(bag), rows(rough(bag.statistics.rows)))
        };
        bags.iter().filter(|bag| bags.len() > 1 && !bag.vars.is_empty()).map(line).collect()
    }
}
