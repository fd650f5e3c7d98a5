//! A set of rows as a trie in flat arrays.

use std::ops::Range;
use std::sync::OnceLock;

use faq_base::statistics::DIRECT_SPAN_PER_ROW;
use faq_kernels::min_chunk_rows;

use crate::tuning::BITSET_SPARSITY;
use rayon::prelude::*;

/// Sorted, distinct rows with at least one column. Level `i` holds the keys of column `i`, once for each prefix.
///
/// A *node* names a prefix: it is the position of the prefix's last key in its level. The exception is a dense first
/// level of a trie with several, whose nodes are the keys themselves, which saves a look-up for each list.
#[derive(Debug)]
pub struct Trie {
    /// One for each column.
    pub levels: Vec<Level>,
    direct: bool,
    /// For each key of the first level one more than its position, or 0. Untouched pages of it cost nothing.
    index: OnceLock<Vec<u32>>,
    marks: OnceLock<Vec<u64>>,
}

/// The nodes of one column, in compressed sparse rows (CSR).
#[derive(Debug, Default)]
pub struct Level {
    /// The key of each node. Those of one parent ascend.
    pub keys: Vec<u32>,
    /// The list below node `n` of the level above is `starts[n]..starts[n + 1]`. Empty in the first level.
    pub starts: Vec<u32>,
    bitsets: OnceLock<Bitsets>,
}

/// Finds the node of a key of the first level, in constant time.
#[derive(Clone, Copy)]
pub enum Root<'a> {
    /// The starts of the second level.
    Direct(&'a [u32]),
    /// The node of each key.
    Indexed(&'a [u32]),
    /// A bit for each key, which is its own node.
    Marked(&'a [u64]),
}

impl Root<'_> {
    /// The node that has a key.
    #[inline]
    pub fn find(self, key: u32) -> Option<u32> {
        match self {
            Root::Direct(starts) => (*starts.get(key as usize + 1)? != starts[key as usize]).then_some(key),
            Root::Marked(marks) => (marks.get(key as usize / 64)? >> (key % 64) & 1 == 1).then_some(key),
            Root::Indexed(index) => index.get(key as usize)?.checked_sub(1),
        }
    }
}

/// The dense lists of a level as bitmaps, each from the word of its first key to that of its last.
#[derive(Debug)]
pub struct Bitsets {
    starts: Vec<usize>,
    words: Vec<u64>,
}

impl Bitsets {
    /// The words of the list below `node`; none if it is short or sparse.
    #[inline]
    pub fn below(&self, node: u32) -> &[u64] {
        &self.words[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

impl Level {
    pub(super) fn new(keys: Vec<u32>, starts: Vec<u32>) -> Level {
        Level { keys, starts, bitsets: OnceLock::new() }
    }

    /// The positions of the list below a node of the level above.
    #[inline]
    pub fn below(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    /// The same below a direct first level, for any key.
    #[inline]
    pub fn below_any(&self, key: u32) -> Range<usize> {
        if (key as usize + 1) < self.starts.len() { self.below(key) } else { 0..0 }
    }

    /// The list below any key of the first level, which has this `root`. This must be the second level.
    #[inline]
    pub fn below_key(&self, root: Root, key: u32) -> Range<usize> {
        match root {
            Root::Direct(_) => self.below_any(key),
            _ => root.find(key).map_or(0..0, |node| self.below(node)),
        }
    }

    /// Where some keys lie in this level. `None` unless they are a stretch of it, and not empty.
    #[inline]
    pub fn stretch_of(&self, keys: &[u32]) -> Option<Range<usize>> {
        let start = self.keys.element_offset(keys.first()?)?;
        Some(start..start + keys.len())
    }

    /// `None` if no list is dense.
    pub fn bitsets(&self, min_keys: usize) -> Option<&Bitsets> {
        let bitsets = self.bitsets.get_or_init(|| {
            let (mut starts, mut words) = (vec![0; self.starts.len()], vec![]);
            for (end, node) in starts[1..].iter_mut().zip(0..) {
                let keys = &self.keys[self.below(node)];
                if keys.len() >= min_keys.max(1)
                    && (keys[keys.len() - 1] - keys[0]) as usize <= BITSET_SPARSITY * keys.len()
                {
                    let (start, first) = (words.len(), keys[0] as usize / 64);
                    words.resize(start + keys[keys.len() - 1] as usize / 64 - first + 1, 0);
                    keys.iter().for_each(|&key| words[start + key as usize / 64 - first] |= 1 << (key % 64));
                }
                *end = words.len();
            }
            Bitsets { starts, words }
        });
        (!bitsets.words.is_empty()).then_some(bitsets)
    }
}

/// Where the rows of each key below `span` start among sorted `keys`, and where the last end.
pub(super) fn starts_of_sorted(keys: &[u32], span: usize) -> Vec<u32> {
    let mut starts = vec![0; span + 1];
    starts[1..].par_chunks_mut(min_chunk_rows()).enumerate().for_each(|(number, ends)| {
        let least = number * min_chunk_rows();
        let [start, end] = [least, least + ends.len()].map(|bound| keys.partition_point(|&key| (key as usize) < bound));
        keys[start..end].iter().zip(start as u32 + 1..).for_each(|(&key, end)| ends[key as usize - least] = end);
        let mut latest = start as u32;
        for end in ends {
            latest = latest.max(*end);
            *end = latest;
        }
    });
    starts
}

impl Trie {
    /// From columns whose rows are sorted and distinct.
    pub fn from_sorted(mut columns: Vec<Vec<u32>>) -> Trie {
        let last = columns.pop().expect("a trie has a column");
        if let [first] = &columns[..]
            && let Some(span) = first.last().map(|&key| key as usize + 1)
            && span <= DIRECT_SPAN_PER_ROW * first.len()
        {
            return Trie::from_lists(starts_of_sorted(first, span), last);
        }
        let mut levels: Vec<Level> = (0..=columns.len()).map(|_| Level::default()).collect();
        for row in 0..columns.first().map_or(0, Vec::len) {
            let same = if row == 0 { 0 } else { columns.iter().take_while(|keys| keys[row] == keys[row - 1]).count() };
            for depth in same..columns.len() {
                levels[depth].keys.push(columns[depth][row]);
                let start = if depth + 1 == columns.len() { row } else { levels[depth + 1].keys.len() };
                levels[depth + 1].starts.push(start as u32);
            }
        }
        levels[columns.len()].keys = last;
        levels[1..].iter_mut().for_each(|level| level.starts.push(level.keys.len() as u32));
        Trie::of_levels(levels)
    }

    /// From levels whose nodes are positions.
    pub(super) fn of_levels(levels: Vec<Level>) -> Trie {
        let mut trie = Trie { levels, direct: false, index: OnceLock::new(), marks: OnceLock::new() };
        if trie.levels.len() > 1 && trie.span() <= DIRECT_SPAN_PER_ROW * trie.len() {
            let mut by_key = Vec::with_capacity(trie.span() + 1);
            for (&key, &start) in trie.levels[0].keys.iter().zip(&trie.levels[1].starts) {
                by_key.resize(key as usize + 1, start);
            }
            by_key.push(trie.levels[1].keys.len() as u32);
            (trie.levels[1].starts, trie.direct) = (by_key, true);
        }
        trie
    }

    /// From a sorted list of second keys for each first key: that of `k` is `keys[starts[k]..starts[k + 1]]`.
    pub fn from_lists(starts: Vec<u32>, keys: Vec<u32>) -> Trie {
        let (mut first, mut length) = (vec![0; starts.len()], 0);
        for (ends, key) in starts.windows(2).zip(0..) {
            first[length] = key;
            length += usize::from(ends[0] != ends[1]);
        }
        first.truncate(length);
        let levels = vec![Level::new(first, vec![]), Level::new(keys, starts)];
        Trie { levels, direct: true, index: OnceLock::new(), marks: OnceLock::new() }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.levels[self.levels.len() - 1].keys.len()
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One more than the greatest key of the first level.
    pub fn span(&self) -> usize {
        self.levels[0].keys.last().map_or(0, |&key| key as usize + 1)
    }

    /// The way to find a key in the first level.
    pub fn root(&self) -> Root<'_> {
        if self.direct {
            return Root::Direct(&self.levels[1].starts);
        }
        Root::Indexed(self.index.get_or_init(|| {
            let mut index = vec![0; self.span()];
            self.levels[0].keys.iter().zip(1..).for_each(|(&key, position)| index[key as usize] = position);
            index
        }))
    }

    /// For a trie of one dense level, a root that stays in cache. Values are then read by key, and not by row.
    pub fn marked_root(&self) -> Option<Root<'_>> {
        let marks = || {
            let mut marks = vec![0; self.span().div_ceil(64)];
            self.levels[0].keys.iter().for_each(|&key| marks[key as usize / 64] |= 1 << (key % 64));
            marks
        };
        (self.levels.len() == 1 && self.span() <= DIRECT_SPAN_PER_ROW * self.len())
            .then(|| Root::Marked(self.marks.get_or_init(marks)))
    }

    /// The node of the key at `position` of level `depth`.
    #[inline]
    pub fn node(&self, depth: usize, position: usize) -> u32 {
        if depth == 0 && self.direct { self.levels[0].keys[position] } else { position as u32 }
    }

    /// The key of a node of the first level.
    pub fn key_of_root(&self, node: usize) -> u32 {
        if self.direct { node as u32 } else { self.levels[0].keys[node] }
    }

    /// The node of a prefix that is not empty. That of a whole row is the row's number.
    #[inline]
    pub fn find(&self, root: Root, mut prefix: impl Iterator<Item = u32>) -> Option<u32> {
        let first = root.find(prefix.next()?)?;
        prefix.zip(&self.levels[1..]).try_fold(first, |node, (key, level)| {
            let list = level.below(node);
            Some((list.start + level.keys[list].binary_search(&key).ok()?) as u32)
        })
    }

    /// The number of a row, by searches that build nothing first.
    pub fn search(&self, row: impl Iterator<Item = u32>) -> Option<u32> {
        row.zip(self.levels.iter().enumerate()).try_fold(0, |node, (key, (depth, level))| {
            let list = if depth == 0 { 0..level.keys.len() } else { level.below(node) };
            Some(self.node(depth, list.start + level.keys[list].binary_search(&key).ok()?))
        })
    }

    /// The rows that begin with the prefix at `position` of level `depth`.
    #[inline]
    pub fn rows_below(&self, depth: usize, position: usize) -> Range<usize> {
        let node = self.node(depth, position) as usize;
        let descend =
            |nodes: Range<usize>, level: &Level| level.starts[nodes.start] as usize..level.starts[nodes.end] as usize;
        self.levels[depth + 1..].iter().fold(node..node + 1, descend)
    }

    /// The position in level `depth` of the prefix of a row.
    pub fn position_above(&self, depth: usize, row: usize) -> usize {
        let ascend =
            |position: usize, level: &Level| level.starts.partition_point(|&start| start as usize <= position) - 1;
        let node = self.levels[depth + 1..].iter().rev().fold(row, ascend);
        if depth == 0 && self.direct { self.levels[0].keys.partition_point(|&key| (key as usize) < node) } else { node }
    }

    /// A function of each row's key in a column that is not the last.
    pub fn expand<Number: Copy + Default + Send>(
        &self,
        depth: usize,
        of_key: impl Fn(u32) -> Number + Sync,
    ) -> Vec<Number> {
        /// A short run is written as one block, whatever its length, and the next run covers what is too much.
        const BLOCK: usize = 16;
        let (mut column, keys) = (vec![Number::default(); self.len()], &self.levels[depth].keys);
        column.par_chunks_mut(min_chunk_rows()).enumerate().for_each(|(number, chunk)| {
            let start = number * min_chunk_rows();
            let (mut position, mut done) = (self.position_above(depth, start), 0);
            while done < chunk.len() {
                let end = (self.rows_below(depth, position).end - start).min(chunk.len());
                match chunk[done..].first_chunk_mut::<BLOCK>().filter(|_| end - done <= BLOCK) {
                    Some(block) => *block = [of_key(keys[position]); BLOCK],
                    None => chunk[done..end].fill(of_key(keys[position])),
                }
                (position, done) = (position + 1, end);
            }
        });
        column
    }
}
