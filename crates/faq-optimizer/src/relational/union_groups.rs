//! Takes a grouping, and its joins with short tables, into the arms of a union. The arms' rows are then never copied end to end.
//!
//! ```text
//! group ((A union all B) join D)   =>   merge (group (A join D), group (B join D))
//! ```
//!
//! **Valid** if partial aggregates merge. It is done if reading the other tables once for each arm costs less than the arms' own.

use faq_ir::{Input, Join, Measure, Source};

use super::RelationalPlanner;
use super::block::Grouping;
use super::groups::Groups;
use crate::Result;
use crate::rewrite::flatten;
use crate::tuning::min_waiting_rows;

fn is_scan(input: &Input) -> bool {
    matches!(input.source(), Source::Scan { .. })
}

impl RelationalPlanner<'_> {
    /// The rows of the stored tables among the inputs of a join.
    fn stored_rows(&mut self, join: &Join) -> Result<usize> {
        join.inputs.iter().filter(|input| is_scan(input)).map(|input| Ok(self.input(input, None)?.input_rows())).sum()
    }

    /// `None` where the rule does not apply.
    pub(super) fn groups_by_arms(&mut self, join: &Join, grouping: &Grouping) -> Result<Option<Groups>> {
        let others = Vec::from_iter((0..join.inputs.len()).filter(|&at| !is_scan(&join.inputs[at])));
        let mergers = grouping.measures.iter().map(Measure::merger).collect::<Option<Vec<_>>>();
        let (&[at], Some(mergers)) = (&others[..], mergers) else { return Ok(None) };
        let union = &join.inputs[at];
        let Source::Union(arms) = union.source() else { return Ok(None) };
        // Without a join, groups may be as many as the rows, and would be formed twice.
        let pays = join.inputs.len() > 1 || grouping.keys.is_empty();
        if arms.len() < 2 || !pays || !union.parameters().is_empty() || self.evaluates_after_join {
            return Ok(None);
        }
        let own = arms.iter().map(|arm| self.stored_rows(&arm.join)).sum::<Result<usize>>()?;
        if own < min_waiting_rows().max(arms.len() * self.stored_rows(join)?) {
            return Ok(None);
        }
        let mut parts = vec![];
        for arm in arms {
            let (mut join, Grouping { mut keys, mut measures }) = (join.clone(), grouping.clone());
            join.inputs[at] = Input::new(&union.name, union.columns.clone(), Source::Union(vec![arm.clone()]));
            let arguments = measures.iter_mut().flat_map(|measure| &mut measure.arguments);
            flatten(&mut join, &mut Vec::from_iter(keys.iter_mut().chain(arguments)));
            parts.push(self.groups_of_join(&join, &keys, &measures, None)?);
        }
        self.merged(parts, &mergers).map(Some)
    }
}
