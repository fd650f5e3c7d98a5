//! A list of constants, against which a value is tested in about constant time.

use faq_table::{Column, Value, sortable};
use hashbrown::HashSet;
use num_traits::ToPrimitive;

/// Up to this many members, comparing with each is faster than hashing.
const FEW: usize = 8;

/// Values of one type.
#[derive(Debug)]
pub struct Set {
    pub(super) members: Vec<Value>,
    /// The members that fit one machine word, as that word.
    words: Vec<i64>,
    hashed_words: HashSet<i64>,
    /// The other members, as they print.
    texts: HashSet<String>,
}

impl PartialEq for Set {
    fn eq(&self, other: &Set) -> bool {
        self.members == other.members
    }
}

#[inline]
fn word(column: &Column, row: usize) -> Option<i64> {
    match column {
        Column::Int(values) | Column::Timestamp(values) => Some(values[row]),
        Column::Text(texts) => texts.packed(row).map(u64::cast_signed),
        Column::Date(days) => Some(days[row].into()),
        Column::Bool(truths) => Some(truths[row].into()),
        Column::Real(reals) => Some(sortable(reals[row])),
        Column::BigInt(ints) => ints[row].to_i64(),
        _ => None,
    }
}

impl Set {
    /// The set of these values.
    pub fn new(members: Vec<Value>) -> Set {
        let (mut words, mut texts) = (vec![], HashSet::new());
        for member in &members {
            match word(&Column::repeat(member, 1), 0) {
                Some(word) => words.push(word),
                None => _ = texts.insert(member.to_string()),
            }
        }
        Set { members, hashed_words: words.iter().copied().collect(), words, texts }
    }

    /// The words of its members, some of them repeated, if it has only a few and each has one. A text's is its head.
    pub fn few_words(&self) -> Option<[i64; FEW]> {
        let fits = self.texts.is_empty() && (1..=FEW).contains(&self.words.len());
        fits.then(|| std::array::from_fn(|place| self.words[place % self.words.len()]))
    }

    /// Whether it has the value at a row of a column of its own type.
    #[inline]
    pub fn contains(&self, column: &Column, row: usize) -> bool {
        match (word(column, row), column) {
            (Some(word), _) if self.words.len() <= FEW => {
                self.words.iter().fold(false, |any, &member| any | (member == word))
            }
            (Some(word), _) => self.hashed_words.contains(&word),
            (None, _) if self.texts.is_empty() => false,
            (None, Column::Text(texts)) if self.members.len() <= FEW => self
                .members
                .iter()
                .any(|member| matches!(member, Value::Text(text) if text.as_bytes() == texts.bytes(row))),
            (None, Column::Text(texts)) => self.texts.contains(texts.get(row)),
            (None, _) => self.texts.contains(&column.get(row).to_string()),
        }
    }
}
