//! Turns the elements of lists into rows.

use faq_base::Control;
use faq_table::nested::elements;
use faq_table::{Column, Type};

use crate::Result;
use crate::scan::{View, by_chunks};
use crate::tuning::chunk_rows;

/// For each element of the longest list in each of `len` rows: that row. Then a column for each list, and one of positions from 1.
pub(crate) fn unnest(lists: &[(View, Type)], len: usize, control: &Control) -> Result<(Vec<u32>, Vec<View>)> {
    fn list(view: &View, row: usize) -> &str {
        if view.is_null(row) { "" } else { view.text(row) }
    }
    let longest = |row| lists.iter().map(|(view, _)| elements::count(list(view, row))).max().unwrap_or(0);
    let lengths = by_chunks(len, chunk_rows(), |rows| Vec::from_iter(rows.map(longest))).concat();
    control.admit(lengths.iter().sum::<usize>() as u64, 12 + 8 * lists.len() as u64)?;
    let column = |(view, ty): &(View, Type)| {
        let of_chunk = |rows: std::ops::Range<usize>| {
            let padded =
                |row| elements::split(list(view, row)).chain(std::iter::repeat(elements::NULL)).take(lengths[row]);
            let all = Vec::from_iter(rows.flat_map(padded));
            View::new(elements::read(*ty, &all), all.iter().map(|element| elements::is_null(element)).collect())
        };
        View::concat(&[vec![of_chunk(0..0)], by_chunks(len, chunk_rows(), of_chunk)].concat())
    };
    let positions = Column::Int(lengths.iter().flat_map(|&length| 1..=length as i64).collect());
    let rows = lengths.iter().zip(0..).flat_map(|(&length, row)| std::iter::repeat_n(row, length)).collect();
    Ok((rows, lists.iter().map(column).chain([positions.into()]).collect()))
}
