//! A relation of two columns, seen as the edges of a graph.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faq_base::statistics::{DIRECT_SPAN_PER_ROW, Direction};
use faq_kernels::{PREFETCH_DISTANCE, concat, prefetch};

use super::trie::{Root, Trie};
use super::{Relation, sort};
use crate::tuning::MAX_MIRROR_PARTS;
use rayon::prelude::*;

/// What has been found out so far.
#[derive(Debug, Default)]
pub(super) struct Graph {
    shape: OnceLock<Shape>,
    without_loops: OnceLock<Arc<Relation>>,
    oriented: [OnceLock<Arc<Trie>>; 2],
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Directed,
    Undirected { has_loops: bool },
}

/// A degree in one byte: exact where it is small, and then in eight steps to a doubling. Any order of the keys is right,
/// and this one's table stays in cache.
#[inline]
fn coarse(degree: u32) -> u8 {
    let shift = (degree | 15).ilog2() - 3;
    (8 * shift + (degree >> shift)) as u8
}

/// The number of rows of some lists that are above the diagonal, and on it. `None` if one lacks its mirror image.
///
/// The rows come in order, so their mirror images come up in each other list in order too, and a cursor for each list
/// finds them. By a list's own turn its cursor has reached the diagonal.
fn mirrored_rows(starts: &[u32], keys: &[u32], lists: Range<usize>) -> Option<[usize; 2]> {
    let first = lists.start as u32;
    let skip_earlier = |ends: &[u32]| match first {
        0 => ends[0],
        _ => ends[0] + keys[ends[0] as usize..ends[1] as usize].partition_point(|&key| key < first) as u32,
    };
    let mut cursors: Vec<u32> = starts[lists.start..].windows(2).map(skip_earlier).collect();
    let (mut above, mut loops) = (0, 0);
    for key in first..lists.end as u32 {
        let mut rest = keys.get(cursors[(key - first) as usize] as usize..starts[key as usize + 1] as usize)?;
        if rest.first() == Some(&key) {
            (rest, loops) = (&rest[1..], loops + 1);
        }
        above += rest.len();
        let end = starts[key as usize + 1] as usize;
        for (&other, position) in rest.iter().zip(end - rest.len()..) {
            let ahead =
                |distance: usize| keys.get(position + distance).map_or(0, |later| later.wrapping_sub(first) as usize);
            prefetch(&cursors, ahead(6 * PREFETCH_DISTANCE));
            prefetch(keys, cursors.get(ahead(3 * PREFETCH_DISTANCE)).map_or(0, |&cursor| cursor as usize));
            let cursor = cursors.get_mut((other - first) as usize)?;
            if other < key || keys.get(*cursor as usize) != Some(&key) {
                return None;
            }
            *cursor += 1;
        }
    }
    // A cursor that has left its list has matched a key of the next.
    cursors.iter().zip(&starts[lists.start + 1..]).all(|(cursor, end)| cursor <= end).then_some([above, loops])
}

impl Relation {
    /// The set of these pairs and their mirror images.
    pub fn undirected(first: &[u32], second: &[u32]) -> Relation {
        let span = sort::span(first).max(sort::span(second));
        let relation = if span <= DIRECT_SPAN_PER_ROW * 2 * first.len() {
            Relation::of_trie(sort::set_of_mirrored_pairs(first, second, span))
        } else {
            Relation::from_rows(vec![[second, first].concat(), [first, second].concat()], 2 * first.len())
        };
        let has_loops = first.iter().zip(second).any(|(first, second)| first == second);
        relation.graph.shape.get_or_init(|| Shape::Undirected { has_loops });
        relation
    }

    /// Each first key with its list.
    fn lists(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let trie = self.trie();
        let list = |(position, &key)| (key, &trie.levels[1].keys[trie.levels[1].below(trie.node(0, position))]);
        trie.levels[0].keys.iter().enumerate().map(list)
    }

    /// Where the list of each first key starts, indexed by key.
    fn starts_by_key(&self) -> Cow<'_, [u32]> {
        if let Root::Direct(starts) = self.trie().root() {
            return starts.into();
        }
        let mut starts = vec![0; self.trie().span() + 1];
        self.lists().for_each(|(key, list)| starts[key as usize + 1] = list.len() as u32);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        starts.into()
    }

    fn shape(&self) -> Shape {
        *self.graph.shape.get_or_init(|| {
            let loops = (self.arity() == 2 && !self.estimate).then(|| self.loops_if_symmetric()).flatten();
            loops.map_or(Shape::Directed, |loops| Shape::Undirected { has_loops: loops > 0 })
        })
    }

    /// It is symmetric if each row above the diagonal has its mirror image, and there are no other rows below.
    fn loops_if_symmetric(&self) -> Option<usize> {
        let trie = self.trie();
        if let Some((key, list)) = self.lists().next() {
            // Most directed graphs fail here, before anything is allocated.
            trie.find(trie.root(), [list[list.len() - 1], key].into_iter())?;
        }
        let starts = &self.starts_by_key();
        // Early rows are more often above the diagonal, so equal shares of the work are unequal shares of the rows.
        let parts = sort::chunks(self.len, rayon::current_num_threads().min(MAX_MIRROR_PARTS)).len();
        let first_list = |part: usize| {
            let rows = (1.0 - (1.0 - part as f64 / parts as f64).sqrt()) * self.len as f64;
            if part == parts { starts.len() - 1 } else { starts.partition_point(|&start| f64::from(start) < rows) }
        };
        let check = |part: usize| mirrored_rows(starts, &trie.levels[1].keys, first_list(part)..first_list(part + 1));
        let counts: Vec<[usize; 2]> = (0..parts).into_par_iter().map(check).collect::<Option<_>>()?;
        let [above, loops] = [0, 1].map(|kind| counts.iter().map(|counts| counts[kind]).sum::<usize>());
        (2 * above + loops == self.len).then_some(loops)
    }

    /// Whether it has two columns and the mirror image of each row.
    pub fn is_symmetric(&self) -> bool {
        matches!(self.shape(), Shape::Undirected { .. })
    }

    /// Whether its two columns differ in every row.
    pub fn is_loopless(&self) -> bool {
        match self.shape() {
            Shape::Undirected { has_loops } => !has_loops,
            Shape::Directed => !self.estimate && self.lists().all(|(key, list)| list.binary_search(&key).is_err()),
        }
    }

    /// Of the list of each first key, the keys that its `filter` accepts.
    fn keep_pairs<Filter: Fn(u32) -> bool>(&self, filter: impl Fn(u32) -> Filter + Sync) -> Trie {
        let (starts, keys) = (self.starts_by_key(), &self.trie().levels[1].keys);
        let keep_part = |lists: Range<usize>| {
            let (mut kept, mut length) = (vec![0; (starts[lists.end] - starts[lists.start]) as usize], 0);
            let end_of_list = |first: usize| {
                let keep = filter(first as u32);
                for &second in &keys[starts[first] as usize..starts[first + 1] as usize] {
                    kept[length] = second;
                    length += usize::from(keep(second));
                }
                length as u32
            };
            let ends: Vec<u32> = lists.map(end_of_list).collect();
            kept.truncate(length);
            kept.shrink_to_fit();
            (ends, kept)
        };
        let (ends, kept): (Vec<_>, Vec<_>) = sort::runs_of_lists(&starts).into_par_iter().map(keep_part).unzip();
        let (mut new_starts, mut before) = (Vec::with_capacity(starts.len()), 0);
        new_starts.push(0);
        for (ends, kept) in ends.iter().zip(&kept) {
            new_starts.extend(ends.iter().map(|end| end + before));
            before += kept.len() as u32;
        }
        Trie::from_lists(new_starts, concat(kept))
    }

    /// The rows whose two keys differ.
    pub fn without_loops(self: &Arc<Relation>) -> Arc<Relation> {
        if self.graph.without_loops.get().is_none() && self.is_loopless() {
            return self.clone();
        }
        let without_loops = self.graph.without_loops.get_or_init(|| {
            let relation = Relation::of_trie(self.keep_pairs(|first| move |second| first != second));
            if self.is_symmetric() {
                relation.graph.shape.get_or_init(|| Shape::Undirected { has_loops: false });
            }
            Arc::new(relation)
        });
        without_loops.clone()
    }

    /// Of a symmetric relation, the rows that run in `direction` through the keys ordered by degree.
    pub fn oriented(&self, direction: Direction) -> Arc<Trie> {
        let oriented = self.graph.oriented[direction as usize].get_or_init(|| {
            let degrees: Vec<u8> = self.starts_by_key().windows(2).map(|ends| coarse(ends[1] - ends[0])).collect();
            let rank = &|key: u32| u64::from(degrees[key as usize]) << 32 | u64::from(key);
            let filter = |first: u32| {
                let first_rank = rank(first);
                move |second| (first_rank < rank(second)) == (direction == Direction::Up)
            };
            Arc::new(self.keep_pairs(filter))
        });
        oriented.clone()
    }
}
