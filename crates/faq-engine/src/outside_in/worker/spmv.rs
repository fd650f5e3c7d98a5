//! The SpMV kernel: a sparse matrix times a dense vector, in blocks of rows, without entering a loop for each row.
//!
//! **Valid** for the shape that [`faq_plan::Kernel::Spmv`] describes.

use super::Worker;
use crate::Algebra;
use crate::outside_in::loops::EVERY_KEY;
use crate::tuning::rows_per_spmv_block;

impl<A: Algebra> Worker<'_, A> {
    /// Multiplies the rows `keys` of the matrix by the vector. Returns false if it leaves them to the loops.
    ///
    /// `keys` has all of the matrix's rows within some range, so their entries are contiguous.
    pub(super) fn spmv(&mut self, keys: &[u32], weight: &A::Value) -> bool {
        let (code, algebra) = (self.code, self.algebra);
        // A piece that has only a part of one long row is left to the loops.
        let Some(scan) = code.row_scans[1].as_ref().filter(|_| self.search.windows[1] == EVERY_KEY) else {
            return false;
        };
        let (nest, root) = (&code.nests[0], code.loops[0].entries[0].root);
        let (level, mut kept, mut totals) = (scan.list.level, vec![], vec![]);
        for keys in keys.chunks(rows_per_spmv_block()) {
            if self.must_stop() {
                break;
            }
            let all = level.below_key(root, keys[0]).start..level.below_key(root, keys[keys.len() - 1]).end;
            scan.look_ahead(all.start, all.len());
            for &key in keys {
                if let Some(total) = scan.fold_list(level.below_key(root, key), algebra, nest.aggregate) {
                    kept.push(key);
                    totals.push(algebra.times(weight, &total));
                }
            }
            self.search.operations += (2 * keys.len() + usize::from(!code.loops[1].is_plain) * all.len()) as u64;
            self.output.extend(nest, &[], &kept, totals.drain(..));
            kept.clear();
        }
        true
    }
}
