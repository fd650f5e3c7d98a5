//! OutsideIn: runs one step as a worst-case optimal join, which binds one variable at a time.
//!
//! Each variable has a loop, which intersects one *list* from each input: the sorted keys below a node of its trie. A
//! list is *varying* if it changes with each key of the enclosing loop, and *loop-invariant* otherwise. The keys that
//! `!=` and negated factors rule out are the loop's *holes*.
//!
//! - `index` picks a trie for each input, and `compile` turns the plan into the structures of `loops`.
//! - `search` finds a loop's keys and knows no values. `worker` runs the loops in an algebra.
//! - `pieces` splits the work among threads, `output` collects a piece's rows, and `assembly` concatenates them.
//!
//! The plan may name a kernel that replaces all the loops: `cliques`, or SpMV in `worker/spmv.rs`. The other fast paths
//! each replace only the last loop or two, and are chosen from the compiled loops.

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

/// Runs one step, and returns its result and the number of keys that its loops visited. A `limit` ends it early if its
/// rows come out complete and in order. The memory budget must hold `headroom` times the result.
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
    // With exact values, a thread may keep one accumulator across all its pieces. With floats, the rounding would then
    // depend on the number of threads.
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
            // Every earlier piece has started and will finish, so the first `limit` rows are sure to be produced.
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
