//! A program as a query on bags, whose spread inputs the planner can see.
//!
//! A `table` is the groups of its rows, and a rule is an input with a row for each key. In a rule's `body`, what must hold is
//! joined, and all else is a subquery. The cells lower those joins to the engine again.

mod body;
mod rewrite;
mod table;

use faq_ir::{Expr, RelationId, Var};
use faq_query::{Program, Source as Definition};
use faq_relational::{Bag, Fold, Group, Input, Measure, Select, Sorted, Source, value_of};
use faq_table::{Type, Value};
use hashbrown::HashMap;

use crate::plan::{Query, Refusal};

type Outcome<Done> = Result<Done, Refusal>;

/// An input with a row for each key.
#[derive(Clone)]
struct Keyed {
    input: Input,
    keys: Vec<Expr>,
    /// It may be missing, and then the row does not count.
    value: Option<Expr>,
}

struct Translation<'a> {
    program: &'a Program,
    /// The table in each slot.
    slots: &'a [RelationId],
    names: Vec<String>,
    keyed: Vec<usize>,
    relations: HashMap<RelationId, Keyed>,
}

impl Query {
    /// The last output of a program, and the names of its columns. The tables in `slots` lie in pieces, which have their
    /// keys and then their values, without NULLs. Of the rows that the program has for them, only the types count.
    pub fn of_program(program: &Program, slots: &[RelationId]) -> Outcome<(Query, Vec<String>)> {
        let mut translation = Translation { program, slots, names: vec![], keyed: vec![], relations: HashMap::new() };
        let output = *program.outputs.last().expect("a program has an output");
        let (mut names, zero_if_missing) = match &program.definitions[output.0 as usize].source {
            Definition::Rule(rule) => {
                (rule.head.iter().map(|&var| translation.name(var).to_owned()).collect(), rule.zero_if_missing)
            }
            Definition::Table(stored) => (Vec::from_iter(stored.keys.iter().map(|(name, _)| name.clone())), false),
            Definition::Coded(_) => unreachable!("no program spells one"),
        };
        let Keyed { input, keys, value } = translation.relation(output)?;
        let mut rows =
            Select { bag: Bag::of(input), values: keys.iter().chain(&value).cloned().collect(), times: None };
        rows.bag.conditions.extend(value.clone());
        if keys.is_empty() && (value.is_none() || zero_if_missing) {
            let measure = value.map_or(Measure::rows(), |value| Measure::new(Fold::Sum, value));
            let total = translation.column("value", measure.ty());
            let value = match zero_if_missing {
                true => total.clone().or_else(Expr::constant(Value::filler(measure.ty()))),
                false => value_of(Expr::compare(faq_ir::Comparison::Greater, total.clone(), integer(0))),
            };
            let group = Source::Group(Group { bag: rows.bag, keys: vec![], measures: vec![measure] });
            rows = Select { bag: Bag::of(input_of("value", &[total], group)), values: vec![value], times: None };
        }
        names.resize(rows.values.len(), "value".into());
        let Translation { names: variables, keyed, .. } = translation;
        Ok((Query { sorted: Sorted { select: rows, ..Sorted::default() }, names: variables, keyed }, names))
    }
}

fn integer(int: i64) -> Expr {
    Expr::constant(Value::int(int))
}

fn input_of(name: &str, columns: &[Expr], source: Source) -> Input {
    Input::new(name, columns.iter().filter_map(Expr::as_var).collect(), source)
}

impl<'a> Translation<'a> {
    fn name(&self, var: Var) -> &'a str {
        &self.program.variables[var.0 as usize].name
    }

    fn column(&mut self, name: &str, ty: Type) -> Expr {
        self.names.push(name.to_owned());
        Expr::var(Var(self.names.len() as u32 - 1), ty)
    }

    /// A new column for each of some values.
    fn columns_like(&mut self, values: &[Expr]) -> Vec<Expr> {
        let like = |value: &Expr| {
            let name = value.as_var().map_or("value".into(), |column| self.names[column.0 as usize].clone());
            self.column(&name, value.ty.expect("a column has values"))
        };
        values.iter().map(like).collect()
    }

    /// An input with the rows of each select, and its columns.
    fn union(&mut self, name: &str, arms: Vec<Select>) -> (Input, Vec<Expr>) {
        let columns = self.columns_like(&arms[0].values);
        (input_of(name, &columns, Source::Union(arms)), columns)
    }

    /// The groups of a bag, of which none is empty, and the columns of their measures.
    fn groups(&mut self, name: &str, bag: Bag, mut keys: Vec<Expr>, measures: Vec<Measure>) -> (Keyed, Vec<Expr>) {
        let count = keys.len();
        keys.extend((count == 0).then(|| integer(0)));
        let columns = self.columns_like(&keys);
        let totals = Vec::from_iter(measures.iter().map(|measure| self.column("value", measure.ty())));
        let input = input_of(name, &[&columns[..], &totals].concat(), Source::Group(Group { bag, keys, measures }));
        (Keyed { input, keys: columns[..count].to_vec(), value: None }, totals)
    }

    /// A table or a rule, with columns of its own.
    fn relation(&mut self, id: RelationId) -> Outcome<Keyed> {
        if !self.relations.contains_key(&id) {
            let definition = &self.program.definitions[id.0 as usize];
            let mut rows = match &definition.source {
                Definition::Table(stored) => self.table(id, &definition.name, stored)?,
                Definition::Rule(rule) => self.rule(&definition.name, rule)?,
                Definition::Coded(_) => unreachable!("no program spells one"),
            };
            rows.input.shared = Some(id.0 as usize);
            self.relations.insert(id, rows);
        }
        let Keyed { mut input, keys, value } = self.relations[&id].clone();
        let mut renamed = HashMap::new();
        for column in &mut input.columns {
            self.names.push(self.names[column.0 as usize].clone());
            let new = Var(self.names.len() as u32 - 1);
            renamed.insert(std::mem::replace(column, new), new);
        }
        let rename = |value: Expr| value.replace(&mut |part| Some(Expr::var(renamed[&part.as_var()?], part.ty?)));
        Ok(Keyed { input, keys: keys.into_iter().map(rename).collect(), value: value.map(rename) })
    }
}
