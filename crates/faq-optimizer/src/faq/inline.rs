//! Writes a rule out where it is used, if that is cheaper than materialising it.
//!
//! ```text
//! P(a, c) = sum b: W(a, b) * W(b, c);  Q = sum a, c: P(a, c);   =>   Q = sum a, c: sum b: W(a, b) * W(b, c);
//! ```
//!
//! The planner can then eliminate the rule's variables in any order that is valid where it is used, the rule's own
//! order among them. A rule is materialised as long as each of its joins is priced as linear in its input: that costs
//! no more than reading it would, and gives its users exact statistics. At the first join that costs more, it is
//! inlined.
//!
//! **Valid** where each term is a variable of the key's own type, a constant of it, or `_`.

use std::rc::Rc;

use faq_ir::{Aggregate, Expr, Node, RelationId, Rule, Source, Term};
use faq_table::Type;
use hashbrown::HashMap;

use super::{FaqPlanner, Outcome, State, Stop};
use crate::physical::Note;

/// A longer body is materialised, so that rules that use each other twice do not grow exponentially.
const MAX_INLINED_NODES: usize = 200;

/// What a rule that is being materialised may cost.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Budget {
    #[default]
    Unlimited,
    /// Work linear in the input.
    LinearWork,
    /// Any work for a result no larger than the input. Several users would otherwise repeat it.
    LinearResult,
}

impl FaqPlanner<'_> {
    /// Goes through the definitions that the outputs need, in order, and materialises each or marks it for inlining.
    pub(super) fn prepare_definitions(&mut self) -> Outcome<()> {
        let (plan, uses, are_outputs) = (self.plan, self.uses.clone(), self.plan.are_outputs());
        for (index, definition) in plan.definitions.iter().enumerate() {
            let id = RelationId(index as u32);
            match &definition.source {
                // A repeated key is an error also in a table that nothing reads.
                Source::Keyed(keyed) if uses[index] > 0 || keyed.value.is_some() => _ = self.materialised(id)?,
                Source::Rule(rule) if uses[index] > 0 && rule.cycle.is_none() => {
                    self.try_out(id, rule, uses[index] + usize::from(are_outputs[index]))?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn try_out(&mut self, id: RelationId, rule: &Rule, uses: usize) -> Outcome<()> {
        let body = Expr::clone(&*self.body(id, rule)?);
        let is_fixed =
            rule.head.is_empty() || self.settings.order.is_some() || body.descendants().count() > MAX_INLINED_NODES;
        let budget = match uses {
            _ if is_fixed => Budget::Unlimited,
            1 => Budget::LinearWork,
            _ => Budget::LinearResult,
        };
        match self.materialise_within(id, budget) {
            Err(Stop::OverBudget) => {
                // A key that an empty domain left ungrounded is an error whether or not the rule is inlined.
                let grounded = faq_ir::grounded(&body, &Default::default());
                if let Some(&var) = rule.head.iter().find(|var| !grounded.contains(var)) {
                    return Err(self.unbounded(var));
                }
                self.note(Note::Inlined(self.plan.definition(id).name.clone()));
                self.relations[id.0 as usize].1 = State::Inlined(Rc::new(Rule { body, ..rule.clone() }));
                Ok(())
            }
            other => other.map(drop),
        }
    }

    /// A look-up, or the body that stands for it. Either way what it reads is ready.
    pub(super) fn inline(&mut self, relation: RelationId, terms: Vec<Term>, ty: Option<Type>) -> Outcome<Expr> {
        if let State::Inlined(rule) = &self.relations[relation.0 as usize].1 {
            let (rule, mut wildcards) = (rule.clone(), vec![]);
            let mut argument = |(&key, term): (_, &Term)| match term {
                Term::Var(var) => (self.ty(*var) == self.ty(key)).then(|| (key, term.clone())),
                Term::Const(value) => Some((key, Term::Const(value.cast_exactly(self.ty(key))?))),
                Term::Any => {
                    wildcards.push(self.variables.copy(key));
                    Some((key, Term::Var(wildcards[wildcards.len() - 1])))
                }
            };
            if let Some(arguments) = rule.head.iter().zip(&terms).map(&mut argument).collect::<Option<HashMap<_, _>>>()
            {
                let body = self.variables.copy_expr(&rule.body, arguments);
                return Ok(if wildcards.is_empty() && ty == body.ty {
                    body
                } else {
                    Expr::aggregate(Aggregate::Exists, wildcards, body)
                });
            }
        }
        self.materialised(relation)?;
        Ok(Expr { node: Node::Lookup(relation, terms), ty })
    }
}
