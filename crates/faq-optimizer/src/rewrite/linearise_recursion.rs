//! Makes a closure by squaring linear. It then finds far fewer matches, and walks a graph.
//!
//! ```text
//! T(a, b) = E(a, b) or exists m: T(a, m) and T(m, b)   =>   T(a, b) = E(a, b) or exists m: T(a, m) and E(m, b)
//! ```
//!
//! **Valid** under `exists`, and for sums under `min` or `max`, where it does not matter in how many ways a path is derived. The two
//! look-ups must be all of the rule's one recursive arm. A key may also be the same in the head and in both.

use faq_ir::{Aggregate, BinaryOp, Definition, Expr, Node, Plan, RelationId, Rule, Source, Term, Var, Vars};

use crate::Result;

pub(super) fn rewrite(mut plan: Plan) -> Result<Plan> {
    (0..plan.definitions.len() as u32).for_each(|id| _ = linearise(&mut plan, RelationId(id)));
    Ok(plan)
}

/// Whether the second list of keys goes on where the first ends, and the head has the start of the one and the end of the other.
fn are_composed(head: &[Var], first: &[Term], second: &[Term], middle: &Vars) -> bool {
    let kept = |terms: &[Term], at: usize| terms[at].var() == Some(head[at]);
    let others = |terms: &[Term]| {
        (0..head.len()).filter(|&at| !kept(terms, at)).map(|at| terms[at].var()).collect::<Option<Vec<Var>>>()
    };
    let is_middle = |vars: &Vec<Var>| vars.len() == middle.len() && Vars::from_iter(vars.iter().copied()) == *middle;
    (0..head.len()).all(|at| kept(first, at) || kept(second, at))
        && others(first).is_some_and(|vars| is_middle(&vars))
        && others(first) == others(second)
}

fn linearise(plan: &mut Plan, id: RelationId) -> Option<()> {
    let Definition { name, source: Source::Rule(rule), .. } = plan.definition(id).clone() else { return None };
    rule.cycle.as_ref().filter(|cycle| cycle.rules.len() == 1)?;
    let (aggregate, mut arms) = match rule.body.node.clone() {
        Node::Or(arms) => (Aggregate::Exists, arms),
        Node::Combine(aggregate @ (Aggregate::Min | Aggregate::Max), arms) => (aggregate, arms),
        _ => return None,
    };
    let is_recursive =
        |arm: &mut Expr| arm.descendants().any(|part| matches!(part.node, Node::Lookup(relation, _) if relation == id));
    let [step] = &Vec::from_iter(arms.extract_if(.., is_recursive))[..] else { return None };
    let Node::Aggregate(inner, _, product) = &step.node else { return None };
    let [first, second] = match &product.node {
        Node::And(parts) if *inner == aggregate && rule.body.ty.is_none() => {
            <[&Expr; 2]>::try_from(Vec::from_iter(parts)).ok()?
        }
        Node::Binary(BinaryOp::Add, left, right) if *inner == aggregate && rule.body.ty.is_some() => [&**left, right],
        _ => return None,
    };
    let (Node::Lookup(left, first_terms), Node::Lookup(right, second_terms)) = (&first.node, &second.node) else {
        return None;
    };
    let has_one_type = |terms: &[Term]| {
        terms
            .iter()
            .zip(&rule.head)
            .all(|(term, &key)| term.var().is_some_and(|var| plan.variables[var].ty == plan.variables[key].ty))
    };
    ([*left, *right] == [id; 2] && has_one_type(first_terms) && has_one_type(second_terms) && !arms.is_empty())
        .then_some(())?;
    are_composed(&rule.head, first_terms, second_terms, &step.bound_vars().into_iter().collect()).then_some(())?;

    let ty = rule.body.ty;
    let of_arms = |arms| Expr { node: if ty.is_some() { Node::Combine(aggregate, arms) } else { Node::Or(arms) }, ty };
    let head = Vec::from_iter(rule.head.iter().map(|&key| plan.variables.copy(key)));
    let body = plan.variables.copy_expr(
        &of_arms(arms.clone()),
        rule.head.iter().copied().zip(head.iter().copied().map(Term::Var)).collect(),
    );
    let base = plan.define(
        format!("[one step of {name}]"),
        Source::Rule(Rule { head, body, zero_if_missing: false, cycle: None }),
    );
    // The look-up that has the last key of the head is the one that goes, so that the first key is handed on.
    let replaced = if first_terms[0].var() == Some(rule.head[0]) { second } else { first };
    let in_base = |part: &Expr| {
        let Node::Lookup(_, terms) = &part.node else { return None };
        std::ptr::eq(part, replaced).then(|| Expr { node: Node::Lookup(base, terms.clone()), ty: part.ty })
    };
    arms.push(step.replace(&mut { in_base }));
    plan.definitions[id.0 as usize].source = Source::Rule(Rule { body: of_arms(arms), ..rule });
    Some(())
}
