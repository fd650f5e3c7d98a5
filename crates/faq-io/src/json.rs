//! JSON Lines, and arrays of objects: an object is a row, and each key that any has is a column.
//!
//! Numbers are typed from their digits, like those of CSV, so none is rounded on the way.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::io::Read;

use faq_base::limits::MAX_NESTING;
use faq_table::nested::Nested;
use faq_table::{Column, Field, Texts, Type, calendar};
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::cells::parse_texts;
use crate::escape::excerpt;
use crate::header::Header;
use crate::input::Input;
use crate::limits::{self, MAX_COLUMNS};
use crate::origin::{Lines, at_line, at_row};
use crate::piece::{Part, Pick, Piece};
use crate::select::convert;
use crate::stream::peek;
use crate::table_format::{Content, Kind, ReadHeader, ReadRows, TableFormat};
use crate::{Error, ReadOptions, scalar};

pub(crate) const FORMAT: TableFormat =
    TableFormat { name: "JSON", extensions: &["jsonl", "ndjson"], kind: Kind::Objects, magics: &[], recognises, open };

fn recognises(_: &[u8], input: &Input, options: &ReadOptions) -> Result<bool, Error> {
    let (start, _) = peek(input.text(options.encoding.as_deref())?).map_err(|cause| input.failed(cause))?;
    Ok(options.delimiter.is_none() && starts(&start))
}

fn open(input: &mut Input, options: &ReadOptions) -> Result<ReadHeader, Error> {
    let objects = Objects::parse(input, options)?;
    let content = match objects.is_empty() {
        true => Content::Empty,
        false => Content::Table { header: objects.header(), index: None, rows: Box::new(objects) },
    };
    Ok(Box::new(|_, _, _| Ok(content)))
}

/// Whether a text starts as an object with a key, or as an array of objects. `{7D3A…},5` is CSV.
fn starts(text: &[u8]) -> bool {
    let mut signs = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        [signs.next(), signs.next(), signs.next()],
        [Some(b'{'), Some(b'"' | b'}'), _] | [Some(b'['), Some(b'{' | b'['), _] | [Some(b'['), Some(b']'), None]
    )
}

/// What Python writes for the floats that JSON lacks.
const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// Starts the string that stands for such a word. No writer spells a character so.
const WORD_MARK: &str = "\"\\uFfFe";

/// Makes valid JSON of a text with those words.
fn with_words_quoted(text: &str) -> Cow<'_, str> {
    if !WORDS[..2].iter().any(|word| memchr::memmem::find(text.as_bytes(), word.as_bytes()).is_some()) {
        return text.into();
    }
    let (mut quoted, mut copied, mut is_string, mut is_escaped) = (String::new(), 0, false, false);
    for (at, byte) in text.bytes().enumerate() {
        faq_base::checkpoint();
        is_string ^= byte == b'"' && !is_escaped;
        is_escaped = is_string && byte == b'\\' && !is_escaped;
        let word = || WORDS.iter().find(|word| text.as_bytes()[at..].starts_with(word.as_bytes()));
        if let Some(word) = (!is_string && at >= copied).then(word).flatten() {
            quoted.extend([&text[copied..at], WORD_MARK, word, "\""]);
            copied = at + word.len();
        }
    }
    (quoted + &text[copied..]).into()
}

/// The text as it was before [`with_words_quoted`].
fn with_words_bare(value: &str) -> Cow<'_, str> {
    let bare = |text: String, word: &&str| text.replace(&format!("{WORD_MARK}{word}\""), word);
    if value.contains(WORD_MARK) { WORDS.iter().fold(value.to_owned(), bare).into() } else { value.into() }
}

/// The objects of a file.
#[derive(Default)]
struct Objects {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    members: Vec<Members>,
    rows: usize,
    /// Whether an object or an array has begun since the last outermost one.
    is_open: bool,
}

/// The values under one key, without the nulls. Strings are unescaped, and all else is as it was written.
#[derive(Default)]
struct Members {
    texts: Texts,
    rows: Vec<usize>,
    /// The row after the last that has the key.
    end: usize,
    /// How many are strings, arrays or objects.
    strings: usize,
    /// Whether one of those is anything but a word like `"inf"`.
    has_text: bool,
    /// How many are arrays, and how many are objects.
    arrays: usize,
    objects: usize,
}

/// Objects with more keys in all are taken for dictionaries, and stay text.
const MAX_STRUCT_FIELDS: usize = 200;

impl Members {
    /// Adds the value in a row, as it is written.
    fn push(&mut self, row: usize, value: &str) -> Result<(), String> {
        match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None if value == "null" => return Ok(()),
            Some(_) if value.contains('\\') => {
                let text: String = serde_json::from_str(value).map_err(|_| "a string has half a surrogate pair")?;
                self.texts.push(&text);
            }
            inside => self.texts.push(inside.unwrap_or(value)),
        }
        if value.starts_with(['"', '[', '{']) {
            self.strings += 1;
            self.has_text = self.has_text || !scalar::is_non_finite(value.trim_matches('"'));
        }
        self.arrays += usize::from(value.starts_with('['));
        self.objects += usize::from(value.starts_with('{'));
        self.rows.push(row);
        Ok(())
    }

    /// The text in each of so many rows, and whether it is NULL.
    fn spread(&self, rows: usize, null_words: &[String]) -> (Texts, Vec<bool>) {
        let (mut texts, mut nulls) = (Texts::default(), vec![true; rows]);
        let mut present = self.rows.iter().zip(self.texts.iter()).peekable();
        for (row, is_null) in nulls.iter_mut().enumerate() {
            let text = present.next_if(|&(&filled_row, _)| filled_row == row).map(|(_, text)| text);
            let text = text.filter(|&text| null_words.iter().all(|null| null != text));
            *is_null = text.is_none();
            texts.push(text.unwrap_or(""));
        }
        (texts, nulls)
    }

    /// Their column, as a part of lists or structs at some depth.
    fn part(&self, name: &str, rows: usize, depth: usize) -> Field {
        let (texts, nulls) = self.spread(rows, &[]);
        let inferred = self.infer(&texts, &nulls, depth).and_then(|piece| piece.finish(name, None));
        inferred.unwrap_or_else(|| Field { nulls: Some(nulls.into()), ..Field::new(name, Column::Text(texts)) })
    }

    /// Lists if all are arrays, and structs if all are objects.
    fn nested(&self, texts: &Texts, depth: usize) -> Option<Column> {
        let (mut items, mut ranges, mut objects) = (Members::default(), vec![], Objects::default());
        for text in texts.iter().map(with_words_quoted) {
            let start = items.end;
            if self.arrays > 0 && !text.is_empty() {
                for item in serde_json::from_str::<Vec<&RawValue>>(&text).ok()? {
                    items.push(items.end, &with_words_bare(item.get())).ok()?;
                    items.end += 1;
                }
            } else if self.objects > 0 {
                Rows(&mut objects)
                    .deserialize(&mut serde_json::Deserializer::from_str(if text.is_empty() { "{}" } else { &text }))
                    .ok()?;
                (objects.names.len() <= MAX_STRUCT_FIELDS).then_some(())?;
            }
            ranges.push(start..items.end);
        }
        let fields = objects
            .names
            .iter()
            .zip(&objects.members)
            .map(|(name, members)| members.part(name, texts.len(), depth + 1));
        match self.arrays > 0 {
            true => Some(Nested::lists(&items.part("", items.end, depth + 1), &ranges)),
            false => Some(Vec::from_iter(fields))
                .filter(|fields| !fields.is_empty())
                .map(|fields| Nested::structs(&fields, texts.len())),
        }
    }

    /// Their column, if it has a type other than text. JSON lacks times, infinities and NaN, so a string may be one of
    /// those. It is never any other number.
    fn infer(&self, texts: &Texts, nulls: &[bool], depth: usize) -> Option<Piece> {
        if !self.rows.is_empty() && [self.arrays, self.objects].contains(&self.rows.len()) && depth < MAX_NESTING {
            return Some(
                Field { nulls: Some(nulls.to_vec().into()), ..Field::new("", self.nested(texts, depth)?) }.into(),
            );
        }
        let values = || texts.iter().zip(nulls).filter(|(_, is_null)| !**is_null).map(|(text, _)| text);
        // A score like "21:15" is no time.
        let is_time =
            |text: &str| calendar::moment(text).is_some() || text.len() >= 8 && calendar::time_of_day(text).is_some();
        if self.has_text && !values().all(is_time) {
            return None;
        }
        let piece = parse_texts(texts, None).ok().filter(|piece| piece.ty() != Some(Type::Text))?;
        let are_words = piece.ty() == Some(Type::Real) && self.strings == self.rows.len();
        Some(if piece.ty().is_some() { piece.maybe_text_if(are_words).typed() } else { piece })
    }
}

impl ReadRows for Objects {
    fn read_rows(
        &self,
        input: &Input,
        picks: &[Pick],
        options: &ReadOptions,
        _: usize,
    ) -> Result<(Part, Option<Lines>), Error> {
        Ok((self.read(&input.name, picks, options)?, None))
    }
}

impl Objects {
    fn parse(input: &Input, options: &ReadOptions) -> Result<Objects, Error> {
        let mut bytes = vec![];
        input.text(options.encoding.as_deref())?.read_to_end(&mut bytes).map_err(|cause| input.failed(cause))?;
        let text = str::from_utf8(&bytes).map_err(|error| {
            let line = memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
            Error::NotUtf8 { place: at_line(&input.name, line) }
        })?;
        let text = with_words_quoted(text);
        let (mut objects, mut parser) = (Objects::default(), serde_json::Deserializer::from_str(&text));
        // Asking the parser whether it is at the end would count all lines so far, for each row.
        let error = loop {
            options.allowance.claim(0)?;
            objects.is_open = false;
            if let Err(error) = Rows(&mut objects).deserialize(&mut parser) {
                break error;
            }
        };
        let message = error.to_string();
        let cause = crate::printable(message.rsplit_once(" at line ").map_or(&message, |(cause, _)| cause));
        if !objects.is_open && cause == "EOF while parsing a value" && text.trim_end().ends_with(['}', ']']) {
            return Ok(objects);
        } else if objects.names.len() > MAX_COLUMNS {
            return Err(input.failed(limits::too_wide()));
        }
        let advice = if error.is_eof() { "get a whole copy" } else { "each row must be an object of JSON" };
        let file = at_line(&input.name, error.line().saturating_sub(1));
        Err(Error::Unreadable { file, problem: format!("{cause}, at character {}; {advice}", error.column()) })
    }

    fn is_empty(&self) -> bool {
        self.rows == 0
    }

    fn header(&self) -> Header {
        Header::stated(&self.names)
    }

    fn read(&self, file: &str, picks: &[Pick], options: &ReadOptions) -> Result<Part, Error> {
        let piece = |Pick { position, wanted }: &Pick| {
            let members = &self.members[*position];
            let (texts, nulls) = members.spread(self.rows, &options.nulls);
            let piece = match wanted.ty.is_none().then(|| members.infer(&texts, &nulls, 0)).flatten() {
                Some(inferred) => inferred,
                None => {
                    let field = Field { nulls: Some(nulls.into()), ..Field::new(&wanted.name, Column::Text(texts)) };
                    convert(field, wanted.ty, |row| at_row(file, row))?.into()
                }
            };
            options.allowance.claim(piece.bytes())?;
            Ok(piece)
        };
        Ok(Part { pieces: picks.iter().map(piece).collect::<Result<_, Error>>()?, rows: self.rows, warnings: vec![] })
    }

    fn add(&mut self, key: String, value: &str) -> Result<(), String> {
        let position = *self.positions.entry(key).or_insert_with_key(|key| {
            self.names.push(key.clone());
            self.members.push(Members::default());
            self.names.len() - 1
        });
        let members = &mut self.members[position];
        if position >= MAX_COLUMNS || std::mem::replace(&mut members.end, self.rows + 1) > self.rows {
            return Err(format!("an object has the key `{}` twice", excerpt(&self.names[position])));
        }
        members.push(self.rows, value)
    }
}

/// Adds an object, or an array of them.
struct Rows<'a>(&'a mut Objects);

impl<'de> DeserializeSeed<'de> for Rows<'_> {
    type Value = ();

    fn deserialize<Parser: Deserializer<'de>>(self, parser: Parser) -> Result<(), Parser::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Rows<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<Object: MapAccess<'de>>(self, mut object: Object) -> Result<(), Object::Error> {
        self.0.is_open = true;
        while let Some((key, value)) = object.next_entry::<String, &RawValue>()? {
            self.0.add(key, &with_words_bare(value.get())).map_err(Object::Error::custom)?;
        }
        faq_base::checkpoint();
        self.0.rows += 1;
        Ok(())
    }

    fn visit_seq<Array: SeqAccess<'de>>(self, mut array: Array) -> Result<(), Array::Error> {
        self.0.is_open = true;
        while array.next_element_seed(Rows(self.0))?.is_some() {}
        Ok(())
    }
}
