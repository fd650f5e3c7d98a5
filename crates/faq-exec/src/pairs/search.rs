//! Many binary searches at once. Each round evaluates the comparison on a whole batch of rows.

use std::ops::Range;

use faq_base::Control;
use faq_ir::{Batch, Expr, compute};
use faq_table::Column;

use crate::Result;
use crate::factors::batch_rows;
use crate::scan::{View, by_chunks};

/// For each row of the `operands`, the position at which the comparison changes within that row's range of the `sorted` keys.
/// It holds from there on if `holds_above`, and otherwise up to there.
pub(crate) fn partition_points(
    comparison: &Expr,
    holds_above: bool,
    sorted: &Column,
    range_of: &(dyn Fn(usize) -> [u32; 2] + Sync),
    operands: &[View],
    control: &Control,
) -> Result<Vec<u32>> {
    let of_batch = |rows: Range<usize>| -> Result<Vec<u32>> {
        control.check()?;
        let operands = Vec::from_iter(operands.iter().map(|operand| operand.batch(rows.clone())));
        // Each point lies within its `span` keys from `below`.
        let (mut below, mut spans): (Vec<u32>, Vec<u32>) =
            rows.clone().map(range_of).map(|[start, end]| (start, end - start)).unzip();
        while spans.iter().any(|&span| span > 0) {
            let middles = below.iter().zip(&spans).map(|(below, span)| (below + span.div_ceil(2)).saturating_sub(1));
            let keys = sorted.take(&Vec::from_iter(middles));
            let leaf = |variable: &Expr| match variable.as_var().expect("the comparison has only variables").0 {
                0 => Batch::total(keys.clone()),
                number => operands[number as usize - 1].clone(),
            };
            for ((below, span), holds) in
                below.iter_mut().zip(&mut spans).zip(compute(comparison, rows.len(), &leaf)?.present)
            {
                *below += span.div_ceil(2) * u32::from(holds != holds_above);
                *span /= 2;
            }
        }
        Ok(below)
    };
    Ok(by_chunks(operands[0].len(), batch_rows(), of_batch).into_iter().collect::<Result<Vec<_>>>()?.concat())
}

#[cfg(test)]
mod tests {
    use faq_ir::{Comparison, Var};
    use faq_table::Type;

    use super::*;

    #[test]
    fn each_point_is_that_of_a_linear_search() {
        let [key, probe] = [0, 1].map(|number| Expr::var(Var(number), Type::Int));
        for len in 0..20 {
            let (sorted, probes) = (Column::Int((0..len).collect()), [View::from(Column::Int((-1..=len).collect()))]);
            for (comparison, holds_above) in [(Comparison::Less, false), (Comparison::GreaterOrEqual, true)] {
                let comparison = Expr::compare(comparison, key.clone(), probe.clone());
                let found = partition_points(
                    &comparison,
                    holds_above,
                    &sorted,
                    &|_| [0, len as u32],
                    &probes,
                    &Control::default(),
                )
                .unwrap();
                assert_eq!(
                    found,
                    Vec::from_iter((-1..=len).map(|probe| (0..len).filter(|&key| key < probe).count() as u32))
                );
            }
        }
    }
}
