//! A list of constants, against which a value is tested in about constant time.

use faq_table::{Column, Value, sortable};
use hashbrown::HashMap;
use num_traits::ToPrimitive;

/// Up to this many members, comparing with each is faster than hashing.
const FEW: usize = 8;

/// Values of one type.
#[derive(Debug)]
pub struct Set {
    pub(super) members: Vec<Value>,
    /// The members that fit one machine word, as that word.
    words: Vec<i64>,
    /// The same, each with its first position among the members.
    hashed_words: HashMap<i64, u32>,
    /// The other members, as they print, with theirs.
    texts: HashMap<String, u32>,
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
        let (mut words, mut hashed_words, mut texts) = (vec![], HashMap::new(), HashMap::new());
        for (member, position) in members.iter().zip(0..) {
            let word = word(&Column::repeat(member, 1), 0);
            words.extend(word);
            match word {
                Some(word) => hashed_words.entry(word).or_insert(position),
                None => texts.entry(member.to_string()).or_insert(position),
            };
        }
        Set { members, words, hashed_words, texts }
    }

    /// The first position among its members of the value at a row of a column of its own type.
    #[inline]
    pub(super) fn position(&self, column: &Column, row: usize) -> Option<u32> {
        match (word(column, row), column) {
            (Some(word), _) => self.hashed_words.get(&word),
            (None, Column::Text(texts)) => self.texts.get(texts.get(row)),
            (None, _) => self.texts.get(&column.get(row).to_string()),
        }
        .copied()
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
            (None, _) if self.texts.is_empty() => false,
            (None, Column::Text(texts)) if self.members.len() <= FEW => self
                .members
                .iter()
                .any(|member| matches!(member, Value::Text(text) if text.as_bytes() == texts.bytes(row))),
            _ => self.position(column, row).is_some(),
        }
    }
}
