//! `.xlsx` workbooks, written here part by part as ECMA-376 has them.

use std::io::{Cursor, Write};

use faq_io::ReadOptions;
use zip::write::SimpleFileOptions;

use crate::{assert_outcome, declaring, read_with};

fn archive(parts: &[(String, String)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(vec![]));
    for (name, content) in parts {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Sheets are called `S0`, `S1` and so on. Their cells are written like `A1=text B1:5 C1@45000`, and `D1!` is a formula.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link =
        |id: usize, kind: &str, to: &str| format!(r#"<Relationship Id="r{id}" Type="{TYPES}/{kind}" Target="{to}"/>"#);
    let cell = |cell: &str| {
        let (place, rest) = cell.split_at(cell.find(['=', ':', '@', '!']).unwrap());
        match rest.split_at(1) {
            ("=", text) => format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#),
            (":", number) => format!(r#"<c r="{place}"><v>{number}</v></c>"#),
            ("@", serial) => format!(r#"<c r="{place}" s="1"><v>{serial}</v></c>"#),
            (_, "") => format!(r#"<c r="{place}"><f>1+1</f></c>"#),
            (_, saved) => format!(r#"<c r="{place}"><f>1+1</f><v>{saved}</v></c>"#),
        }
    };
    let (mut parts, mut names, mut links) = (vec![], String::new(), String::new());
    for (id, cells) in sheets.iter().enumerate() {
        let cells: String = cells.split_whitespace().map(cell).collect();
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"),
        ));
        names += &format!(r#"<sheet name="S{id}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    parts.extend([
        (
            "_rels/.rels".into(),
            format!("<Relationships>{}</Relationships>", link(0, "officeDocument", "xl/workbook.xml")),
        ),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{TYPES}"><sheets>{names}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        (
            "xl/styles.xml".into(),
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into(),
        ),
    ]);
    archive(&parts)
}

#[test]
fn a_sheet_is_read_like_its_text() {
    let cases = [
        (
            "A1=a B1=b A2:1 B2=#x,\"y\" A4:2.5",
            "a: real = 1.0 2.5; b: text = #x,\"y\" ∅; warning: t.csv, line 3: the line is empty…",
        ),
        (
            "A1=T&#10;U A2=a&#10;z B2=b A3=x&#10;y B3:2",
            "a\nz: text = x\ny; b: int = 2; warning: t.csv, line 2: this is read…",
        ),
        ("A1=a A2@-18201", "a: date = 1850-03-01"),
        ("A1=a A2!0", "a: int = 0; warning: t.csv: every formula gives 0…"),
        (
            "C2=Report C4=a E4=b C5:1 E5:2",
            "a: int = 1; b: int = 2; warning: t.csv, line 4: this is read as the header…",
        ),
        ("A1=a B1=b A2@45351 B2@45351.5", "a: date = 2024-02-29; b: timestamp = 2024-02-29 12:00:00"),
        ("A1=a A2:1.234 A3=2,5", "a: text = 1.234 2,5; warning: …"),
        ("A1=a A2=1.10 A3=1.1", "a: text = 1.10 1.1…"),
        ("A1=a A2:1e22", "a: real = 1e22"),
        ("A1=a A2!", "error: cannot read t.csv, row 2: a formula has never been computed…"),
    ];
    for (cells, expected) in cases {
        assert_outcome(&read_with(workbook(&[cells]), &declaring("")), expected);
    }
}

#[test]
fn the_first_sheet_with_cells_is_the_default() {
    let bytes = workbook(&["", "A1=a A2:1", "A1=a A2:2"]);
    let sheet = |name: Option<&str>| read_with(&bytes, &ReadOptions { sheet: name.map(Into::into), ..declaring("") });
    assert_outcome(&sheet(None), "a: int = 1; warning: t.csv: of the sheets `S0`, `S1`, `S2`, `S1` is read…");
    assert_eq!(sheet(Some("s2")), "a: int = 2");
    assert_eq!(sheet(Some("S3")), "error: cannot read t.csv: it has no sheet `S3`; its sheets are `S0`, `S1`, `S2`");
}

#[test]
fn no_cut_gives_a_shorter_table() {
    let bytes = workbook(&["A1=a A2:1 A3:2"]);
    for length in 4..bytes.len() - 2 {
        assert_outcome(&read_with(&bytes[..length], &declaring("")), "error: cannot read t.csv: the workbook is cut…");
    }
    let other = archive(&[("t.csv".into(), "a\n1\n".into())]);
    assert_outcome(&read_with(other, &declaring("")), "error: cannot read t.csv: it is a zip archive…");
}
