//! Writes rules that use each other as recursive tables, whose steps are semi-naive.
//!
//! ```text
//! R(v) = v = 0 or exists u: R(u) and E(u, v)   =>   seed v = 0;  step ΔR(u) and E(u, v);  keep each key once
//! ```
//!
//! A body is first multiplied out into *terms*, which are joins. Those without a look-up of the cycle are the seed. Any other gives a step
//! for each such look-up, in which that one reads the delta. That is **valid** where all values only fall or only rise, since a row that is derived
//! twice, or from a value that has since improved, then does no harm.
//!
//! Sums are valid where each term is a product of the cycle's values. The delta then has increments, and by inclusion and exclusion a
//! product grows by `Δa * b + a * Δb - Δa * Δb`.

use faq_ir::{
    Aggregate, BinaryOp, Expr, Join, Merge, Merging, Node, Plan, RecursionId, Recursive, RelationId, Role, Rule,
    Select, Sorted, Source, TableId, Trend, UnaryOp, Working,
};
use faq_table::Type;
use hashbrown::HashMap;

use super::body::Scope;
use super::normalise::{core, widened};
use super::{KeyedInput, Translation, input_of};

/// A body with more terms is not multiplied out.
const MAX_TERMS: usize = 256;

/// Nor is a product of more sums of the cycle, since each doubles its steps.
const MAX_FACTORS: usize = 4;

/// Rules that use each other, as a plan without rules.
pub(crate) struct Lowered {
    /// If there is a reader, that is its output: the keys, and then the value.
    pub(crate) plan: Plan,
    /// The table or rule that each [`TableId`] stands for. It has the keys, and then the value.
    pub(crate) given: Vec<RelationId>,
    pub(crate) tables: Vec<Recursive>,
}

/// The different look-ups of some rules in an expression, or each occurrence of one.
fn lookups<'a>(expr: &'a Expr, cycle: &[RelationId], are_distinct: bool) -> Vec<&'a Expr> {
    let mut found = Vec::<&Expr>::new();
    for part in expr.descendants().filter(|part| matches!(&part.node, Node::Lookup(id, _) if cycle.contains(id))) {
        found.extend((!are_distinct || found.iter().all(|known| known.node != part.node)).then_some(part));
    }
    found
}

/// Expressions without an aggregate or an `or` over the cycle, whose sum or whose best is `expr`. The aggregates' variables are free in them.
fn terms(expr: &Expr, cycle: &[RelationId], is_sum: bool) -> Option<Vec<Expr>> {
    let is_fixed = |part: &Expr| lookups(part, cycle, false).is_empty();
    let all_of = |parts: &[&Expr]| -> Option<Vec<Expr>> {
        let like_whole = |term: Expr| {
            expr.ty.map_or_else(|| Expr::condition(Node::And(vec![term.clone()])), |ty| widened(term.clone(), ty))
        };
        Some(
            parts
                .iter()
                .map(|part| terms(part, cycle, is_sum))
                .collect::<Option<Vec<_>>>()?
                .concat()
                .into_iter()
                .map(like_whole)
                .collect(),
        )
    };
    let may_lift = |aggregate| {
        if is_sum { aggregate == Aggregate::Sum } else { !matches!(aggregate, Aggregate::Product | Aggregate::Forall) }
    };
    let distributes = match &expr.node {
        _ if is_fixed(expr) => return Some(vec![expr.clone()]),
        Node::Lookup(..) => return (!is_sum || expr.ty.is_some()).then(|| vec![expr.clone()]),
        Node::Aggregate(aggregate, ..) | Node::Combine(aggregate, _) if may_lift(*aggregate) => {
            return all_of(&expr.children());
        }
        Node::Or(_) if !is_sum => return all_of(&expr.children()),
        Node::Binary(BinaryOp::Multiply, ..) | Node::Unary(UnaryOp::Negate, _) => true,
        Node::Binary(BinaryOp::Divide, _, other) | Node::Where(_, other) => !is_sum || is_fixed(other),
        Node::And(_) | Node::Binary(..) | Node::Unary(..) | Node::Compare(..) => !is_sum,
        _ => false,
    };
    let mut products = distributes.then(|| vec![vec![]])?;
    for operand in expr.children() {
        let choices = terms(operand, cycle, is_sum).filter(|choices| choices.len() * products.len() <= MAX_TERMS)?;
        products = products
            .iter()
            .flat_map(|before| choices.iter().map(move |choice| [&before[..], std::slice::from_ref(choice)].concat()))
            .collect();
    }
    Some(
        products
            .into_iter()
            .map(|operands| {
                let mut operands = operands.into_iter();
                expr.map(|_| operands.next().expect("there is one for each"))
            })
            .collect(),
    )
}

impl Translation<'_> {
    /// The name that a step has for the delta of a rule.
    fn delta_of(&self, id: RelationId) -> RelationId {
        RelationId(id.0 + self.program.definitions.len() as u32)
    }

    /// The name and the type of each key of a table or rule, and then those of its value.
    fn shape(&self, id: RelationId) -> (Vec<(String, Type)>, usize) {
        let (mut columns, value) = match &self.program.definition(id).source {
            Source::Keyed(keyed) => {
                (keyed.keys.clone(), keyed.value.or((keyed.merge == Merge::Count).then_some(Type::Int)))
            }
            Source::Rule(rule) => (
                rule.head.iter().map(|&key| (self.name(key).to_owned(), self.program.variables[key].ty)).collect(),
                rule.body.ty,
            ),
            _ => unreachable!("a rule looks up only what has keys"),
        };
        let keys = columns.len();
        columns.extend(value.map(|ty| ("value".to_owned(), ty)));
        (columns, keys)
    }

    /// Lets look-ups of `name` read a source that has the columns of a table or rule.
    fn provide(&mut self, name: RelationId, id: RelationId, source: impl FnOnce(Vec<Type>) -> Source) {
        let ((shape, keys), table) = (self.shape(id), &self.program.definition(id).name);
        let mut columns = Vec::from_iter(shape.iter().map(|(name, ty)| self.column(&format!("{table}.{name}"), *ty)));
        let input = input_of(table, &columns, source(shape.iter().map(|&(_, ty)| ty).collect()));
        let value = columns.split_off(keys).pop();
        self.relations.insert(name, KeyedInput { input, keys: columns, value });
    }

    /// The rows of a term, with the keys of a rule's head.
    fn term(&mut self, term: &Expr, rule: &Rule) -> Option<Select> {
        let mut rows = self.listed(&core(term).ok()?, &rule.head, rule.body.ty.is_some(), Scope::default()).ok()?;
        rows.join.conditions.extend(rows.values.get(rule.head.len()).cloned());
        rows.join.conditions = rows.join.conditions.iter().flat_map(faq_ir::conjuncts).collect();
        Some(rows)
    }

    /// The steps of a term that has look-ups of the cycle.
    fn steps(&mut self, term: &Expr, rule: &Rule, cycle: &[RelationId], is_sum: bool) -> Option<Vec<Select>> {
        let found = lookups(term, cycle, !is_sum);
        let choices: Vec<Vec<usize>> = match is_sum {
            true if found.len() > MAX_FACTORS => return None,
            true => {
                (1..1 << found.len()).map(|set| (0..found.len()).filter(|at| set >> at & 1 == 1).collect()).collect()
            }
            false => (0..found.len()).map(|at| vec![at]).collect(),
        };
        let step = |chosen: Vec<usize>| {
            let step = term.replace(&mut |part| {
                let Node::Lookup(id, terms) = &part.node else { return None };
                let is_chosen =
                    |&at: &usize| if is_sum { std::ptr::eq(found[at], part) } else { found[at].node == part.node };
                chosen
                    .iter()
                    .any(is_chosen)
                    .then(|| Expr { node: Node::Lookup(self.delta_of(*id), terms.clone()), ty: part.ty })
            });
            self.term(&if chosen.len().is_multiple_of(2) { Expr::unary(UnaryOp::Negate, step) } else { step }, rule)
        };
        choices.into_iter().map(step).collect()
    }

    fn recursive(&mut self, id: RelationId, cycle: &[RelationId], is_sum: bool) -> Option<Recursive> {
        let definition = self.program.definition(id);
        let Source::Rule(rule @ Rule { cycle: Some(own), .. }) = &definition.source else {
            unreachable!("it is part of a cycle")
        };
        let role = match (rule.body.ty, own.trend) {
            (None, _) if is_sum => return None,
            (None, _) => None,
            _ if is_sum => Some(Role::Sum),
            (_, Trend::Moves) => return None,
            (_, trend) => Some(if trend == Trend::Rises { Role::Max } else { Role::Min }),
        };
        let ((shape, keys), mut seeds, mut steps) = (self.shape(id), vec![], vec![]);
        for term in terms(&rule.body, cycle, is_sum)? {
            match lookups(&term, cycle, false).is_empty() {
                true => seeds.push(self.term(&term, rule)?),
                false => steps.extend(self.steps(&term, rule, cycle, is_sum)?),
            }
        }
        let seed = match seeds.len() {
            0 => {
                let join = Join { inputs: vec![], conditions: vec![Expr::FALSE] };
                Select { join, values: shape.iter().map(|&(_, ty)| Expr::missing(ty)).collect(), times: None }
            }
            1 => seeds.remove(0),
            _ => {
                let (input, values) = self.union("seed", seeds);
                Select { join: Join::of(input), values, times: None }
            }
        };
        Some(Recursive {
            id: RecursionId(id.0 as usize),
            name: definition.name.clone(),
            span: definition.span.clone(),
            columns: shape.into_iter().map(|(name, _)| format!("{}.{name}", definition.name)).collect(),
            seed,
            steps,
            merging: Merging::semiring(std::iter::repeat_n(Role::Key, keys).chain(role).collect()),
        })
    }
}

/// Whether an expression has a sum over the cycle.
fn has_sum(expr: &Expr, cycle: &[RelationId]) -> bool {
    let is_sum =
        |part: &&Expr| matches!(part.node, Node::Aggregate(Aggregate::Sum, ..) | Node::Combine(Aggregate::Sum, _));
    expr.descendants().filter(is_sum).any(|sum| !lookups(sum, cycle, false).is_empty())
}

/// The rules of a cycle as recursive tables, if they have semi-naive steps. A cycle of one rule may come with a `reader` that looks it up once.
pub(crate) fn lower_cycle(program: &Plan, cycle: &[RelationId], reader: Option<&Rule>) -> Option<Lowered> {
    let rules = cycle
        .iter()
        .filter_map(|&id| if let Source::Rule(rule) = &program.definition(id).source { Some(rule) } else { None });
    let is_sum = rules.clone().any(|rule| has_sum(&rule.body, cycle));
    let mut given = Vec::from_iter(rules.chain(reader).flat_map(Rule::references).filter(|id| !cycle.contains(id)));
    given.sort_unstable();
    given.dedup();

    let mut translation = Translation { program, joins: Plan::default(), relations: HashMap::new() };
    for (number, &id) in given.iter().enumerate() {
        translation
            .provide(id, id, |types| Source::Scan { table: TableId(number), fields: (0..types.len()).collect() });
    }
    for (&id, is_whole) in cycle.iter().flat_map(|id| [(id, false), (id, true)]) {
        let working = |types| Source::Working(Working { recursion: RecursionId(id.0 as usize), is_whole, types });
        translation.provide(if is_whole { id } else { translation.delta_of(id) }, id, working);
    }
    let tables = cycle.iter().map(|&id| translation.recursive(id, cycle, is_sum)).collect::<Option<Vec<_>>>()?;
    let Some(reader) = reader else { return Some(Lowered { plan: translation.joins, given, tables }) };

    let table = Box::new(tables[0].clone());
    translation.provide(cycle[0], cycle[0], |types| Source::Recursive { table, fields: (0..types.len()).collect() });
    let select = translation.term(&reader.body, reader)?;
    Some(Lowered {
        plan: translation.joins.with_output(Source::Sorted(Sorted { select, ..Sorted::default() })),
        given,
        tables,
    })
}
