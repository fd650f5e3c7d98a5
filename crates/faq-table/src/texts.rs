//! Many strings in one allocation.

/// A list of strings, stored end to end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    bytes: String,
    ends: Vec<usize>,
}

impl Texts {
    /// The memory that the strings take.
    pub fn heap_bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&*self.ends)
    }

    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no strings.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The string at `row`.
    #[inline]
    pub fn get(&self, row: usize) -> &str {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.bytes[start..self.ends[row]]
    }

    /// The bytes of the string at `row`, which are cheaper to find.
    #[inline]
    pub fn bytes(&self, row: usize) -> &[u8] {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.bytes.as_bytes()[start..self.ends[row]]
    }

    /// The first seven bytes of the string at `row` and its length, up to 255, as one integer. Equal strings have equal ones.
    #[inline]
    pub fn head(&self, row: usize) -> u64 {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        let (rest, length) = (&self.bytes.as_bytes()[start..], self.ends[row] - start);
        let bytewise = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let word = rest.first_chunk().map_or_else(bytewise, |bytes| u64::from_le_bytes(*bytes));
        (word & ((1 << (8 * length.min(7))) - 1)) << 8 | length.min(255) as u64
    }

    /// That integer, if it holds the whole string. No other string then has it.
    #[inline]
    pub fn packed(&self, row: usize) -> Option<u64> {
        Some(self.head(row)).filter(|head| head & 0xff < 8)
    }

    /// The string at `row`, then zeros, and its length as the last byte, in little-endian words. It must be shorter than
    /// they are, and they are no more than eight.
    #[inline(always)]
    pub fn block<const WORDS: usize>(&self, row: usize) -> [u64; WORDS] {
        const MASKS: &[u8] = [[u8::MAX; 64], [0; 64]].as_flattened();
        let words_of = |bytes: &[u8]| bytes.as_chunks().0.first_chunk::<WORDS>().map(|all| all.map(u64::from_le_bytes));
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        let (rest, length) = (&self.bytes.as_bytes()[start..], self.ends[row] - start);
        let words = words_of(rest).or_else(|| words_of(&[rest, &[0; 64]].concat()));
        let (words, masks) = words.zip(words_of(&MASKS[64 - length..])).expect("the block has room");
        let mut block: [u64; WORDS] = std::array::from_fn(|place| words[place] & masks[place]);
        block[WORDS - 1] |= (length as u64) << 56;
        block
    }

    /// The bits that the length of any string takes.
    pub fn length_bits(&self) -> u32 {
        let first = self.ends.first().copied().unwrap_or(0);
        let later = self.ends.get(1..).unwrap_or_default();
        usize::BITS - self.ends.iter().zip(later).fold(first, |all, (start, end)| all | (end - start)).leading_zeros()
    }

    /// The strings at some rows. Those of a batch are all found before any is copied, so that their loads overlap.
    pub fn take(&self, rows: &[u32]) -> Texts {
        const BATCH: usize = 32;
        let mut taken = Texts { bytes: String::new(), ends: Vec::with_capacity(rows.len()) };
        for rows in rows.chunks(BATCH) {
            let mut found = [""; BATCH];
            found.iter_mut().zip(rows).for_each(|(text, &row)| *text = self.get(row as usize));
            found[..rows.len()].iter().for_each(|text| taken.push(text));
        }
        taken
    }

    /// Adds a string at the end.
    #[inline]
    pub fn push(&mut self, text: &str) {
        self.bytes.push_str(text);
        self.ends.push(self.bytes.len());
    }

    /// Adds all of `other` at the end.
    pub fn append(&mut self, other: &Texts) {
        let shift = self.bytes.len();
        self.bytes.push_str(&other.bytes);
        self.ends.extend(other.ends.iter().map(|end| end + shift));
    }

    /// The strings in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|row| self.get(row))
    }
}

impl<Text: AsRef<str>> FromIterator<Text> for Texts {
    fn from_iter<Source: IntoIterator<Item = Text>>(source: Source) -> Texts {
        let mut texts = Texts::default();
        source.into_iter().for_each(|text| texts.push(text.as_ref()));
        texts
    }
}
