//! OutsideIn: one step as a worst-case optimal join, which binds one variable at a time.
//!
//! `index` picks a trie for each input, and `compile` tells each loop which lists it meets. `search` finds a loop's
//! keys and knows no values; `worker` runs the loops in an algebra. `pieces` splits the work among threads, and
//! `assembly` joins their rows.

mod accumulator;
mod assembly;
mod cliques;
mod compile;
mod index;
mod invariant;
mod loops;
mod output;
mod pieces;
mod prefetch;
mod row_scan;
mod search;
mod segment_tree;
mod weighted_loops;
mod worker;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use faq_plan::Nest;
use rayon::prelude::*;

pub(crate) use index::Sources;

use crate::execution::Execution;
use crate::{Algebra, Failure, Listing};
use assembly::Assembly;
use compile::Code;
use loops::Sink;
use output::Output;
use worker::{Shared, Worker};

/// The result of a step, and the number of keys that its loops went through. A `limit` ends it early if its
/// rows come out whole and in order. The budget must hold `headroom` times the result.
pub(crate) fn outside_in<A: Algebra>(
    step: &Nest,
    sources: &Sources<A::Value>,
    limit: Option<usize>,
    headroom: u64,
    &Execution { algebra, tuning, control, .. }: &Execution<A>,
) -> Result<(Listing<A::Value>, u64), Failure> {
    control.check()?;
    let indexed = index::index(step, sources);
    let code = Code::compile(&indexed, sources.variables, algebra, tuning);
    // An exact accumulator may gather all the pieces of its thread. An inexact one would make the threads show.
    let scatters = code.nests[0].sink == Sink::Scatter && code.nests[0].leading == 0;
    let limit = limit.filter(|_| step.is_in_order()).unwrap_or(usize::MAX);
    let divisible = limit == usize::MAX || code.nests[0].leading > 1;
    let pieces = pieces::split(&code.loops, step, scatters && !A::EXACT, divisible, tuning);
    control.begin_step(pieces.len());

    let row_bytes = Output::row_bytes(&code.nests[0]).saturating_mul(headroom);
    let shared = Shared { code: &code, algebra, control, simd: tuning.simd, rows: AtomicU64::new(0), limit, row_bytes };
    let (next, assembly) = (AtomicUsize::new(0), Assembly::new(pieces.len(), &code.nests[0], algebra));
    let work = |_| -> Result<_, Failure> {
        let mut worker = Worker::new(&shared);
        for number in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < pieces.len())
        {
            worker.run(&pieces[number]).inspect_err(|_| next.store(pieces.len(), Relaxed))?;
            if !(scatters && A::EXACT) {
                assembly.hand_in(number, worker.take_output());
            }
            control.finish_piece();
            // All earlier pieces have been begun, so the first rows are among those that there will be.
            if shared.rows.load(Relaxed) >= limit as u64 {
                break;
            }
        }
        Ok((worker.take_output(), worker.operations()))
    };
    let threads = rayon::current_num_threads().min(pieces.len());
    let results: Vec<_> = (0..threads).into_par_iter().with_max_len(1).map(work).collect::<Result<_, _>>()?;

    let operations = results.iter().map(|(_, operations)| operations).sum();
    let mut whole = assembly.finish();
    results.into_iter().for_each(|(rest, _)| whole.append(rest, &code.nests[0], algebra));
    control.admit(whole.rows as u64, row_bytes)?;
    let listing = whole.into_listing(&code.nests[0], limit, algebra);
    if algebra.overflowed() { Err(Failure::Overflow) } else { Ok((listing, operations)) }
}
