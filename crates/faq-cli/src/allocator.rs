//! Asks Linux for huge pages behind large arrays, which many systems give only on request; and ends the command
//! with a message, not an abort, if the system refuses memory.
//!
//! Indexing fills arrays of megabytes once and reads them at random. With small pages, much of that time goes to page
//! faults and to misses of the address cache. The choice of an allocator is a program's, so the library makes none.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The size of a huge page on x86-64, and on ARM with its usual base pages.
const HUGE_PAGE: usize = 2 << 20;

/// With a large heap, a block of this size asks for huge pages behind the heap around it.
const LEAST_ADVISED: usize = 64 << 10;

/// With a large heap, a block of this size has a mapping of its own. A column of a million words is still reused without a fault.
#[cfg(target_env = "gnu")]
const LEAST_MAPPED: i32 = 8 << 20;

/// The heap is made large only if the budget is at least this, so that the free memory it holds on to is negligible.
const AMPLE_BUDGET: u64 = 4 << 30;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// Whether a refused allocation ends the process. The Python package links this allocator too, and must not exit.
static EXITS: AtomicBool = AtomicBool::new(false);

pub(crate) fn exit_when_refused(exits: bool) {
    EXITS.store(exits, Relaxed);
}

static HAS_LARGE_HEAP: AtomicBool = AtomicBool::new(false);

/// Has glibc keep all but large arrays in a heap that grows in large steps and is slow to shrink. A short
/// query then takes few page faults. Large arrays stay apart, where they can grow without being copied.
pub(crate) fn enlarge_heap(budget: Option<u64>) {
    if cfg!(target_env = "gnu") && budget.is_none_or(|budget| budget >= AMPLE_BUDGET) {
        #[cfg(target_env = "gnu")]
        for (setting, bytes) in
            [(libc::M_MMAP_THRESHOLD, LEAST_MAPPED), (libc::M_TOP_PAD, 8 << 20), (libc::M_TRIM_THRESHOLD, 64 << 20)]
        {
            // SAFETY: it takes no pointer, and locks what it changes. A refusal is harmless.
            unsafe { libc::mallopt(setting, bytes) };
        }
        HAS_LARGE_HEAP.store(true, Relaxed);
    }
}

/// It must not allocate.
#[cold]
fn refused(size: usize) {
    if EXITS.load(Relaxed) {
        let _ = writeln!(std::io::stderr(), "error: the command needs {size} more bytes, which the system refuses");
        // SAFETY: it takes no pointer, and runs no handler that could allocate.
        unsafe { libc::_exit(crate::error::OVER_A_LIMIT.into()) }
    }
}

/// The layout to ask the system for. Linux starts a mapping at a huge page only if it is a whole number of them, and an
/// array that grows keeps its huge pages only if it moves between such places.
fn padded(layout: Layout) -> Layout {
    /// More than the system's allocator puts before a block, and less than a page.
    const HEADER: usize = 64;
    if layout.size() < 2 * HUGE_PAGE {
        return layout;
    }
    let size = (layout.size() + HEADER).next_multiple_of(HUGE_PAGE) - HEADER;
    Layout::from_size_align(size, layout.align()).unwrap_or(layout)
}

/// Passes a block on, having advised huge pages for it if it can hold one.
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        refused(size);
    } else if (LEAST_ADVISED..HUGE_PAGE).contains(&size) && HAS_LARGE_HEAP.load(Relaxed) {
        let before = block.addr() % HUGE_PAGE;
        // SAFETY: this advice changes no byte, whoever owns the pages, and is refused for those that are not mapped.
        unsafe { libc::madvise(block.wrapping_sub(before).cast(), before + size + 2 * HUGE_PAGE, libc::MADV_HUGEPAGE) };
    } else if size >= HUGE_PAGE {
        // SAFETY: `sysconf` only reads a constant of the system.
        let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(1);
        // The advice covers the whole mapping, since one that is split can no longer grow in place.
        let before = block.addr() % page;
        // SAFETY: these are the pages of a live block, and this advice changes no byte of them. A refusal is harmless.
        unsafe { libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every block comes from `System` and goes back to it, with the caller's layout padded in the same way.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let layout = padded(layout);
        // SAFETY: the caller's promises are those that `System` needs, and padding only adds to a size.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let layout = padded(layout);
        // SAFETY: as above.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let size = Layout::from_size_align(size, layout.align()).map_or(size, |larger| padded(larger).size());
        // SAFETY: as above.
        advised(unsafe { System.realloc(block, padded(layout), size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, padded(layout)) }
    }
}
