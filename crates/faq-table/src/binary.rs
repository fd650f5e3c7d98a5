//! Bytes, which are [stored as text](crate::Logical::Binary) and written as in DuckDB: `ab\x00`.

use std::fmt::{self, Write};

/// The text that stores some bytes.
pub fn stored(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect()
}

/// The way back.
pub fn bytes(stored: &str) -> Vec<u8> {
    stored.chars().map(|character| character as u8).collect()
}

/// The stored text of bytes as they are written. `None` for a backslash that starts no `\xHH`.
pub fn parse(written: &str) -> Option<String> {
    let mut parts = written.split('\\');
    let mut whole = stored(parts.next()?.as_bytes());
    for part in parts {
        let (digits, rest) = part.strip_prefix('x')?.split_at_checked(2).filter(|_| !part.starts_with("x+"))?;
        whole.push(u8::from_str_radix(digits, 16).ok()?.into());
        whole.push_str(&stored(rest.as_bytes()));
    }
    Some(whole)
}

pub(crate) fn print(stored: &str, out: &mut impl Write) -> fmt::Result {
    stored.chars().try_for_each(|byte| match byte {
        ' '..='~' if !matches!(byte, '\\' | '\'' | '"') => out.write_char(byte),
        _ => write!(out, "\\x{:02X}", u32::from(byte)),
    })
}
