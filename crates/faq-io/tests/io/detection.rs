//! Which format a file is taken for, and which files of a folder are tables.

use faq_io::ReadOptions;

use crate::{describe, read_with};

#[test]
fn a_file_of_no_format_is_refused_with_the_names_of_all() {
    assert_eq!(
        read_with(b"a\0b\0", &ReadOptions::default()),
        "error: cannot read t.csv: it is not text, JSON, Parquet, Arrow or a workbook; \
         if it is UTF-16, add `with encoding = \"utf-16le\"`"
    );
}

#[test]
fn only_a_binary_extension_makes_the_start_of_a_magic_a_cut_file() {
    let folder = tempfile::tempdir().unwrap();
    let is_cut = |name: &str, content: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        describe(faq_io::read(&path, &ReadOptions::default()), folder.path()).contains("ends within its first bytes")
    };
    for content in ["", "PAR1", "ARROW", "PK\x03", "\x1f"] {
        let verdicts = ["t.pq", "t.ipc", "t.xlsx", "t.gz", "t.csv", "t.jsonl"].map(|name| is_cut(name, content));
        assert_eq!(verdicts, [true, true, true, true, false, false], "{content:?}");
    }
    assert!(!is_cut("t.xlsx", "PK\x03\x04"));
}

#[test]
fn a_folder_has_a_table_for_each_extension_of_a_format() {
    let folder = tempfile::tempdir().unwrap();
    let known = "arrow arrows csv feather ipc jsonl ndjson parquet pq psv tab tbl tsv txt xlsx";
    for extension in known.split(' ').chain(["json", "xls"]) {
        std::fs::write(folder.path().join(format!("{extension}.{extension}")), "").unwrap();
    }
    assert_eq!(Vec::from_iter(faq_io::tables_in(folder.path()).unwrap().into_keys()).join(" "), known);
}
