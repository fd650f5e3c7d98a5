//! Layered decision diagrams, and generalised disjunctive normal forms, which are a special case.
//!
//! The factor is one at the keys along any path, however many paths have them. So unless the addition is idempotent, a state
//! stands for a set of nodes, such that each row has one path.

use std::collections::HashMap;

use super::check_growth;
use crate::Error;
use crate::problem::Factor;
use crate::problem::misuse::check_arity;
use crate::semiring::Semiring;

impl<S: Semiring> Factor<S> {
    /// The factor that is one at the keys along each path of a decision diagram, and missing elsewhere.
    ///
    /// There is a layer of edges `[from, key, to]` for each column. Paths start at node 0, and each layer numbers its nodes as
    /// it likes. A node may have several edges with one key. Unless the semiring's addition is idempotent, their paths must
    /// then be merged, which fails with [`ErrorKind::Limit`](crate::ErrorKind::Limit) if they overlap in too many ways.
    ///
    /// ```
    /// use faq::problem::{Factor, Problem};
    ///
    /// // A hundred bits without two ones in a row. The node is the last bit.
    /// let sparse = Factor::from_layers(vec![[[0, 0, 0], [0, 1, 1], [1, 0, 0]]; 100])?;
    /// let mut problem = Problem::new(faq::semiring::Counting);
    /// let bits: Vec<_> = (0..100).map(|bit| problem.variable(format!("bit {bit}"), 2)).collect();
    /// problem.sum(&bits)?;
    /// problem.factor(&sparse, &bits)?;
    /// assert_eq!(faq::Engine::new().solve(&problem)?.scalar()?, Some(927_372_692_193_078_999_176u128.into()));
    /// # Ok::<(), faq::Error>(())
    /// ```
    pub fn from_layers(layers: impl IntoIterator<Item = impl IntoIterator<Item = [u32; 3]>>) -> Result<Self, Error> {
        let mut layers = Vec::from_iter(layers.into_iter().map(Vec::from_iter));
        let (arity, edges) = (layers.len(), layers.iter().map(Vec::len).sum());
        let greatest_keys = layers.iter().map(|layer| layer.iter().map(|edge| edge[1]).max()).collect();
        layers.last_mut().into_iter().flatten().for_each(|edge| edge[2] = 0);

        let (mut sets, mut states, mut links, mut read) = (vec![vec![0]], vec![1], vec![], 0);
        for (column, mut layer) in layers.into_iter().enumerate() {
            layer.sort_unstable();
            let (mut numbers, mut next, mut rows) = (HashMap::new(), vec![], vec![]);
            for (set, state) in sets.iter().zip(0..) {
                let from = |&node: &u32| {
                    layer[layer.partition_point(|edge| edge[0] < node)..].iter().take_while(move |edge| edge[0] == node)
                };
                let mut steps = Vec::from_iter(set.iter().flat_map(from).map(|&[_, key, to]| (key, to)));
                read += steps.len();
                check_growth(read, edges, "its paths overlap in so many ways; make them disjoint")?;
                steps.sort_unstable();
                steps.dedup();
                for same in steps.chunk_by(|left, right| left.0 == right.0 && !S::IDEMPOTENT_ADDITION) {
                    let to = *numbers.entry(Vec::from_iter(same.iter().map(|&(_, to)| to))).or_insert_with_key(|set| {
                        next.push(set.clone());
                        next.len() as u32 - 1
                    });
                    rows.push([state, same[0].0, to]);
                }
            }
            links.push((vec![arity + column, column, arity + column + 1], Factor::from_set(3, rows)?));
            states.push(next.len().max(1) as u32);
            sets = next;
        }
        Ok(Factor::linked(greatest_keys, states, links))
    }

    /// The factor that is one on a union of products of sets: a generalised disjunctive normal form. Each term has a set of
    /// keys for each of the `arity` columns. Terms may overlap, as the paths of [`Factor::from_layers`] may.
    pub fn from_gdnf(arity: usize, terms: impl IntoIterator<Item = impl AsRef<[Vec<u32>]>>) -> Result<Self, Error> {
        let (mut layers, mut count) = (vec![vec![]; arity], 0);
        for term in terms {
            check_arity(arity, term.as_ref().len())?;
            for (column, (layer, keys)) in layers.iter_mut().zip(term.as_ref()).enumerate() {
                layer.extend(keys.iter().map(|&key| [if column == 0 { 0 } else { count }, key, count]));
            }
            count += 1;
        }
        if count == 0 { Factor::from_set(arity, [[]; 0]) } else { Factor::from_layers(layers) }
    }
}
