//! Puts the rows of a step's pieces end to end, in the pieces' order, while later ones still run.
//!
//! A piece is thus copied while it is in cache, and its memory serves the next. No thread waits for another.

use std::sync::{Mutex, PoisonError};

use super::loops::NestCode;
use super::output::Output;
use crate::Algebra;

pub(super) struct Assembly<'a, A: Algebra> {
    nest: &'a NestCode<A::Value>,
    algebra: &'a A,
    /// The rows of each piece, from its end until its turn.
    waiting: Vec<Mutex<Option<Output<A::Value>>>>,
    /// The number of pieces that have had their turn, and their rows.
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

    /// Appends the pieces whose turn it is, unless another thread is at that.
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
