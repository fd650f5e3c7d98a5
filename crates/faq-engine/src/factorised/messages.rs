//! Message passing over the bags: up for the total, and down again for the marginal of every variable.
//!
//! The downward pass never divides, so it serves any semiring.

use faq_plan::{Aggregate, Var};

use super::{Bag, Factorised};
use crate::Algebra;
use crate::algebra::accumulate;

/// The values of each bag's rows; `None` where all are one.
pub(super) type BagValues<'a, Value> = [Option<&'a [Value]>];

/// What the upward pass leaves at a bag.
pub(super) struct Below<Value> {
    /// For each row, its value times the messages of the bags below.
    pub(super) rows: Vec<Value>,
    /// For each group, the aggregate of its rows: the message to the parent.
    pub(super) groups: Vec<Value>,
}

impl Factorised {
    pub(super) fn upward<A: Algebra>(
        &self,
        algebra: &A,
        aggregate: Aggregate,
        values: &BagValues<A::Value>,
    ) -> Vec<Below<A::Value>> {
        let mut all: Vec<_> = self.bags.iter().map(|_| Below { rows: vec![], groups: vec![] }).collect();
        for (number, bag) in self.bags.iter().enumerate().rev() {
            let mut rows = values[number].map_or_else(|| vec![algebra.one(); bag.relation.len()], <[_]>::to_vec);
            for &child in &bag.children {
                for (value, &group) in rows.iter_mut().zip(&self.bags[child].links) {
                    *value = algebra.times(value, &all[child].groups[group as usize]);
                }
            }
            let message = |group: u32| {
                let (&first, rest) = bag.rows(group).split_first().expect("a group has a row");
                let mut total = rows[first as usize].clone();
                rest.iter().for_each(|&row| algebra.combine(aggregate, &mut total, &rows[row as usize]));
                total
            };
            all[number] = Below { groups: bag.groups().map(message).collect(), rows };
        }
        all
    }

    /// The aggregate of the values of all rows; `None` if there is no row.
    pub fn total<A: Algebra>(
        &self,
        algebra: &A,
        aggregate: Aggregate,
        values: &BagValues<A::Value>,
    ) -> Option<A::Value> {
        self.upward(algebra, aggregate, values).swap_remove(0).groups.pop()
    }

    /// For each variable and each of its keys, the aggregate of the rows that have that key. Keys past the last that is
    /// in a row may be left out.
    pub fn marginals<A: Algebra>(
        &self,
        algebra: &A,
        aggregate: Aggregate,
        values: &BagValues<A::Value>,
    ) -> Vec<(Var, Vec<Option<A::Value>>)> {
        let below = self.upward(algebra, aggregate, values);
        // For each group, the aggregate of all that lies outside its subtree. It is missing if no row leads there.
        let mut outside: Vec<Vec<Option<A::Value>>> =
            below.iter().map(|below| vec![None; below.groups.len()]).collect();
        outside[0].fill(Some(algebra.one()));
        let (mut marginals, mut later) = (vec![], vec![]);
        for (number, bag) in self.bags.iter().enumerate() {
            let span = |keys: &[u32]| keys.iter().max().map_or(0, |&key| key as usize + 1);
            let columns = Vec::from_iter(bag.own.iter().map(|&(var, column)| (var, bag.keys(column))));
            let mut own: Vec<_> = columns.iter().map(|(var, keys)| (*var, vec![None; span(keys)])).collect();
            // A variable that is all that a child shares gets its marginal from the two messages between them.
            let shares_only = |&child: &usize, var: &Var| {
                let Bag { vars, own, .. } = &self.bags[child];
                vars.len() == own.len() + 1 && vars.contains(var)
            };
            let through: Vec<_> =
                bag.own.iter().map(|(var, _)| bag.children.iter().find(|child| shares_only(child, var))).collect();
            let by_row: Vec<usize> = (0..own.len()).filter(|&column| through[column].is_none()).collect();
            for (group, above) in bag.groups().zip(std::mem::take(&mut outside[number])) {
                let Some(above) = above else { continue };
                for row in bag.rows(group).iter().map(|&row| row as usize) {
                    if !by_row.is_empty() {
                        let belief = algebra.times(&above, &below[number].rows[row]);
                        for &column in &by_row {
                            let total = &mut own[column].1[columns[column].1[row] as usize];
                            accumulate(algebra, aggregate, total, belief.clone());
                        }
                    }
                    let Some((&last, others)) = bag.children.split_last() else { continue };

                    // Each child gets the product of its earlier siblings' messages times that of the later ones'.
                    let link = |child: usize| self.bags[child].links[row] as usize;
                    let message = |child: usize| &below[child].groups[link(child)];
                    for &child in bag.children[1..].iter().rev() {
                        let product = later.last().map(|after| algebra.times(message(child), after));
                        later.push(product.unwrap_or_else(|| message(child).clone()));
                    }
                    let mut earlier =
                        values[number].map_or(above.clone(), |values| algebra.times(&above, &values[row]));
                    for (&child, after) in others.iter().zip(later.drain(..).rev()) {
                        accumulate(
                            algebra,
                            aggregate,
                            &mut outside[child][link(child)],
                            algebra.times(&earlier, &after),
                        );
                        earlier = algebra.times(&earlier, message(child));
                    }
                    accumulate(algebra, aggregate, &mut outside[last][link(last)], earlier);
                }
            }
            for (((_, marginal), (_, keys)), child) in own.iter_mut().zip(&columns).zip(through) {
                let Some(&child) = child else { continue };
                for (&key, &group) in keys.iter().zip(&self.bags[child].links) {
                    if let (total @ None, Some(above)) = (&mut marginal[key as usize], &outside[child][group as usize])
                    {
                        *total = Some(algebra.times(above, &below[child].groups[group as usize]));
                    }
                }
            }
            marginals.extend(own);
        }
        marginals
    }
}
