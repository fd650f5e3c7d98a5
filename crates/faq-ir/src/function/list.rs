//! Functions of lists and structs, on the [text that stores them](faq_table::nested::elements). Positions count from 1.

use faq_base::limits::MAX_SERIES;
use faq_table::calendar::MICROSECONDS_PER_DAY;
use faq_table::nested::elements::{self, NULL, count, split};
use faq_table::{Column, Texts, Type};
use hashbrown::HashSet;

use super::time::days_of_months;
use super::{Rows, int, shown, text};
use crate::{Batch, Expr, compute};

/// A function that takes or gives a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OfList {
    /// The list of one value.
    Singleton,
    /// The value of this plain type at a position, which is from the end if it is negative. It is missing if there is none.
    Extract(Type),
    /// The number of elements.
    Length,
    /// The elements from one position to another, in steps of a third number.
    Slice,
    /// Where the element of a second list first stands. It is missing if nowhere.
    Position,
    /// In order.
    Sort {
        /// Whether the greatest comes first.
        is_descending: bool,
        /// Whether NULLs come before all others.
        missing_first: bool,
    },
    /// Without NULLs and repeats.
    Distinct,
    /// The same, and only those that a second list has too.
    Intersect,
    /// Backwards.
    Reverse,
    /// The lists in a list, end to end.
    Flatten,
    /// The texts in a list, with a text between each two.
    Join,
    /// The parts of a text between the occurrences of a second.
    Split,
    /// The texts within one such as `[a, 'b, c']`.
    Parse,
    /// The integers from a start to an end, in steps. A fourth argument adds so many months to each, as to a timestamp.
    Series {
        /// Whether the end may be among them.
        has_end: bool,
    },
}

/// A position as one from 0, or a negative number if it lies before the first.
fn offset(position: i64, length: usize) -> i64 {
    if position < 0 { position.saturating_add(length as i64) } else { position - 1 }
}

fn slice(list: &str, [from, to, step]: [i64; 3]) -> Result<String, String> {
    let all = Vec::from_iter(split(list));
    let (first, last) = if step < 0 { (to, from) } else { (from, to) };
    let [start, end] =
        [offset(first, all.len()), offset(last, all.len()).saturating_add(1)].map(|at| at.clamp(0, all.len() as i64));
    let (within, stride) = (all[start as usize..end.max(start) as usize].iter().copied(), step.unsigned_abs() as usize);
    match step {
        0 => Err("the step of a slice cannot be 0".into()),
        1.. => Ok(within.step_by(stride).collect()),
        _ => Ok(within.rev().step_by(stride).collect()),
    }
}

fn series([start, end, step, months]: [i64; 4], has_end: bool) -> Result<String, String> {
    let (mut list, mut next, sign) =
        (String::new(), Some(start), if months == 0 { step.signum() } else { months.signum() });
    let too_long = || format!("a series in a list has at most {MAX_SERIES} elements");
    if months == 0 && (i128::from(end) - i128::from(start)).checked_div(step.into()) > Some(MAX_SERIES as i128) {
        return Err(too_long());
    }
    let is_within = |&value: &i64| sign != 0 && (end.cmp(&value) as i64 == sign || has_end && value == end);
    for _ in 0..=MAX_SERIES {
        let Some(value) = next.filter(is_within) else { return Ok(list) };
        elements::write_int(&mut list, value);
        let days =
            if months == 0 { Some(0) } else { days_of_months(value.div_euclid(MICROSECONDS_PER_DAY) as i32, months) };
        next = days.and_then(|days| {
            (i128::from(value) + days * i128::from(MICROSECONDS_PER_DAY) + i128::from(step)).try_into().ok()
        });
    }
    Err(too_long())
}

/// The items of `[…]`. One in quotes loses them, and one in brackets stays as it is.
fn parse(written: &str) -> Option<String> {
    let inner = written.trim_ascii().strip_prefix('[')?.strip_suffix(']')?;
    let (mut items, mut start, mut depth, mut quote, mut is_escaped) = (vec![], 0, 0usize, None, false);
    for (at, letter) in inner.char_indices() {
        match (letter, quote) {
            _ if is_escaped => is_escaped = false,
            ('\\', Some(_)) => is_escaped = true,
            (_, Some(open)) => quote = Some(open).filter(|&open| open != letter),
            ('\'' | '"', _) => quote = Some(letter),
            ('[' | '{' | '(', _) => depth += 1,
            (']' | '}' | ')', _) => depth = depth.checked_sub(1)?,
            (',', _) if depth == 0 => items.push(&inner[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    items.extend(Some(&inner[start..]).filter(|last| start > 0 || !last.trim_ascii().is_empty()));
    let mut list = String::new();
    for item in items.into_iter().map(str::trim_ascii) {
        match ['\'', '"'].into_iter().find_map(|quote| item.strip_prefix(quote)?.strip_suffix(quote)) {
            Some(quoted) => {
                let parts = Vec::from_iter(quoted.split("\\\\").map(|part| part.replace('\\', "")));
                elements::write_text(&mut list, &parts.join("\\"));
            }
            None if item.eq_ignore_ascii_case("null") => list.push_str(NULL),
            None => elements::write_text(&mut list, item),
        }
    }
    (depth == 0 && quote.is_none()).then_some(list)
}

/// The list of some texts.
pub(super) fn of_texts<'a>(texts: impl Iterator<Item = Option<&'a str>>) -> String {
    let mut list = String::new();
    texts.for_each(
        |text| if let Some(text) = text { elements::write_text(&mut list, text) } else { list.push_str(NULL) },
    );
    list
}

impl OfList {
    pub(super) fn can_fail(self) -> bool {
        matches!(self, OfList::Slice | OfList::Parse | OfList::Series { .. })
    }

    pub(super) fn apply(self, arguments: &[&Column], rows: &mut Rows) -> Column {
        let list = |row| text(arguments[0], row);
        match self {
            OfList::Singleton => {
                let (mut lists, mut out) = (Texts::default(), String::new());
                for row in 0..rows.present.len() {
                    out.clear();
                    elements::write(&mut out, arguments[0], row);
                    lists.push(&out);
                }
                Column::Text(lists)
            }
            OfList::Extract(ty) => {
                let at = |row| match int(arguments[1], row) {
                    0 => None,
                    position @ 1.. => split(list(row)).nth(position as usize - 1),
                    position => split(list(row)).nth_back(position.unsigned_abs() as usize - 1),
                };
                let found: Vec<&str> = rows.map_some(|row| at(row).filter(|element| !elements::is_null(element)));
                elements::read(ty, &found)
            }
            OfList::Length => Column::Int(rows.map(|row| Ok(count(list(row)) as i64))),
            OfList::Position => {
                let position = |row| split(list(row)).position(|element| element == text(arguments[1], row));
                Column::Int(rows.map_some(|row| Some(position(row)? as i64 + 1)))
            }
            _ => Column::Text(rows.map(|row| self.text(arguments, row))),
        }
    }

    fn text(self, arguments: &[&Column], row: usize) -> Result<String, String> {
        let (word, number) = (|at: usize| text(arguments[at], row), |at: usize| int(arguments[at], row));
        let values = |at: usize| split(word(at)).filter(|&element| element != NULL);
        Ok(match self {
            OfList::Slice => slice(word(0), [1, 2, 3].map(number))?,
            OfList::Sort { is_descending, missing_first } => {
                let mut sorted = Vec::from_iter(values(0));
                sorted.sort_unstable_by(|left, right| if is_descending { right.cmp(left) } else { left.cmp(right) });
                let (nulls, sorted) = (NULL.repeat(count(word(0)) - sorted.len()), sorted.concat());
                if missing_first { nulls + &sorted } else { sorted + &nulls }
            }
            OfList::Distinct | OfList::Intersect => {
                let mut wanted = HashSet::<&str>::from_iter(values(arguments.len() - 1));
                values(0).filter(|element| wanted.remove(element)).collect()
            }
            OfList::Reverse => split(word(0)).rev().collect(),
            OfList::Flatten => split(word(0)).filter_map(elements::text).collect(),
            OfList::Join => Vec::from_iter(split(word(0)).filter_map(elements::text)).join(word(1)),
            OfList::Split if word(1).is_empty() && !word(0).is_empty() => {
                of_texts(word(0).split_inclusive(|_| true).map(Some))
            }
            OfList::Split if word(0).is_empty() => of_texts([Some("")].into_iter()),
            OfList::Split => of_texts(word(0).split(word(1)).map(Some)),
            OfList::Parse => parse(word(0))
                .ok_or_else(|| format!("{} is not a list such as '[1, 2]'", shown(&arguments[0].get(row))))?,
            OfList::Series { has_end } => series([0, 1, 2, 3].map(number), has_end)?,
            _ => unreachable!("{self:?} is not computed row by row"),
        })
    }
}

/// For each list, the lists that a lambda gives for its elements, end to end.
///
/// In the `body`, variable 0 is the element, and 1 is its position. The following ones are the further arguments.
pub(super) fn flat_map(body: &Expr, arguments: &[&Column], rows: &mut Rows) -> Column {
    let (mut items, mut positions, mut parents) = (Texts::default(), vec![], vec![]);
    for row in (0..rows.present.len()).filter(|&row| rows.present[row]) {
        for (element, position) in split(text(arguments[0], row)).zip(1..) {
            items.push(element);
            positions.push(position);
            parents.push(row as u32);
        }
    }
    let mut columns = vec![Column::Text(items), Column::Int(positions.into())];
    columns.extend(arguments[1..].iter().map(|argument| argument.take(&parents)));
    let of_range = |range: std::ops::Range<usize>| {
        let wanted = Vec::from_iter(range.start as u32..range.end as u32);
        let leaf = |leaf: &Expr| {
            Batch::total(columns[leaf.as_var().expect("it reads its parameters").0 as usize].take(&wanted))
        };
        compute(body, wanted.len(), &leaf)
    };
    // Only after a failure does it matter in which list that is.
    let all = of_range(0..parents.len()).ok();
    Column::Text(rows.each(|row| {
        let [start, end] = [row, row + 1].map(|row| parents.partition_point(|&parent| (parent as usize) < row));
        let own = all.is_none().then(|| of_range(start..end)).transpose().map_err(Some)?;
        let (batch, items) = own.as_ref().map_or((all.as_ref(), start..end), |own| (Some(own), 0..end - start));
        let Some(Batch { present, values: Some(lists) }) = batch else { unreachable!("a lambda gives lists") };
        Ok(String::from_iter(items.filter(|&item| present[item]).map(|item| text(lists, item))))
    }))
}
