//! The clique kernel: counts the matches of a step in which one table joins every two loops.
//!
//! All later vertices are neighbours of the first. So those neighbours are marked once, the edges among them become a
//! bit matrix, and the remaining loops only intersect its rows. Triangles need the marks but no matrix.
//!
//! **Valid** for the shape that [`faq_plan::Kernel::Cliques`] describes.

use std::ops::Range;

use faq_base::Control;
use faq_kernels::{GALLOP_RATIO, Simd, is_marked, places};
use faq_storage::trie::{Level, Root};

use super::loops::{Loop, narrow};
use super::prefetch::look_ahead;
use crate::tuning::{MIN_VECTOR_KEYS, keys_per_check, max_matrix_side};

/// The adjacency lists of the graph, and the number of vertices in a clique.
#[derive(Clone, Copy)]
pub(super) struct Clique<'a> {
    root: Root<'a>,
    lists: &'a Level,
    size: usize,
}

impl<'a> Clique<'a> {
    /// For the loops of a step whose plan has [`faq_plan::Kernel::Cliques`].
    pub(super) fn new(loops: &[Loop<'a>]) -> Clique<'a> {
        let edges = loops[0].entries[0];
        Clique { root: edges.root, lists: &edges.trie.levels[1], size: loops.len() }
    }

    #[inline]
    fn list(self, key: u32) -> &'a [u32] {
        &self.lists.keys[self.lists.below_key(self.root, key)]
    }
}

/// One thread's scratch space: the subgraph induced by the neighbours of the first vertex.
pub(super) struct Neighbourhood {
    /// The number of cliques of each vertex since they were last taken. Empty unless the count is per vertex.
    pub(super) credits: Vec<u64>,
    operations: u64,
    marks: Vec<u64>,
    /// For each marked vertex, its position among the neighbours.
    places: Vec<u32>,
    common: Vec<u32>,
    /// The adjacency matrix of the neighbours, as a row of bits for each.
    matrix: Vec<u64>,
    /// For each loop, a row of bits for the neighbours that it may still take.
    candidates: Vec<u64>,
    next_check: u64,
    simd: Simd,
}

/// Visits the position of each bit that is set.
#[inline(always)]
fn for_each_place(row: &[u64], mut visit: impl FnMut(usize)) {
    for (number, &word) in row.iter().enumerate() {
        places(word).for_each(|place| visit(64 * number + place));
    }
}

/// The number of edges among the `chosen` vertices of a bit matrix, and the number of those vertices.
#[inline(always)]
fn count_pairs(matrix: &[u64], chosen: &[u64]) -> (u64, u64) {
    let (mut pairs, mut rows) = (0, 0);
    if let &[only] = chosen {
        for_each_place(chosen, |place| pairs += u64::from((matrix[place] & only).count_ones()));
        return (pairs, only.count_ones().into());
    }
    for_each_place(chosen, |place| {
        let row = &matrix[place * chosen.len()..][..chosen.len()];
        pairs += row.iter().zip(chosen).map(|(word, other)| u64::from((word & other).count_ones())).sum::<u64>();
        rows += 1;
    });
    (pairs, rows)
}

impl Neighbourhood {
    pub(super) fn new(clique: Clique, domain: u32, credits_all: bool, simd: Simd) -> Neighbourhood {
        Neighbourhood {
            credits: vec![0; if credits_all { domain as usize } else { 0 }],
            operations: 0,
            marks: vec![0; domain as usize / 64 + 1],
            places: vec![0; if clique.size > 3 { domain as usize } else { 0 }],
            common: vec![],
            matrix: vec![],
            candidates: vec![],
            next_check: 0,
            simd,
        }
    }

    /// Counts the cliques whose first vertex is `key` and whose second is within `window`. `None` if the matrix would
    /// be too large. The count is meaningless if the query has been stopped.
    pub(super) fn count(&mut self, clique: Clique, key: u32, window: &Range<u32>, control: &Control) -> Option<u64> {
        let neighbours = clique.list(key);
        if clique.size > 3 && neighbours.len() > max_matrix_side() {
            return None;
        }
        if let Root::Direct(_) = clique.root {
            look_ahead(&clique.lists.keys, neighbours, clique.lists, &[(); 0]);
        }
        neighbours.iter().for_each(|&neighbour| self.marks[neighbour as usize / 64] |= 1 << (neighbour % 64));
        self.operations += neighbours.len() as u64 + 1;
        self.next_check = self.operations + keys_per_check() as u64;
        let mut total = 0;
        if clique.size == 3 {
            for &second in narrow(neighbours, window) {
                let count = self.find_common(clique.list(second), neighbours);
                if !self.credits.is_empty() {
                    self.common[..count].iter().for_each(|&third| self.credits[third as usize] += 1);
                    self.credits[second as usize] += count as u64;
                }
                total += count as u64;
            }
        } else {
            let words = self.fill_matrix(clique, neighbours);
            let seconds =
                [window.start, window.end].map(|bound| neighbours.partition_point(|&neighbour| neighbour < bound));
            for place in seconds[0]..seconds[1] {
                self.candidates[..words].copy_from_slice(&self.matrix[place * words..][..words]);
                let count = self.complete(neighbours, 0, clique.size - 2, control);
                self.credit(neighbours[place], count);
                total += count;
            }
        }
        neighbours.iter().for_each(|&neighbour| self.marks[neighbour as usize / 64] = 0);
        self.credit(key, total);
        Some(total)
    }

    /// The number of keys visited since the last call.
    pub(super) fn take_operations(&mut self) -> u64 {
        std::mem::take(&mut self.operations)
    }

    #[inline]
    fn credit(&mut self, key: u32, matches: u64) {
        if let Some(credit) = self.credits.get_mut(key as usize) {
            *credit += matches;
        }
    }

    /// Intersects `list` with the marked `neighbours` into the start of `common`, and returns the size of the result.
    #[inline(always)]
    fn find_common(&mut self, list: &[u32], neighbours: &[u32]) -> usize {
        self.operations += list.len().min(GALLOP_RATIO * neighbours.len()) as u64;
        if list.len() >= MIN_VECTOR_KEYS {
            if list.len() > GALLOP_RATIO * neighbours.len() {
                self.simd.intersect(neighbours, list, &mut self.common);
            } else {
                self.simd.keep_marked(list, &self.marks, &mut self.common);
            }
            return self.common.len();
        }
        if self.common.len() < MIN_VECTOR_KEYS {
            self.common.resize(MIN_VECTOR_KEYS, 0);
        }
        let (common, marks, mut count) = (&mut self.common[..], &self.marks[..], 0);
        for &key in list {
            common[count] = key;
            count += usize::from(is_marked(marks, key));
        }
        count
    }

    /// Builds the adjacency matrix of the neighbours, and returns the number of words in a row.
    fn fill_matrix(&mut self, clique: Clique, neighbours: &[u32]) -> usize {
        let words = neighbours.len().div_ceil(64);
        neighbours.iter().zip(0..).for_each(|(&key, place)| self.places[key as usize] = place);
        self.matrix.clear();
        self.matrix.resize(neighbours.len() * words, 0);
        self.candidates.resize(clique.size * words, 0);
        for (row, &key) in neighbours.iter().enumerate() {
            let count = self.find_common(clique.list(key), neighbours);
            for place in self.common[..count].iter().map(|&other| self.places[other as usize] as usize) {
                self.matrix[row * words + place / 64] |= 1 << (place % 64);
            }
        }
        words
    }

    /// Counts the ways to choose `loops` more vertices, the first of them from row `depth` of the candidates.
    fn complete(&mut self, neighbours: &[u32], depth: usize, loops: usize, control: &Control) -> u64 {
        let words = neighbours.len().div_ceil(64);
        let current = depth * words..(depth + 1) * words;
        if loops == 2 && self.credits.is_empty() {
            let (matrix, chosen) = (&self.matrix[..], &self.candidates[current]);
            let (pairs, rows) = self.simd.vectorised(
                #[inline(always)]
                || count_pairs(matrix, chosen),
            );
            self.operations += rows;
            return pairs;
        }
        if self.operations >= self.next_check {
            if control.check().is_err() {
                return 0;
            }
            self.next_check = self.operations + keys_per_check() as u64;
        }
        let mut total = 0;
        for (number, word) in current.clone().enumerate() {
            for_each_place(&[self.candidates[word]], |bit| {
                let (place, mut count) = (64 * number + bit, 1);
                if loops > 1 {
                    let (outer, inner) = self.candidates[current.start..].split_at_mut(words);
                    let row = outer.iter().zip(&self.matrix[place * words..]);
                    inner.iter_mut().zip(row).for_each(|(inner, (outer, row))| *inner = outer & row);
                    count = self.complete(neighbours, depth + 1, loops - 1, control);
                }
                self.credit(neighbours[place], count);
                self.operations += 1;
                total += count;
            });
        }
        total
    }
}
