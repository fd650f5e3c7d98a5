//! Finds an order of the variables that the stored index of each factor follows.
//!
//! Indexes in other column orders are passed over. They exist only after some earlier query, and a plan that depended on
//! that could round differently from one run to the next.

use std::sync::Arc;

use faq_plan::Var;
use faq_storage::Relation;

use super::boxes::Places;
use faq_storage::trie::Trie;

/// The index of a factor.
pub(super) struct Index {
    pub(super) trie: Arc<Trie>,
    /// The place of each column's variable. They ascend.
    pub(super) places: Vec<usize>,
}

/// The number of variables, and the index of each factor.
pub(super) fn consistent_indexes(factors: &[(&[Var], &Relation)]) -> Option<(usize, Vec<Index>)> {
    let mut vars = Vec::from_iter(factors.iter().flat_map(|(vars, _)| *vars).copied());
    vars.sort_unstable();
    vars.dedup();
    if vars.len() > Places::BITS as usize {
        return None;
    }
    let number = |var: Var| vars.partition_point(|&other| other < var);
    let mut before: Vec<Places> = vec![0; vars.len()];
    factors
        .iter()
        .flat_map(|(columns, _)| columns.windows(2))
        .for_each(|pair| before[number(pair[1])] |= 1 << number(pair[0]));

    let (mut places, mut placed): (_, Places) = (vec![0; vars.len()], 0);
    for place in 0..vars.len() {
        let next = (0..vars.len()).find(|&var| placed >> var & 1 == 0 && before[var] & !placed == 0)?;
        (places[next], placed) = (place, placed | 1 << next);
    }
    let index = |(columns, relation): &(&[Var], &Relation)| Index {
        trie: relation.trie().clone(),
        places: columns.iter().map(|&var| places[number(var)]).collect(),
    };
    Some((vars.len(), factors.iter().map(index).collect()))
}
