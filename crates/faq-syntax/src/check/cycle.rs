//! Rules that use each other. Each one's types depend on the others', so they start out as empty sets and are checked again until nothing changes.

use std::collections::HashSet;
use std::sync::Arc;

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Cycle, Source};
use faq_table::{Table, Type};

use super::catalog::{Catalog, Key, Signature};
use super::trend::trends;
use super::{Written, check_rule};
use crate::Result;

/// A type can widen only so often: from none through integers, fractions and reals to complex numbers.
const WIDENINGS: usize = 5;

/// `signs` has the tables and rules that are never negative.
pub(super) fn define_cycle(catalog: &mut Catalog<'_>, rules: &[Written], signs: &HashSet<&str>) -> Result<()> {
    let mut ids = vec![];
    for Written { name, head, .. } in rules {
        catalog.ensure_new(name)?;
        let keys =
            head.iter().map(|binder| Key { name: binder.variable.text.clone(), ty: Type::Int, open: true }).collect();
        ids.push(catalog.define(name, Signature { keys, value: None }, Source::Values(Table::default()), vec![]));
    }
    let (ids, extent) = (Arc::<[_]>::from(ids), catalog.extent());
    for _ in 0..=WIDENINGS * rules.iter().map(|rule| rule.head.len() + 1).sum::<usize>() {
        catalog.truncate(extent);
        let (mut has_changed, mut outcomes) = (false, vec![]);
        for (&id, rule) in ids.iter().zip(rules) {
            outcomes.push(check_rule(catalog, rule.head, rule.body).map(|(signature, rule, floats)| {
                has_changed |= catalog.redeclare(id, signature, floats);
                rule
            }));
        }
        if has_changed {
            continue;
        }
        let checked = outcomes.into_iter().collect::<Result<Vec<_>>>()?;
        let trends = trends(rules, signs)?;
        for ((id, mut rule), trend) in ids.iter().zip(checked).zip(trends) {
            rule.cycle = Some(Cycle { rules: ids.clone(), trend });
            catalog.bound.plan.definitions[id.0 as usize].source = Source::Rule(rule);
        }
        return Ok(());
    }
    let error =
        ErrorKind::Type.at(&rules[0].name.span, format!("the types of `{}` depend on themselves", rules[0].name.text));
    Err(error.help("declare one type for the keys of the tables that it reads"))
}
