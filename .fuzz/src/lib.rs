//! What the targets share. Each must end with a result or an error, whatever its input.

use std::path::Path;

/// Gives `read` a file with this content, unless that is in a format whose decoder is a library's.
pub fn with_file(content: &[u8], read: impl FnOnce(&Path)) {
    let foreign: [&[u8]; 8] =
        [b"PAR1", b"ARROW1", b"\xff\xff\xff\xff", b"PK", b"\x1f\x8b", b"\x28\xb5", b"\xfd7z", b"<"];
    if !foreign.iter().any(|magic| content.starts_with(magic)) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, content).unwrap();
        read(file.path());
    }
}
