//! One step: the product of two tensors, aggregated.

use faq_base::{Control, Interrupt};
use faq_plan::Var;

use crate::blocks::by_blocks;
use crate::gemm::Matrices;
use crate::loops::loops;
use crate::{Semiring, Tensor};

/// The product of two tensors, aggregated over their variables that are not `kept`.
///
/// The result has its variables in that order as far as it costs nothing. The caller has made sure that it fits in memory.
pub fn contract<S: Semiring>(
    left: &Tensor<S::Value>,
    right: &Tensor<S::Value>,
    kept: &[Var],
    control: &Control,
) -> Result<Tensor<'static, S::Value>, Interrupt> {
    let (loops, operands) = (loops([&left.axes, &right.axes], kept), [left.stored(), right.stored()]);
    let (layout, values) = match Matrices::of(&loops) {
        Some(matrices) => matrices.multiply::<S>(operands, control)?,
        None => by_blocks::<S>(loops, operands, control)?,
    };
    Ok(Tensor::new(layout.iter().map(|axis| (axis.var, axis.len)), values))
}
