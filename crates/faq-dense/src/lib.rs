//! Dense factors: strided arrays, and the step of InsideOut on two of them.
//!
//! Here a semiring has a zero, since every key has an entry. [`contract`] multiplies two tensors and aggregates some of
//! their variables. If that is shaped like a matrix product it goes to `gemm`, and otherwise to `blocks`. Both read their
//! operands in any layout, so nothing is transposed first. A [`Product`] of many has them all planned and run.
//!
//! The order of the additions follows from the shapes alone. So no result depends on the threads or the instructions.

mod blocks;
mod contract;
mod downward;
mod excess;
mod gemm;
mod limits;
mod loops;
mod potential;
mod product;
mod semiring;
mod stream;
mod tensor;
mod tuning;
mod upward;

pub use contract::contract;
pub use downward::{Downward, Place};
pub use excess::Excess;
pub use limits::{Keys, Slices, admit};
pub use potential::{Potential, Stop, Weight};
pub use product::{Operations, Planned, Product, Shape, network, truths};
pub use semiring::{Entry, MaxPlus, MaxProduct, MinPlus, OrAnd, Semiring, SumProduct};
pub use stream::Stream;
pub use tensor::{Axis, Tensor};
pub use upward::upward;
