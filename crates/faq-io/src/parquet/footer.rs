//! Cuts from a footer what follows the place of each column chunk: statistics, and whatever its writer has added.
//!
//! faq reads none of that. The `parquet` crate takes a field by its number alone, and so fails on the files of Dremio, which
//! gave a number to a field of its own before the format did.

/// The numbers of `row_groups`, of its `columns` and of their `meta_data`, and the last field of that which is needed.
const PATH: [i64; 3] = [4, 1, 3];
const LAST_NEEDED: i64 = 11;

/// Far more than any footer nests.
const MAX_DEPTH: usize = 32;

/// The types of Thrift's compact protocol.
mod kind {
    pub(super) const STOP: u8 = 0;
    pub(super) const TRUE: u8 = 1;
    pub(super) const FALSE: u8 = 2;
    pub(super) const BYTE: u8 = 3;
    pub(super) const I16: u8 = 4;
    pub(super) const I64: u8 = 6;
    pub(super) const DOUBLE: u8 = 7;
    pub(super) const BINARY: u8 = 8;
    pub(super) const LIST: u8 = 9;
    pub(super) const SET: u8 = 10;
    pub(super) const STRUCT: u8 = 12;
}

/// `None` if it is damaged.
pub(super) fn without_statistics(footer: &[u8]) -> Option<Vec<u8>> {
    let mut walk = Walk { footer, at: 0, kept: vec![], kept_to: 0 };
    walk.value(kind::STRUCT, Some(&PATH), MAX_DEPTH)?;
    walk.kept.extend(&footer[walk.kept_to..]);
    Some(walk.kept)
}

struct Walk<'a> {
    footer: &'a [u8],
    at: usize,
    /// What is left of the bytes before `kept_to`.
    kept: Vec<u8>,
    kept_to: usize,
}

impl Walk<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.footer.get(self.at).copied().inspect(|_| self.at += 1)
    }

    fn varint(&mut self) -> Option<u64> {
        let length = 1 + self.footer.get(self.at..)?.iter().take(10).position(|&byte| byte < 0x80)?;
        self.at += length;
        Some(self.footer[self.at - length..self.at].iter().rfold(0, |int, byte| int << 7 | u64::from(byte & 0x7f)))
    }

    /// Passes one value. `path` leads from it to the fields that are cut, if any does.
    fn value(&mut self, kind: u8, path: Option<&[i64]>, depth: usize) -> Option<()> {
        let depth = depth.checked_sub(1)?;
        let bytes = match kind {
            kind::TRUE..=kind::BYTE => 1,
            kind::I16..=kind::I64 => return self.varint().map(drop),
            kind::DOUBLE => 8,
            kind::BINARY => self.varint()?.try_into().ok()?,
            kind::LIST | kind::SET => {
                let header = self.byte()?;
                let count = if header >> 4 == 15 { self.varint()? } else { (header >> 4).into() };
                return (0..count).try_for_each(|_| self.value(header & 15, path, depth));
            }
            kind::STRUCT => return self.fields(path, depth),
            _ => return None,
        };
        self.at = self.at.checked_add(bytes).filter(|&end| end <= self.footer.len())?;
        Some(())
    }

    fn fields(&mut self, path: Option<&[i64]>, depth: usize) -> Option<()> {
        let (mut number, mut cut) = (0i64, None);
        loop {
            let (start, header) = (self.at, self.byte()?);
            if header == kind::STOP {
                if let (Some([]), Some(cut)) = (path, cut) {
                    self.kept.extend(&self.footer[self.kept_to..cut]);
                    self.kept_to = start;
                }
                return Some(());
            }
            number = if header >> 4 == 0 {
                (self.varint()? >> 1) as i64
            } else {
                number.checked_add((header >> 4).into())?
            };
            cut = cut.or(Some(start)).filter(|_| number > LAST_NEEDED);
            // A field's header holds a truth value too.
            if !matches!(header & 15, kind::TRUE | kind::FALSE) {
                self.value(header & 15, path.and_then(|path| path.strip_prefix(&[number])), depth)?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_late_fields_of_a_chunk_go() {
        // A row group with a chunk whose field 11 is 4, and then the row group's own field 15.
        let (start, end) = ([0x49, 0x1c, 0x19, 0x1c, 0x3c, 0xb6, 8], [0, 0, 0xe5, 2, 0, 0]);
        let foreign_list = [0x49, 0x1c, 0x18, 2, b'h', b'i', 0x11, 0];
        let footer = [&start[..], &foreign_list, &end].concat();
        assert_eq!(super::without_statistics(&footer), Some([&start[..], &end].concat()));
        assert!((0..footer.len()).all(|length| super::without_statistics(&footer[..length]).is_none()));
    }
}
