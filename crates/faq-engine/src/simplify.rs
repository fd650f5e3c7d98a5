//! Drops factors that others imply.
//!
//! ```text
//! E(a, b) W(a, b)    =>  W(a, b)          where the two have the same keys
//! E(a, b) a != b     =>  Loopless(a, b)
//! E(a, c) a < b < c  =>  Loopless(a, c) a < b < c
//! ```
//!
//! The last gains nothing by itself, but only a graph without loops lets the planner use its symmetry.

use std::sync::Arc;

use faq_plan::{Kind, Var};
use hashbrown::{HashMap, HashSet};

use crate::Instance;

/// Chains of `<` are followed only if there are no more comparisons than this, since their closure is quadratic.
const MAX_CHAINED: usize = 64;

fn unordered(vars: &[Var]) -> [Var; 2] {
    [vars[0].min(vars[1]), vars[0].max(vars[1])]
}

/// The pairs of variables that the comparisons keep apart.
fn pairs_apart(instance: &Instance) -> HashSet<[Var; 2]> {
    let of_kind = |wanted: fn(&Kind<_>) -> bool| instance.factors.iter().filter(move |factor| wanted(&factor.kind));
    let mut less: Vec<[Var; 2]> =
        of_kind(|kind| matches!(kind, Kind::Less)).map(|factor| [factor.vars[0], factor.vars[1]]).collect();
    if less.len() <= MAX_CHAINED {
        let given = less.clone();
        let mut next = 0;
        while let Some(&[low, middle]) = less.get(next) {
            for &[_, high] in given.iter().filter(|pair| pair[0] == middle) {
                if !less.contains(&[low, high]) {
                    less.push([low, high]);
                }
            }
            next += 1;
        }
    }
    let different = of_kind(|kind| matches!(kind, Kind::NotEqual)).map(|factor| unordered(&factor.vars));
    less.iter().map(|pair| unordered(pair)).chain(different).collect()
}

/// Simplifies the instance, and returns the former position of each factor that is left.
pub(crate) fn simplify(instance: &mut Instance) -> Vec<usize> {
    let mut kept = HashMap::new();
    let mut implied = vec![false; instance.factors.len()];
    for weighted in [true, false] {
        for (factor, implied) in instance.factors.iter().zip(&mut implied) {
            if let Some(rows) = factor.listed().filter(|rows| rows.values.is_some() == weighted) {
                *implied = kept.insert((Arc::as_ptr(&rows.relation), factor.vars.clone()), ()).is_some() && !weighted;
            }
        }
    }

    let apart = pairs_apart(instance);
    let mut enforced = HashSet::new();
    for (factor, _) in instance.factors.iter_mut().zip(&implied).filter(|(_, implied)| !**implied) {
        if let Kind::Listed(rows) = &mut factor.kind
            && factor.vars.len() == 2
            && rows.values.is_none()
            && !rows.relation.is_estimate()
            && apart.contains(&unordered(&factor.vars))
        {
            rows.relation = rows.relation.without_loops();
            enforced.insert(unordered(&factor.vars));
        }
    }
    for (factor, implied) in instance.factors.iter().zip(&mut implied) {
        *implied |= matches!(factor.kind, Kind::NotEqual) && enforced.contains(&unordered(&factor.vars));
    }

    let origins: Vec<usize> = (0..implied.len()).filter(|&position| !implied[position]).collect();
    instance.factors = origins.iter().map(|&position| instance.factors[position].clone()).collect();
    origins
}
