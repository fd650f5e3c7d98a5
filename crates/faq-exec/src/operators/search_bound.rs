//! Many binary searches at once. Each round evaluates the comparison on a whole batch of rows.

use std::ops::Range;

use faq_base::Control;
use faq_ir::{Batch, Expr, compute};
use faq_table::Column;

use crate::Result;
use crate::factors::batch_rows;
use crate::scan::{View, by_chunks};

/// For each row of the `operands`, the number of the `sorted` keys that lie below the point where the comparison changes.
/// It holds above that point if `holds_above`, and otherwise below it.
pub(super) fn partition_points(
    comparison: &Expr,
    holds_above: bool,
    sorted: &Column,
    operands: &[View],
    control: &Control,
) -> Result<Vec<u32>> {
    let of_batch = |rows: Range<usize>| -> Result<Vec<u32>> {
        control.check()?;
        let (operands, mut below) =
            (Vec::from_iter(operands.iter().map(|operand| operand.batch(rows.clone()))), vec![0u32; rows.len()]);
        // Each point lies within `span` keys from `below`. All searches halve that alike, so none needs a branch.
        let mut span = sorted.len() as u32;
        while span > 0 {
            let step = span.div_ceil(2);
            let keys = sorted.take(&Vec::from_iter(below.iter().map(|below| below + step - 1)));
            let leaf = |variable: &Expr| match variable.as_var().expect("the comparison has only variables").0 {
                0 => Batch::total(keys.clone()),
                number => operands[number as usize - 1].clone(),
            };
            let holds = compute(comparison, rows.len(), &leaf)?.present;
            below.iter_mut().zip(holds).for_each(|(below, holds)| *below += step * u32::from(holds != holds_above));
            span -= step;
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
                let found = partition_points(&comparison, holds_above, &sorted, &probes, &Control::default()).unwrap();
                assert_eq!(
                    found,
                    Vec::from_iter((-1..=len).map(|probe| (0..len).filter(|&key| key < probe).count() as u32))
                );
            }
        }
    }
}
