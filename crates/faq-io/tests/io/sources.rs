//! Compression, encodings, folders and globs.

use std::io::Write;

use faq_io::ReadOptions;
use tempfile::TempDir;

use crate::{assert_outcome, declaring, describe, read_with};

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(vec![], Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = lzma_rust2::XzWriter::new(vec![], lzma_rust2::XzOptions::with_preset(0)).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_member_is_decompressed_and_every_truncation_is_an_error() {
    for compress in [gzip, zstd, xz] {
        let first = compress(b"a\n1\n2");
        let whole = [first.clone(), compress(b"3\n4\n")].concat();
        assert_eq!(read_with(&whole, &declaring("a")), "a: int = 1 23 4");
        for length in (6..whole.len()).filter(|&length| length != first.len()) {
            let outcome = read_with(&whole[..length], &declaring("a"));
            assert!(outcome.contains("is cut short or damaged"), "{length} of {}: {outcome}", whole.len());
        }
    }
}

#[test]
fn a_truncation_far_into_a_file_is_an_error() {
    let whole = gzip((0..200_000).map(|row| format!("{row}\n")).collect::<String>().as_bytes());
    assert_outcome(&read_with(&whole[..whole.len() - 9], &declaring("a")), "error: cannot read t.csv: its gzip…");
}

#[test]
fn encodings_are_marked_or_named() {
    let text = format!("a\n{}", "é😀\n".repeat(5000));
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        mark.encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
    };
    let named = |encoding: &str| ReadOptions { encoding: Some(encoding.to_owned()), ..declaring("a") };
    let expected = format!("a: text ={}", " é😀".repeat(5000));
    assert!(read_with(utf16("\u{feff}", u16::to_le_bytes), &declaring("a")) == expected);
    assert!(read_with(gzip(&utf16("\u{feff}", u16::to_be_bytes)), &declaring("a")) == expected);
    assert!(read_with(utf16("", u16::to_le_bytes), &named("utf-16-le")) == expected);
    assert_eq!(read_with(b"a\n\xe9\n", &named("latin-1")), "a: text = é");

    assert_outcome(
        &read_with(utf16("", u16::to_le_bytes), &declaring("a")),
        "error: cannot read t.csv: it is not text…",
    );
    assert_outcome(&read_with(b"\xff\xfea\0b", &declaring("a")), "error: cannot read t.csv: the text is not valid…");
    assert_outcome(&read_with(b"a\n\xe9\n", &declaring("a")), "error: t.csv, line 2: the text is not UTF-8…");
    assert_outcome(&read_with([text.as_bytes(), b"\xe9"].concat(), &declaring("a")), "error: t.csv, line 5002: the…");
    assert_outcome(&read_with("a\n", &named("runes")), "error: there is no encoding `runes`…");
}

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::Builder::new().prefix("data[1]").tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

fn read(folder: &TempDir, path: &str, columns: &str) -> String {
    describe(faq_io::read(&folder.path().join(path), &declaring(columns)), folder.path())
}

#[test]
fn files_match_by_name_and_widen_together() {
    let folder = folder(&[
        ("0.csv", b""),
        ("1.csv", b"x,y\n1,+2\n"),
        ("2.csv.gz", &gzip(b"Y|X\nz|0.5\n")),
        ("3.csv", b"x,y\n"),
        ("sub/4.txt", b"\n7 8\n"),
        ("_SUCCESS", b"done"),
        (".1.csv", b"x"),
        ("README.md", b"Some rows."),
    ]);
    assert_outcome(
        &read(&folder, "", ""),
        "x: real = 1.0 0.5 7.0; y: text = +2 z 8; warning: 2.csv.gz, line 2: column `y`…",
    );
    assert_outcome(
        &read(&folder, "", "a, b"),
        "a: real = 1.0 0.5 7.0; b: text = +2 z 8; warning: 2.csv.gz, line 2: column `b`…",
    );
    assert_eq!(read(&folder, "*.csv", "x"), "x: int = 1");
    assert_eq!(read(&folder, "**/*.txt", "a, b"), "a: int = 7; b: int = 8");

    let origin = faq_io::read(folder.path(), &declaring("")).unwrap().origin;
    for (row, place) in ["1.csv, line 2", "2.csv.gz, line 2", "4.txt, line 2"].into_iter().enumerate() {
        assert!(origin.locate(row).ends_with(place));
    }
}

#[test]
fn missing_and_mismatched_files_are_named() {
    let folder = folder(&[("1.csv", b"x,y\n1,2\n"), ("2.csv", b"x,z\n1,2\n")]);
    assert_outcome(&read(&folder, "", "a, b"), "error: 2.csv has the columns `x`, `z`, but 1.csv has `x`, `y`…");
    assert_outcome(&read(&folder, "3.csv", "a"), "error: cannot read 3.csv: there is no such file…");
    assert_outcome(&read(&folder, "*.tsv", "a"), "error: there are no data files in *.tsv…");
    assert_eq!(read(&folder, "", "x"), "x: int = 1 1");
}

#[cfg(unix)]
#[test]
fn a_pipe_can_be_widened_to_text() {
    use std::os::fd::AsRawFd;

    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"a\nNA\n").unwrap();
    drop(writer);
    let loaded = faq_io::read(format!("/dev/fd/{}", reader.as_raw_fd()).as_ref(), &declaring("a")).unwrap();
    assert_eq!(crate::show(&loaded.table), "a: text = NA");
}

#[test]
fn programs_are_read_as_text() {
    let folder = folder(&[("a.faq", &zstd("\u{feff}Q = 1;\r\n".as_bytes())), ("b.faq", b"Q\n\xff")]);
    assert_eq!(faq_io::read_text(&folder.path().join("a.faq"), None).unwrap(), "Q = 1;\r\n");
    assert!(faq_io::read_text(&folder.path().join("b.faq"), None).unwrap_err().to_string().contains("b.faq, line 2"));
}

#[test]
fn wildcards_pass_over_hidden_folders_unless_they_are_spelt_out() {
    let folder = TempDir::new().unwrap();
    for (name, rows) in [("day", "a\n1\n"), ("_temporary", "a\n2\n"), (".checkpoints", "a\n3\n")] {
        std::fs::create_dir(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join(name).join("t.csv"), rows).unwrap();
    }
    for (pattern, row) in [("**/*.csv", 1), ("*/t.csv", 1), ("**/*", 1), ("_*/*.csv", 2), (".checkpoints/*", 3)] {
        let loaded = faq_io::read(&folder.path().join(pattern), &declaring("a"));
        assert_eq!(describe(loaded, folder.path()), format!("a: int = {row}"), "{pattern}");
    }
}

#[test]
fn a_final_double_star_takes_the_files_at_every_depth() {
    let folder = TempDir::new().unwrap();
    std::fs::create_dir_all(folder.path().join("data/sub")).unwrap();
    for (name, rows) in [("data/1.csv", "a\n1\n"), ("data/sub/2.csv", "a\n2\n"), ("data.csv", "a\n3\n")] {
        std::fs::write(folder.path().join(name), rows).unwrap();
    }
    for pattern in ["data/**", "d*/**"] {
        let loaded = faq_io::read(&folder.path().join(pattern), &declaring("a"));
        assert_eq!(describe(loaded, folder.path()), "a: int = 1 2", "{pattern}");
    }
}

#[test]
fn folders_named_like_hive_partitions_give_columns() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("day=2/town=A%2FB/0.csv", "n\n1\n2\n"), ("day=__HIVE_DEFAULT_PARTITION__/town=7/0.csv", "n\n3\n")];
    for (path, content) in files.map(|(path, content)| (folder.path().join(path), content)) {
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    let read =
        |source, columns| describe(faq_io::read(&folder.path().join(source), &declaring(columns)), folder.path());
    assert_eq!(read(".", "day, n"), "day: int = 2 2 ∅; n: int = 1 2 3");
    assert_eq!(read("*/*/*.csv", ""), "n: int = 1 2 3; day: int = 2 2 ∅; town: text = A/B A/B 7");
    assert_eq!(read("day=2", ""), "n: int = 1 2; day: int = 2 2; town: text = A/B A/B");
    assert_eq!(read(".", "day"), "day: int = 2 2 ∅");
    std::fs::create_dir(folder.path().join("_delta_log")).unwrap();
    assert!(read(".", "").contains("a table of Delta Lake"));
}

#[test]
fn different_folders_give_different_values() {
    let cases = [
        ("1.1 1.10 2", "text = 1.1 1.10 2"),
        ("+5 5", "text = +5 5"),
        (" NULL x", "text =  NULL x"),
        ("1 NULL", "int = 1 ∅"),
    ];
    for (values, expected) in cases {
        let folder = tempfile::tempdir().unwrap();
        for path in values.split(' ').map(|value| folder.path().join(format!("k={value}"))) {
            std::fs::create_dir(&path).and_then(|()| std::fs::write(path.join("0.csv"), "n\n1\n")).unwrap();
        }
        let read = describe(faq_io::read(folder.path(), &declaring("k")), folder.path());
        assert_eq!(read.split("; warning").next().unwrap(), format!("k: {expected}"));
    }
}
