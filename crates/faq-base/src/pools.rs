//! The threads of all engines in a process.
//!
//! A call leases a whole pool. Were it to share one, a thread that waits within one query could take up another, and then
//! neither could be stopped alone. There are only so many pools, since each stack counts against `ulimit`.

use std::num::NonZero;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::abandon::{Abandonment, is_enlisted};
use crate::deep::STACK_BYTES;
use crate::per_process::PerProcess;

/// So many calls run at once, and a further one waits.
const MAX_POOLS: usize = 16;

/// So many pools are kept for later calls.
const MAX_IDLE: usize = 4;

/// Under a limit on the process's memory, stacks get a quarter of it.
#[cfg(target_os = "linux")]
const STACKS_SHARE: u64 = 4;

static POOLS: PerProcess<Pools> = PerProcess::new();

#[derive(Default)]
struct Pools {
    state: Mutex<State>,
    has_changed: Condvar,
}

#[derive(Default)]
struct State {
    idle: Vec<Pool>,
    /// The number of pools that are leased, and that of their threads.
    leased: (usize, usize),
}

struct Pool {
    threads: ThreadPool,
    abandonment: Abandonment,
}

impl Pool {
    fn start(size: usize) -> Result<Pool, ThreadPoolBuildError> {
        let abandonment = Abandonment::default();
        let shared = abandonment.clone();
        let builder = ThreadPoolBuilder::new().num_threads(size).stack_size(STACK_BYTES);
        let builder = builder.thread_name(|index| format!("faq-{index}"));
        Ok(Pool { threads: builder.start_handler(move |_| shared.enlist_this_thread()).build()?, abandonment })
    }

    fn size(&self) -> usize {
        self.threads.current_num_threads()
    }
}

impl Pools {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many stacks the process's limits leave room for.
fn max_threads() -> usize {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, getrlimit};
        if let Some(bytes) = [Resource::Data, Resource::As].into_iter().filter_map(|own| getrlimit(own).current).min() {
            return (bytes / STACKS_SHARE / STACK_BYTES as u64).max(2) as usize;
        }
    }
    usize::MAX
}

fn cores() -> usize {
    static CORES: PerProcess<usize> = PerProcess::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZero::get))
}

/// The sole use of a pool. If it is dropped without being [given back](Lease::give_back), its work is abandoned.
pub struct Lease {
    pool: Option<Pool>,
    size: usize,
}

impl Lease {
    /// A pool of so many threads, or for 0 one for each core. `None` if there is none to be had now; it has then waited up to
    /// `patience` for that to change.
    pub fn take(threads: usize, patience: Duration) -> Result<Option<Lease>, ThreadPoolBuildError> {
        let (pools, room) = (POOLS.get_or_init(Pools::default), max_threads());
        let (size, mut state) = (if threads == 0 { cores().min(room) } else { threads }, pools.state());
        let (count, busy) = state.leased;
        // Work that calls an engine must not wait for its own pool.
        let must_go_on = count == 0 || is_enlisted();
        let pool = match state.idle.iter().position(|pool| pool.size() == size) {
            Some(position) => Some(state.idle.remove(position)),
            None if must_go_on || count < MAX_POOLS && busy + size <= room => {
                if busy + size + state.idle.iter().map(Pool::size).sum::<usize>() > room {
                    state.idle.clear();
                }
                Pool::start(size).map(Some).or_else(|error| if must_go_on { Err(error) } else { Ok(None) })?
            }
            None => None,
        };
        if pool.is_none() {
            drop(pools.has_changed.wait_timeout(state, patience));
            return Ok(None);
        }
        state.leased = (count + 1, busy + size);
        Ok(Some(Lease { pool, size }))
    }

    /// Starts work on its threads.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        self.pool.as_ref().expect("it is there until it is dropped").threads.spawn(work);
    }

    /// Keeps the pool for another call. Its work must have ended.
    pub fn give_back(mut self) {
        let mut state = POOLS.get_or_init(Pools::default).state();
        state.idle.splice(..0, self.pool.take());
        state.idle.truncate(MAX_IDLE);
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.iter().for_each(|pool| pool.abandonment.abandon());
        let pools = POOLS.get_or_init(Pools::default);
        let leased = &mut pools.state().leased;
        *leased = (leased.0.saturating_sub(1), leased.1.saturating_sub(self.size));
        pools.has_changed.notify_one();
    }
}

/// Does a short piece of parallel work for a caller that has no lease, such as printing a batch of rows.
///
/// It stands in for rayon's global pool, which hangs after `fork`.
pub fn in_parallel<Done: Send>(work: impl FnOnce() -> Done + Send) -> Done {
    static SHARED: PerProcess<Option<ThreadPool>> = PerProcess::new();
    if rayon::current_thread_index().is_some() {
        return work();
    }
    let start =
        || ThreadPoolBuilder::new().num_threads(cores()).thread_name(|index| format!("faq-out-{index}")).build();
    match SHARED.get_or_init(|| start().ok()) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn pools_are_few_and_a_dropped_one_stops() {
        let take = || Lease::take(1, Duration::ZERO).unwrap();
        let mut leases = Vec::from_iter(std::iter::from_fn(take));
        assert_eq!(leases.len(), MAX_POOLS);

        let (sender, receiver) = mpsc::channel();
        leases[0].spawn(move || {
            let nested = Lease::take(1, Duration::ZERO).unwrap().map(Lease::give_back);
            sender.send(nested.is_some()).unwrap();
            let endless = || (0..u64::MAX).for_each(|_| crate::checkpoint());
            sender.send(std::panic::catch_unwind(endless).is_err()).unwrap();
        });
        assert_eq!(receiver.recv(), Ok(true));
        drop(leases.remove(0));
        assert_eq!(receiver.recv(), Ok(true));
        assert!(take().is_some());
    }
}
