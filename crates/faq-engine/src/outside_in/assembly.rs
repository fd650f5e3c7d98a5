//! Concatenates the rows of a step's pieces in the pieces' order, while later pieces still run.
//!
//! A piece's rows are thus copied while they are in cache, and their memory is reused for the next. No thread waits for
//! another.

use std::sync::{Mutex, PoisonError};

use super::loops::NestCode;
use super::output::Output;
use crate::Algebra;

pub(super) struct Assembly<'a, A: Algebra> {
    nest: &'a NestCode<A::Value>,
    algebra: &'a A,
    /// The rows of each finished piece, until all earlier pieces have been appended.
    waiting: Vec<Mutex<Option<Output<A::Value>>>>,
    /// The number of pieces appended so far, and their rows.
    whole: Mutex<(usize, Output<A::Value>)>,
}

impl<'a, A: Algebra> Assembly<'a, A> {
    pub(super) fn new(pieces: usize, nest: &'a NestCode<A::Value>, algebra: &'a A) -> Self {
        let waiting = (0..pieces).map(|_| Mutex::default()).collect();
        Assembly { nest, algebra, waiting, whole: Mutex::new((0, Output::new(nest))) }
    }

    pub(super) fn hand_in(&self, piece: usize, rows: Output<A::Value>) {
        *self.waiting[piece].lock().unwrap_or_else(PoisonError::into_inner) = Some(rows);
        self.advance();
    }

    /// Appends the finished pieces that come next, unless another thread is already doing so.
    fn advance(&self) {
        let Ok(mut whole) = self.whole.try_lock() else { return };
        let take = |piece: usize| self.waiting.get(piece)?.lock().unwrap_or_else(PoisonError::into_inner).take();
        while let Some(rows) = take(whole.0) {
            whole.0 += 1;
            whole.1.append(rows, self.nest, self.algebra);
        }
    }

    /// The rows up to the first piece that was not handed in.
    pub(super) fn finish(self) -> Output<A::Value> {
        self.advance();
        self.whole.into_inner().unwrap_or_else(PoisonError::into_inner).1
    }
}
