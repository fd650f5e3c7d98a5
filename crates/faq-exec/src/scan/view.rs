//! Late materialisation. A view is a column that is not copied until it must be: stored values, and a selection vector.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use faq_ir::Batch;
use faq_kernels::Simd;
use faq_table::{Column, Field, Type, Value, sortable};
use hashbrown::HashMap;

use super::{Direction, by_chunks, dense_ranks, gather, positions};
use crate::factors::joined;
use crate::tuning::{SPARSE_SHARE, chunk_rows};
use rayon::prelude::*;

/// Stands where there is no row.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// Cloning shares everything.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(super) values: Arc<Column>,
    /// Whether each stored row is NULL; `None` if no position has such a row.
    pub(super) nulls: Option<Arc<Vec<bool>>>,
    /// The stored row at each position; `None` if it is the one of that number.
    pub(super) rows: Option<Arc<Vec<u32>>>,
}

impl From<Column> for View {
    fn from(values: Column) -> View {
        View { values: values.into(), nulls: None, rows: None }
    }
}

impl From<Arc<Column>> for View {
    fn from(values: Arc<Column>) -> View {
        View { values, nulls: None, rows: None }
    }
}

impl From<&Field> for View {
    fn from(field: &Field) -> View {
        View { values: field.column.clone(), nulls: field.nulls.clone(), rows: None }
    }
}

#[inline]
fn in_eights<Item: Copy>(items: &[Item], word: impl Fn(Item) -> i64, mut visit: impl FnMut(i64)) {
    let (eights, rest) = items.as_chunks::<8>();
    for eight in eights {
        let mut words = [0; 8];
        words.iter_mut().zip(eight).for_each(|(slot, &item)| *slot = word(item));
        words.into_iter().for_each(&mut visit);
    }
    rest.iter().for_each(|&item| visit(word(item)));
}

/// A search that stops at the first flag would not run in vectors.
fn any(flags: &[bool]) -> bool {
    flags.chunks(chunk_rows()).any(|flags| flags.iter().fold(false, |any, flag| any | flag))
}

impl View {
    pub(crate) fn new(values: Column, nulls: Vec<bool>) -> View {
        View { values: values.into(), nulls: any(&nulls).then(|| nulls.into()), rows: None }
    }

    pub(crate) fn of_numbers(numbers: &[u32]) -> View {
        let ints: Vec<i64> = numbers.par_iter().with_min_len(4 * chunk_rows()).map(|&number| number.into()).collect();
        Column::Int(ints.into()).into()
    }

    /// The inverse of [`View::of_numbers`].
    pub(crate) fn numbers(&self) -> Vec<u32> {
        let ints = self.words();
        self.map(|row| ints[row] as u32)
    }

    pub(crate) fn counting(len: usize) -> View {
        Column::Int((0..len as i64).collect()).into()
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.as_ref().map_or(self.values.len(), |rows| rows.len())
    }

    pub(crate) fn ty(&self) -> Type {
        self.values.ty()
    }

    #[inline]
    pub(super) fn row(&self, position: usize) -> usize {
        self.rows.as_ref().map_or(position, |rows| rows[position] as usize)
    }

    #[inline]
    pub(crate) fn is_null(&self, position: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls[self.row(position)])
    }

    pub(crate) fn get(&self, position: usize) -> Option<Value> {
        (!self.is_null(position)).then(|| self.values.get(self.row(position)))
    }

    /// The text at a position, which is arbitrary for a NULL.
    #[inline]
    pub(crate) fn text(&self, position: usize) -> &str {
        let Column::Text(texts) = &*self.values else { unreachable!("the view is of text") };
        texts.get(self.row(position))
    }

    /// Whether no value is an infinity or NaN.
    pub(crate) fn is_finite(&self) -> bool {
        self.ty() != Type::Real
            || (0..self.len()).all(|row| !matches!(self.get(row), Some(Value::Real(real)) if !real.is_finite()))
    }

    /// Whether each row is −0.0, if any is.
    pub(crate) fn negative_zeros(&self) -> Option<View> {
        let Column::Real(reals) = &*self.values else { return None };
        let flags = self.map(|row| reals[row] == 0.0 && reals[row].is_sign_negative());
        flags.contains(&true).then(|| Column::Bool(flags).into())
    }

    pub(crate) fn may_have_nulls(&self) -> bool {
        self.nulls.is_some()
    }

    pub(crate) fn has_nulls(&self) -> bool {
        self.may_have_nulls() && (0..self.len()).any(|position| self.is_null(position))
    }

    /// The same view, which is known to have no NULL.
    pub(crate) fn without_nulls(&self) -> View {
        View { nulls: None, ..self.clone() }
    }

    /// The stored column, if this is all of it as it stands.
    pub(crate) fn whole(&self) -> Option<Arc<Column>> {
        (self.rows.is_none() && self.nulls.is_none()).then(|| self.values.clone())
    }

    /// Whether the two are the same rows of one stored column.
    pub(crate) fn is_same(&self, other: &View) -> bool {
        Arc::ptr_eq(&self.values, &other.values) && self.rows == other.rows
    }

    pub(crate) fn take(&self, positions: &[u32]) -> View {
        let rows = self.rows.as_ref().map_or_else(|| positions.to_vec(), |rows| gather(rows, positions));
        View { rows: Some(rows.into()), ..self.clone() }
    }

    /// As [`View::take`] for several views. Those that shared their stored rows still do.
    pub(crate) fn take_all<'a>(views: impl IntoIterator<Item = &'a View>, positions: &Arc<Vec<u32>>) -> Vec<View> {
        let mut composed = HashMap::new();
        let take = |view: &View| {
            let compose = |rows: &Arc<Vec<u32>>| {
                Arc::clone(composed.entry(Arc::as_ptr(rows)).or_insert_with(|| Arc::new(gather(rows, positions))))
            };
            View { rows: Some(view.rows.as_ref().map_or_else(|| positions.clone(), compose)), ..view.clone() }
        };
        views.into_iter().map(take).collect()
    }

    /// As [`View::take`], with `filler` or else NULL for [`NO_ROW`].
    pub(crate) fn take_or(&self, positions: &[u32], filler: Option<Value>) -> View {
        if !positions.contains(&NO_ROW) {
            return self.take(positions);
        }
        let last =
            View::new(Column::repeat(filler.as_ref().unwrap_or(&Value::filler(self.ty())), 1), vec![filler.is_none()]);
        let positions: Vec<u32> = positions.iter().map(|&position| position.min(self.len() as u32)).collect();
        View::concat(&[self.clone(), last]).take(&positions)
    }

    /// Views of one type, at least one, end to end.
    pub(crate) fn concat(parts: &[View]) -> View {
        if let [only] = parts {
            return only.clone();
        }
        let mut values = Column::empty(parts[0].ty());
        if parts.iter().all(|part| part.rows.is_none()) {
            values = joined(values.ty(), &Vec::from_iter(parts.iter().map(|part| &*part.values)));
        } else {
            // Gathering all the parts first would take twice the memory.
            parts.iter().for_each(|part| values.append(&part.to_column()));
        }
        let nulls_of = |part: &View| {
            part.nulls.as_ref().map_or_else(|| vec![false; part.len()], |nulls| part.map(|row| nulls[row]))
        };
        View::new(
            values,
            if parts.iter().any(View::may_have_nulls) {
                Vec::from_iter(parts.iter().map(nulls_of)).concat()
            } else {
                vec![]
            },
        )
    }

    /// The value at each position, which is arbitrary for a NULL.
    pub(crate) fn to_column(&self) -> Arc<Column> {
        Arc::new(match (&*self.values, &self.rows) {
            (_, None) => return self.values.clone(),
            (Column::Int(ints), Some(rows)) => Column::Int(gather(ints, rows).into()),
            (Column::Real(reals), Some(rows)) => Column::Real(gather(reals, rows).into()),
            (values, Some(rows)) => values.take(rows),
        })
    }

    pub(crate) fn to_field(&self) -> Field {
        let nulls =
            self.has_nulls().then(|| Arc::new((0..self.len()).map(|position| self.is_null(position)).collect()));
        Field { nulls, ..Field::new("", self.to_column()) }
    }

    /// The values at some positions.
    pub(crate) fn batch_at(&self, positions: &[u32]) -> Batch {
        match &self.rows {
            Some(rows) => self.stored(&positions.iter().map(|&position| rows[position as usize]).collect::<Vec<_>>()),
            None => self.stored(positions),
        }
    }

    /// The values in a range of positions.
    pub(crate) fn batch(&self, range: Range<usize>) -> Batch {
        match (&*self.values, &self.nulls, &self.rows) {
            (_, _, Some(rows)) => self.stored(&rows[range]),
            (Column::Int(ints), None, _) => Batch::total(Column::Int(ints[range].to_vec().into())),
            (Column::Real(reals), None, _) => Batch::total(Column::Real(reals[range].to_vec().into())),
            _ => self.stored(&positions(range)),
        }
    }

    fn stored(&self, rows: &[u32]) -> Batch {
        let values = self.values.take(rows);
        match &self.nulls {
            Some(nulls) => {
                Batch { present: rows.iter().map(|&row| !nulls[row as usize]).collect(), values: Some(values) }
            }
            None => Batch::total(values),
        }
    }

    /// A function of the stored row at each position.
    pub(crate) fn map<Item: Send>(&self, of_row: impl Fn(usize) -> Item + Sync + Send) -> Vec<Item> {
        match &self.rows {
            Some(rows) => rows.par_iter().with_min_len(chunk_rows()).map(|&row| of_row(row as usize)).collect(),
            None => (0..self.len()).into_par_iter().with_min_len(chunk_rows()).map(of_row).collect(),
        }
    }

    /// Visits some positions, each with its stored row.
    #[inline]
    pub(super) fn for_each(&self, range: Range<usize>, mut visit: impl FnMut(usize, usize)) {
        match &self.rows {
            Some(rows) => range.clone().zip(&rows[range]).for_each(|(position, &row)| visit(position, row as usize)),
            None => range.for_each(|position| visit(position, position)),
        }
    }

    /// Visits the words of some positions. It loads several at once, since no load passes a store whose place is not
    /// yet known.
    #[inline]
    pub(super) fn for_each_word(&self, range: Range<usize>, mut visit: impl FnMut(i64)) {
        let words = self.words();
        match &self.rows {
            Some(rows) => in_eights(&rows[range], |row| words[row as usize], visit),
            None => in_eights(&words[range], |word| word, &mut visit),
        }
    }

    /// Whether its values are stored as machine words.
    pub(crate) fn has_words(&self) -> bool {
        matches!(*self.values, Column::Int(_) | Column::Timestamp(_))
    }

    pub(crate) fn words(&self) -> &[i64] {
        let (Column::Int(words) | Column::Timestamp(words)) = &*self.values else { unreachable!("it has words") };
        words
    }

    /// Bounds on its words, those that stand for NULLs included. They cross if there is none.
    pub(crate) fn bounds(&self) -> (i64, i64) {
        let (words, none) = (self.words(), (i64::MAX, i64::MIN));
        let widen = |(least, most): (i64, i64), (low, high): (i64, i64)| (least.min(low), most.max(high));
        // Unless it has few of the stored words, it is quicker to look at them all.
        let rows = self.rows.as_ref().filter(|rows| rows.len() < words.len() / SPARSE_SHARE);
        let of_chunk = |range: Range<usize>| match rows {
            Some(rows) => rows[range].iter().map(|&row| (words[row as usize], words[row as usize])).fold(none, widen),
            None => Simd::detect().vectorised(
                #[inline(always)]
                || words[range].iter().map(|&word| (word, word)).fold(none, widen),
            ),
        };
        by_chunks(rows.map_or(words.len(), |rows| rows.len()), 16 * chunk_rows(), of_chunk)
            .into_iter()
            .fold(none, widen)
    }

    /// Keys that are equal where the values are, as words or else as text. Big integers need text.
    pub(super) fn keys(&self, as_text: bool) -> View {
        let values = match &*self.values {
            Column::Text(_) => return self.clone(),
            Column::Logical(_, stored) => return View { values: stored.clone(), ..self.clone() }.keys(as_text),
            values if as_text => Column::Text(self.map(|row| values.get(row).to_string()).into_iter().collect()),
            Column::Date(days) => Column::Int(self.map(|row| days[row].into()).into()),
            Column::Bool(truths) => Column::Int(self.map(|row| truths[row].into()).into()),
            Column::Real(reals) => Column::Int(self.map(|row| sortable(reals[row])).into()),
            _ => return self.clone(),
        };
        View::new(values, self.nulls.as_ref().map_or(vec![], |nulls| self.map(|row| nulls[row])))
    }

    /// Whether each value has a machine word that sorts as it does, whatever the other values are.
    pub(crate) fn has_plain_words(&self) -> bool {
        let stored = if let Column::Logical(_, stored) = &*self.values { stored } else { &self.values };
        matches!(**stored, Column::Int(_) | Column::Timestamp(_) | Column::Date(_) | Column::Bool(_) | Column::Real(_))
    }

    /// That word at each position. It is arbitrary for a NULL.
    pub(crate) fn plain_words(&self) -> Option<Cow<'_, [i64]>> {
        if self.has_words() && self.rows.is_none() {
            return Some(self.words().into());
        }
        let keys = self.has_plain_words().then(|| self.keys(false))?;
        let words = keys.words();
        Some(keys.map(|row| words[row]).into())
    }

    /// An integer at each position that sorts as its value does among those of this view.
    pub(crate) fn ordered_words(&self) -> Cow<'_, [i64]> {
        self.plain_words()
            .unwrap_or_else(|| dense_ranks(self, Direction::default()).into_iter().map(i64::from).collect())
    }

    /// Such keys, for several passes. Words that lie far apart are fetched once, and on all threads.
    pub(super) fn compacted(self) -> View {
        let is_sparse = self.has_words() && !self.may_have_nulls() && self.len() < self.values.len() / SPARSE_SHARE;
        if is_sparse { View { values: self.to_column(), nulls: None, rows: None } } else { self }
    }

    pub(super) fn needs_text(&self) -> bool {
        let stored = if let Column::Logical(_, stored) = &*self.values { stored } else { &self.values };
        matches!(**stored, Column::BigInt(_) | Column::Rational(_))
    }
}
