//! The pieces of the JSON that results other than tables are written in.

use faq_io::printable;

/// A JSON string.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", without_controls(&name.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// One line of JSON, in which what could drive a terminal is escaped. It reads back the same.
pub(crate) fn without_controls(line: &str) -> String {
    let mut json = String::new();
    for character in line.chars() {
        match character {
            _ if printable(character.encode_utf8(&mut [0; 4])).starts_with(character) => json.push(character),
            _ => json.push_str(&format!("\\u{:04x}", u32::from(character))),
        }
    }
    json
}

pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

pub(crate) fn object(fields: impl IntoIterator<Item = (impl AsRef<str>, String)>) -> String {
    let field = |(key, value): (_, String)| format!("{}: {value}", quoted(AsRef::as_ref(&key)));
    format!("{{{}}}", Vec::from_iter(fields.into_iter().map(field)).join(", "))
}
