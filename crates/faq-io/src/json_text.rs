//! JSON as faq writes it: by serde_json, with a space after each `,` and `:`, and safe to show in a terminal.

use std::borrow::Cow;
use std::fmt::{self, Write as _};
use std::io::{self, Write};

use serde::{Serialize, Serializer as _};
use serde_json::Serializer;
use serde_json::ser::Formatter;
use serde_json::value::RawValue;

use crate::escape::is_control;

/// A finished value of JSON, from which larger ones are built.
///
/// Unlike a `serde_json::Value` it keeps every digit of a number, and takes no more memory than its text.
///
/// ```
/// use faq_io::Json;
///
/// let json = Json::object([("sum", Json::number("0.10")), ("keys", Json::list(["a", "b"]))]);
/// assert_eq!(json.to_string(), r#"{"sum": 0.10, "keys": ["a", "b"]}"#);
/// ```
#[derive(Clone, Debug)]
pub struct Json(Box<RawValue>);

impl Json {
    /// A string, a number, a truth value, or a tuple, list or option of those. A float that is not finite is `null`.
    pub fn of(value: impl Serialize) -> Json {
        Json::written(Spaced, |out| value.serialize(out))
    }

    /// A number with exactly the digits that it prints. Panics if those are no JSON.
    pub fn number(number: impl fmt::Display) -> Json {
        Json(RawValue::from_string(number.to_string()).expect("a number is JSON"))
    }

    /// An array.
    pub fn list(items: impl IntoIterator<Item = impl Serialize>) -> Json {
        Json::written(Spaced, |out| out.collect_seq(items))
    }

    /// An object, with its members in this order.
    pub fn object(members: impl IntoIterator<Item = (impl Serialize, impl Serialize)>) -> Json {
        Json::written(Spaced, |out| out.collect_map(members))
    }

    /// An object with each group of members on a line of its own.
    pub fn object_in_lines(groups: &[Vec<(String, Json)>]) -> Json {
        let starts_line = groups.iter().flat_map(|group| (0..group.len()).map(|position| position == 0));
        let members = groups.iter().flatten().map(|(key, value)| (key, value));
        Json::written(InLines { starts_line }, |out| out.collect_map(members))
    }

    fn written<Layout: Formatter>(
        layout: Layout,
        write: impl FnOnce(&mut Serializer<Vec<u8>, Layout>) -> serde_json::Result<()>,
    ) -> Json {
        let mut serializer = Serializer::with_formatter(vec![], layout);
        write(&mut serializer).expect("the keys are strings or numbers");
        let text = String::from_utf8(serializer.into_inner()).expect("serde_json writes UTF-8");
        Json(RawValue::from_string(text).expect("serde_json writes JSON"))
    }
}

impl Serialize for Json {
    fn serialize<Out: serde::Serializer>(&self, out: Out) -> Result<Out::Ok, Out::Error> {
        self.0.serialize(out)
    }
}

impl fmt::Display for Json {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.get())
    }
}

/// JSON, or part of a string in it, with `\u` escapes for the control characters that JSON allows as they are. Those
/// could drive a terminal. It reads back the same.
#[inline]
pub fn printable_json(json: &str) -> Cow<'_, str> {
    const DELETE: u8 = 0x7f;
    let needs_escape = |character: char| character >= DELETE.into() && is_control(character);
    if json.bytes().all(|byte| byte < DELETE) || !json.contains(needs_escape) {
        return json.into();
    }
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if needs_escape(character) {
            write!(escaped, "\\u{:04x}", u32::from(character)).expect("a string takes any text");
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

/// The layout of JSON on one line.
pub(crate) struct Spaced;

impl Formatter for Spaced {
    #[inline]
    fn begin_array_value<Out: Write + ?Sized>(&mut self, out: &mut Out, is_first: bool) -> io::Result<()> {
        if is_first { Ok(()) } else { out.write_all(b", ") }
    }

    #[inline]
    fn begin_object_key<Out: Write + ?Sized>(&mut self, out: &mut Out, is_first: bool) -> io::Result<()> {
        self.begin_array_value(out, is_first)
    }

    #[inline]
    fn begin_object_value<Out: Write + ?Sized>(&mut self, out: &mut Out) -> io::Result<()> {
        out.write_all(b": ")
    }

    #[inline]
    fn write_string_fragment<Out: Write + ?Sized>(&mut self, out: &mut Out, fragment: &str) -> io::Result<()> {
        out.write_all(printable_json(fragment).as_bytes())
    }

    /// As in the other formats, which write `1e16` and not `1e+16`.
    fn write_f64<Out: Write + ?Sized>(&mut self, out: &mut Out, real: f64) -> io::Result<()> {
        write!(out, "{real:?}")
    }
}

/// The layout of an object whose values are finished JSON, over several lines.
struct InLines<Flags> {
    /// Whether each member is the first of its line.
    starts_line: Flags,
}

impl<Flags: Iterator<Item = bool>> Formatter for InLines<Flags> {
    fn begin_object_key<Out: Write + ?Sized>(&mut self, out: &mut Out, is_first: bool) -> io::Result<()> {
        match self.starts_line.next() {
            Some(true) => out.write_all(if is_first { b"\n  " } else { b",\n  " }),
            _ => Spaced.begin_object_key(out, is_first),
        }
    }

    fn begin_object_value<Out: Write + ?Sized>(&mut self, out: &mut Out) -> io::Result<()> {
        Spaced.begin_object_value(out)
    }

    fn write_string_fragment<Out: Write + ?Sized>(&mut self, out: &mut Out, fragment: &str) -> io::Result<()> {
        Spaced.write_string_fragment(out, fragment)
    }

    fn end_object<Out: Write + ?Sized>(&mut self, out: &mut Out) -> io::Result<()> {
        out.write_all(b"\n}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_reads_back_and_holds_no_control_character() {
        let text: String = ('\0'..='\u{2100}').chain(['😀']).collect();
        let json = Json::object([(&text, [&text])]).to_string();
        assert!(!json.contains(is_control));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap(), serde_json::json!({ &text: [&text] }));
    }

    #[test]
    fn numbers_keep_their_digits_at_any_depth() {
        let long = "1234567890".repeat(50);
        let numbers = Json::list([Json::number(&long), Json::of(u128::MAX), Json::of((1e16, 1e-7, 2.0, f64::NAN))]);
        assert_eq!(Json::list([numbers]).to_string(), format!("[[{long}, {}, [1e16, 1e-7, 2.0, null]]]", u128::MAX));
    }

    #[test]
    fn each_group_of_members_has_a_line() {
        let member = |key: &str| (key.to_owned(), Json::object([(1, [2, 3])]));
        let json = Json::object_in_lines(&[vec![member("a"), member("b")], vec![member("c")]]).to_string();
        let value = r#"{"1": [2, 3]}"#;
        assert_eq!(json, format!("{{\n  \"a\": {value}, \"b\": {value},\n  \"c\": {value}\n}}"));
    }
}
