//! Judges whether a first row is a header, when it does not hold the declared names.
//!
//! A wrong guess loses a row or invents one, so mixed or absent evidence gives no verdict.

use std::collections::HashSet;

use faq_table::Type;

use super::comments::is_marked_value;
use super::delimiter::{SAMPLE_ROWS, Sample};
use super::dialect::Dialect;
use super::scanner::Scanner;
use crate::header::folded;
use crate::notation::{has_given_format, looks_like_value};
use crate::scalar::is_missing;
use crate::{ReadOptions, parse_value};

pub(super) enum Verdict {
    Header,
    Data,
    /// All text, but this cell comes again below, as keys do and names seldom.
    LikelyData(String),
    Unknown,
}

pub(super) fn judge(sample: &Sample, options: &ReadOptions) -> Verdict {
    let Some((first, below)) = sample.rows.split_first() else { return Verdict::Unknown };
    let wanted = options.columns.as_deref().unwrap_or_default();
    let has_value = |cell: &&String| !is_missing(cell) && options.nulls.iter().all(|null| null != cell.trim_ascii());
    let looks_like_value = |cell: &str| looks_like_value(cell) || has_given_format(cell, &options.time_formats);
    let (mut text_over_values, mut has_values) = (false, false);
    for (position, cell) in first.iter().enumerate().filter(|(_, cell)| has_value(cell)) {
        let declared = wanted.get(position).filter(|_| wanted.len() == first.len()).and_then(|wanted| wanted.ty);
        let declared = declared.filter(|&ty| ty != Type::Text);
        let mut column = below.iter().filter_map(|row| row.get(position)).filter(has_value).peekable();
        if looks_like_value(cell) || is_marked_value(cell) || declared.is_some_and(|ty| parse_value(cell, ty).is_some())
        {
            has_values = true;
        } else {
            text_over_values |=
                declared.is_some() || column.peek().is_some() && column.all(|cell| looks_like_value(cell));
        }
    }
    match (text_over_values, has_values) {
        (true, false) => return Verdict::Header,
        (false, true) if counts_columns(first) => return Verdict::Unknown,
        (false, true) => return Verdict::Data,
        (true, true) => return Verdict::Unknown,
        (false, false) => {}
    }
    let later: HashSet<&String> = below.iter().flatten().collect();
    let repeated = first.iter().filter(has_value).find(|cell| later.contains(cell));
    // One letter could be a key as well as a name.
    let declared: HashSet<String> = wanted.iter().map(|wanted| folded(&wanted.name)).collect();
    let is_declared = |cell: &String| cell.trim().len() > 1 && declared.contains(&folded(cell));
    match (repeated, first.iter().any(is_declared)) {
        (None, true) => Verdict::Header,
        (Some(cell), false) => Verdict::LikelyData(cell.clone()),
        _ => Verdict::Unknown,
    }
}

/// Whether the values of the first row are in quotes, and none of those below them, as in `"2023"` above `5`.
pub(super) fn quotes_only_the_first_row(text: &str, dialect: Dialect) -> bool {
    let (mut scanner, mut spans) = (Scanner::new(text, dialect), vec![]);
    let mut quotes_of_values = std::iter::from_fn(|| {
        spans.clear();
        scanner.next_row(&mut spans).ok()??;
        let values = spans.iter().filter(|&span| text.get(span.clone()).is_some_and(looks_like_value));
        Some(Vec::from_iter(values.map(|span| text.as_bytes()[..span.start].last() == Some(&dialect.quote))))
    });
    let first = quotes_of_values.next().unwrap_or_default();
    let below = Vec::from_iter(quotes_of_values.take(SAMPLE_ROWS).flatten());
    !first.is_empty() && !first.contains(&false) && !below.is_empty() && !below.contains(&true)
}

/// Whether a row is like `country,2020,2021`, or `,0,1` as pandas names columns that have no names.
fn counts_columns(row: &[String]) -> bool {
    let start = row.iter().take_while(|cell| !looks_like_value(cell)).count();
    let Some(numbers) = row[start..].iter().map(|cell| cell.trim().parse().ok()).collect::<Option<Vec<i16>>>() else {
        return false;
    };
    let are_years = numbers.len() > 1
        && numbers.iter().all(|year| (1800..2200).contains(year))
        && numbers.windows(2).all(|pair| pair[1] - pair[0] == numbers[1] - numbers[0])
        && matches!((numbers[1] - numbers[0]).abs(), 1 | 5 | 10);
    start > 0
        && (are_years
            || row[0].is_empty() && start == 1 && numbers.iter().zip(0..).all(|(&number, at)| i32::from(number) == at))
}
