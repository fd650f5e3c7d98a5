//! Shrinks the factors before planning: a key of a variable that some factor lacks can go from all the others.
//!
//! The degrees of a column say how many rows would stay without touching a row, so a factor is filtered only if that
//! pays. A filtered factor may lose keys of its other variables, which starts the next round.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::Arc;

use faq_kernels::is_marked;
use faq_plan::{Factor, Kind};
use faq_storage::Relation;
use hashbrown::{DefaultHashBuilder, HashMap};

use crate::tuning::MAX_SEMIJOIN_ROUNDS;
use crate::{Instance, Rows, Tuning};

/// The keys that a variable can still take.
#[derive(Clone)]
struct Allowed {
    marks: Vec<u64>,
    count: usize,
}

impl Allowed {
    /// Keeps only `keys`, and says whether that drops any.
    fn restrict(this: &mut Option<Allowed>, keys: &[u32], domain: u32) -> bool {
        let mut next = Allowed { marks: vec![0; domain as usize / 64 + 1], count: 0 };
        for &key in keys.iter().filter(|&&key| this.as_ref().is_none_or(|old| is_marked(&old.marks, key))) {
            next.marks[key as usize / 64] |= 1 << (key % 64);
            next.count += 1;
        }
        let count = next.count;
        this.replace(next).is_none_or(|old| count < old.count)
    }
}

pub(crate) fn reduce(instance: &mut Instance, tuning: &Tuning) {
    // Where all the factors of a variable are unary, a semijoin would be all the work of their join.
    let mut is_linked = vec![false; instance.variables.len()];
    let wide = instance.factors.iter().filter(|factor| factor.vars.len() > 1);
    wide.flat_map(|factor| &factor.vars).for_each(|var| is_linked[var.index()] = true);
    let mut columns_of = vec![vec![]; instance.variables.len()];
    for (position, factor) in instance.factors.iter().enumerate() {
        if let Some(rows) = factor.listed() {
            for (column, var) in factor.vars.iter().enumerate().filter(|(_, var)| is_linked[var.index()]) {
                columns_of[var.index()].push((position, std::ptr::from_ref(rows.relation.support(column))));
            }
        }
    }
    // A variable whose columns all have the same keys, as in a self-join, has nothing to lose yet.
    let mixed = |position: &usize| {
        let differ = |columns: &Vec<(usize, _)>| columns.iter().take(64).any(|column| column.1 != columns[0].1);
        instance.factors[*position].vars.iter().any(|var| differ(&columns_of[var.index()]))
    };
    let mut queue: VecDeque<usize> = (0..instance.factors.len()).filter(mixed).collect();
    let mut queued = vec![false; instance.factors.len()];
    queue.iter().for_each(|&position| queued[position] = true);

    let mut allowed: Vec<Option<Allowed>> = vec![None; instance.variables.len()];
    let restrict = |allowed: &mut [Option<Allowed>], factor: &Factor<Rows>| {
        let columns = factor
            .listed()
            .into_iter()
            .flat_map(|rows| factor.vars.iter().enumerate().map(move |(column, var)| (rows, column, var)));
        let shrinks = |(rows, column, var): &(&Rows, usize, &faq_plan::Var)| {
            let domain = instance.variables[var.index()].domain;
            columns_of[var.index()].len() > 1
                && Allowed::restrict(&mut allowed[var.index()], rows.relation.support(*column).keys(), domain)
        };
        columns.filter(shrinks).map(|(_, _, var)| var.index()).collect::<Vec<usize>>()
    };
    queue.iter().for_each(|&position| _ = restrict(&mut allowed, &instance.factors[position]));

    let mut filtered = Interner::default();
    for _ in 0..MAX_SEMIJOIN_ROUNDS * instance.factors.len() {
        let Some(position) = queue.pop_front() else { break };
        queued[position] = false;
        let Factor { vars, kind: Kind::Listed(rows) } = &mut instance.factors[position] else { continue };
        let marks: Vec<_> =
            vars.iter().map(|var| allowed[var.index()].as_ref().map(|allowed| &allowed.marks[..])).collect();
        if let Some(survivors) = survivors(&rows.relation, &marks, tuning.semijoin_share) {
            let kept = rows.select(survivors);
            *rows = Rows { relation: filtered.intern(kept.relation), ..kept };
            for var in restrict(&mut allowed, &instance.factors[position]) {
                let others = columns_of[var].iter().map(|&(other, _)| other).filter(|&other| other != position);
                queue.extend(others.filter(|&other| !std::mem::replace(&mut queued[other], true)));
            }
        }
    }
}

/// The rows whose keys are all marked, if some column's degrees show that they are at most `share` of all.
fn survivors(relation: &Relation, marks: &[Option<&[u64]>], share: f64) -> Option<Vec<u32>> {
    let marked = marks.iter().enumerate().filter_map(|(column, marks)| Some((column, (*marks)?)));
    let staying = |column: usize, marks: &[u64]| -> usize {
        let support = relation.support(column);
        let degrees = support.keys().iter().zip(&support.degrees);
        degrees.map(|(&key, &degree)| usize::from(is_marked(marks, key)) * degree as usize).sum()
    };
    let mut filters: Vec<_> = marked
        .map(|(column, marks)| (staying(column, marks), column, marks))
        .filter(|&(rows, ..)| rows < relation.len())
        .collect();
    filters.sort_by_key(|&(rows, ..)| rows);
    match filters.first()?.0 {
        most if most as f64 > share * relation.len() as f64 => return None,
        0 => return Some(vec![]),
        _ => {}
    }
    let mut rows: Vec<u32> = (0..relation.len() as u32).collect();
    for (_, column, marks) in filters {
        let keys = relation.column(column);
        // Without a branch, which would be as good as random.
        let mut kept = 0;
        for position in 0..rows.len() {
            let row = rows[position];
            rows[kept] = row;
            kept += usize::from(is_marked(marks, keys[row as usize]));
        }
        rows.truncate(kept);
    }
    Some(rows)
}

/// Makes factors that are filtered alike share one relation again, with its tries and its symmetry.
#[derive(Default)]
struct Interner {
    hasher: DefaultHashBuilder,
    relations: HashMap<u64, Arc<Relation>>,
}

impl Interner {
    fn intern(&mut self, relation: Arc<Relation>) -> Arc<Relation> {
        let keys: Vec<&[u32]> = relation.trie().levels.iter().map(|level| &level.keys[..]).collect();
        let hash = self.hasher.hash_one(keys);
        let known = self.relations.entry(hash).or_insert_with(|| relation.clone());
        if known.same_rows(&relation) { known.clone() } else { relation }
    }
}
