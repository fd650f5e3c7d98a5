//! Writes rules as groupings over joins, which are all that a cluster can distribute.
//!
//! ```text
//! Q(a) = sum b: E(a, b) * W(b)   =>   group (E join W where E.b = W.b) by E.a with sum(E.value * W.value)
//! ```
//!
//! A keyed `table` becomes the groups of its rows, and a rule an input with a row for each key. In a rule's `body`, what must hold
//! is joined, and all else is a subquery. It is **valid** wherever it gives a plan. It is not among the rewrites that every plan
//! goes through, since the planner of rules can pull aggregates across each other.

mod body;
mod normalise;
mod recursion;
mod table;

use faq_ir::{
    Comparison, Expr, Fold, Group, Input, Join, Measure, Plan, RelationId, Select, Sorted, Source, Var, value_of,
};
use faq_table::{Type, Value};
use hashbrown::HashMap;
pub(crate) use recursion::{Lowered, lower_cycle};

/// What groupings and joins cannot express.
#[derive(Clone, Debug, PartialEq)]
pub struct NotRelational {
    /// The part of the program.
    pub what: String,
    /// What to write in its place.
    pub advice: &'static str,
}

type Outcome<Done> = Result<Done, NotRelational>;

/// An input with a row for each key.
#[derive(Clone)]
struct KeyedInput {
    input: Input,
    keys: Vec<Expr>,
    /// It may be missing, and then the row does not count.
    value: Option<Expr>,
}

struct Translation<'a> {
    program: &'a Plan,
    /// The plan that is being written.
    joins: Plan,
    relations: HashMap<RelationId, KeyedInput>,
}

/// A plan without rules, whose one output is the last of `program`: its keys, and then its value if it prints one.
pub fn rules_to_joins(program: &Plan) -> Result<Plan, NotRelational> {
    let mut translation = Translation { program, joins: Plan::default(), relations: HashMap::new() };
    let output = *program.outputs.last().expect("a program has an output");
    let zero_if_missing = matches!(&program.definition(output).source, Source::Rule(rule) if rule.zero_if_missing);
    let KeyedInput { input, keys, value } = translation.relation(output)?;
    let mut rows = Select { join: Join::of(input), values: keys.iter().chain(&value).cloned().collect(), times: None };
    rows.join.conditions.extend(value.clone());
    if keys.is_empty() && (value.is_none() || zero_if_missing) {
        let measure = value.map_or(Measure::rows(), |value| Measure::new(Fold::Sum, value));
        let total = translation.column("value", measure.ty());
        let value = match zero_if_missing {
            true => total.clone().or_else(Expr::constant(Value::filler(measure.ty()))),
            false => value_of(Expr::compare(Comparison::Greater, total.clone(), Expr::int(0))),
        };
        let group = Source::Group(Group { join: rows.join, keys: vec![], measures: vec![measure] });
        rows = Select { join: Join::of(input_of("value", &[total], group)), values: vec![value], times: None };
    }
    Ok(translation.joins.with_output(Source::Sorted(Sorted { select: rows, ..Sorted::default() })))
}

fn input_of(name: &str, columns: &[Expr], source: Source) -> Input {
    Input::new(name, columns.iter().filter_map(Expr::as_var).collect(), source)
}

impl<'a> Translation<'a> {
    fn name(&self, var: Var) -> &'a str {
        &self.program.variables[var].name
    }

    fn column(&mut self, name: &str, ty: Type) -> Expr {
        Expr::var(self.joins.variables.add(name, ty), ty)
    }

    /// A new column for each of some values.
    fn columns_like(&mut self, values: &[Expr]) -> Vec<Expr> {
        let like = |value: &Expr| {
            let name = value.as_var().map_or("value".into(), |column| self.joins.variables[column].name.clone());
            self.column(&name, value.ty.expect("a column has values"))
        };
        values.iter().map(like).collect()
    }

    /// An input with the rows of each select, and its columns.
    fn union(&mut self, name: &str, arms: Vec<Select>) -> (Input, Vec<Expr>) {
        let columns = self.columns_like(&arms[0].values);
        (input_of(name, &columns, Source::Union(arms)), columns)
    }

    /// The groups of a join, of which none is empty, and the columns of their measures.
    fn groups(
        &mut self,
        name: &str,
        join: Join,
        mut keys: Vec<Expr>,
        measures: Vec<Measure>,
    ) -> (KeyedInput, Vec<Expr>) {
        let count = keys.len();
        keys.extend((count == 0).then(|| Expr::int(0)));
        let columns = self.columns_like(&keys);
        let totals = Vec::from_iter(measures.iter().map(|measure| self.column("value", measure.ty())));
        let input = input_of(name, &[&columns[..], &totals].concat(), Source::Group(Group { join, keys, measures }));
        (KeyedInput { input, keys: columns[..count].to_vec(), value: None }, totals)
    }

    /// A table or a rule, with columns of its own.
    fn relation(&mut self, id: RelationId) -> Outcome<KeyedInput> {
        if !self.relations.contains_key(&id) {
            let definition = self.program.definition(id);
            let mut rows = match &definition.source {
                Source::Keyed(keyed) => self.table(&definition.name, keyed)?,
                Source::Rule(rule) if rule.cycle.is_some() => {
                    let what = format!("recursion, as in `{}`,", definition.name);
                    return Err(NotRelational { what, advice: "run it with faq.run, on tables that fit one machine" });
                }
                Source::Rule(rule) => self.rule(&definition.name, rule)?,
                _ => unreachable!("a rule looks up only what has keys"),
            };
            let source = rows.input.refer_to(RelationId(self.joins.definitions.len() as u32));
            self.joins.define(&definition.name, source);
            self.relations.insert(id, rows);
        }
        let KeyedInput { mut input, keys, value } = self.relations[&id].clone();
        let mut renamed = HashMap::new();
        for column in &mut input.columns {
            let new = self.joins.variables.copy(*column);
            renamed.insert(std::mem::replace(column, new), new);
        }
        let rename = |value: Expr| value.replace(&mut |part| Some(Expr::var(renamed[&part.as_var()?], part.ty?)));
        Ok(KeyedInput { input, keys: keys.into_iter().map(rename).collect(), value: value.map(rename) })
    }
}
