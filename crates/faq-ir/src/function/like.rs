//! The patterns of `LIKE`: `%` is any text, and `_` any one character.
//!
//! The runs between the `%` are found from left to right, each at its first place. That never backtracks.

use std::borrow::Cow;

use memchr::memmem::Finder;

/// How a pattern is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Like {
    /// The character that makes the next one stand for itself.
    pub escape: Option<char>,
    /// Whether capitals equal small letters.
    pub ignores_case: bool,
}

/// A compiled pattern.
#[derive(Debug)]
pub struct Pattern {
    like: Like,
    pub(super) written: String,
    /// One more than there are `%`.
    runs: Vec<Run>,
}

#[derive(Debug)]
enum Run {
    Plain(Box<Finder<'static>>),
    /// `None` stands for `_`.
    Gapped(Vec<Option<char>>),
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        (self.like, &self.written) == (other.like, &other.written)
    }
}

impl Like {
    /// Fails if the pattern ends in its escape.
    pub fn compile(self, written: &str) -> Result<Pattern, String> {
        let (mut runs, mut run, mut characters) = (vec![], vec![], written.chars());
        let folded = |letter: char| if self.ignores_case { super::text::lower(letter) } else { letter };
        while let Some(character) = characters.next() {
            match character {
                _ if Some(folded(character)) == self.escape.map(folded) => {
                    let next = characters.next().ok_or("a pattern of LIKE must not end in its escape character")?;
                    run.push(Some(folded(next)));
                }
                '%' => runs.push(std::mem::take(&mut run)),
                '_' => run.push(None),
                _ => run.push(Some(folded(character))),
            }
        }
        runs.push(run);
        let compile = |run: Vec<Option<char>>| match run.iter().copied().collect::<Option<String>>() {
            Some(plain) => Run::Plain(Finder::new(&plain).into_owned().into()),
            None => Run::Gapped(run),
        };
        Ok(Pattern { like: self, written: written.to_owned(), runs: runs.into_iter().map(compile).collect() })
    }
}

/// The bytes that `run` takes from some characters, if they begin with it.
fn taken<'a>(run: impl Iterator<Item = &'a Option<char>>, mut text: impl Iterator<Item = char>) -> Option<usize> {
    run.map(|wanted| text.next().filter(|&found| wanted.is_none_or(|letter| letter == found)).map(char::len_utf8)).sum()
}

impl Run {
    fn after_prefix<'a>(&self, text: &'a str) -> Option<&'a str> {
        match self {
            Run::Plain(plain) if plain.needle().is_empty() => Some(text),
            Run::Plain(plain) => text.as_bytes().starts_with(plain.needle()).then(|| &text[plain.needle().len()..]),
            Run::Gapped(run) => Some(&text[taken(run.iter(), text.chars())?..]),
        }
    }

    fn after_first<'a>(&self, text: &'a str) -> Option<&'a str> {
        match self {
            Run::Plain(plain) => Some(&text[plain.find(text.as_bytes())? + plain.needle().len()..]),
            Run::Gapped(_) => text.char_indices().find_map(|(start, _)| {
                faq_base::checkpoint();
                self.after_prefix(&text[start..])
            }),
        }
    }

    fn ends(&self, text: &str) -> bool {
        match self {
            Run::Plain(plain) => plain.needle().is_empty() || text.as_bytes().ends_with(plain.needle()),
            Run::Gapped(run) => taken(run.iter().rev(), text.chars().rev()).is_some(),
        }
    }
}

impl Pattern {
    /// Whether the whole text matches.
    pub fn matches(&self, text: &str) -> bool {
        faq_base::checkpoint();
        let text: Cow<str> =
            if self.like.ignores_case { text.chars().map(super::text::lower).collect() } else { text.into() };
        let Some(rest) = self.runs[0].after_prefix(&text) else { return false };
        let Some((last, middle)) = self.runs[1..].split_last() else { return rest.is_empty() };
        middle.iter().try_fold(rest, |rest, run| run.after_first(rest)).is_some_and(|rest| last.ends(rest))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn backtracking(pattern: &[char], text: &[char]) -> bool {
        match pattern {
            [] => text.is_empty(),
            ['%', rest @ ..] => (0..=text.len()).any(|skipped| backtracking(rest, &text[skipped..])),
            [first, rest @ ..] => {
                text.first().is_some_and(|letter| letter == first || *first == '_') && backtracking(rest, &text[1..])
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 5000, ..ProptestConfig::default() })]

        #[test]
        fn a_pattern_matches_as_backtracking_does(pattern in "[aé%_]{0,6}", text in "[aé]{0,6}") {
            let compiled = Like { escape: None, ignores_case: false }.compile(&pattern).unwrap();
            let [pattern, characters] = [&pattern, &text].map(|text| text.chars().collect::<Vec<_>>());
            prop_assert_eq!(compiled.matches(&text), backtracking(&pattern, &characters));
        }
    }
}
