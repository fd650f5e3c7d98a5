//! Output formats, and the replacing of files.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use faq_io::{Format, ReadOptions, Wanted};
use faq_table::{BigInt, BigRational, Column, Complex64, Field, Table};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::show;

const FORMATS: [Format; 5] = [Format::Table, Format::Csv, Format::Tsv, Format::Json, Format::Parquet];

fn example() -> Table {
    let big = Column::BigInt(vec![BigInt::from(10).pow(20), (-1).into(), 0.into()]);
    let fields = vec![
        Field::new("name", Column::Text(["東京", "a,\"b\"\n\u{1b}", ""].into_iter().collect())),
        Field { nulls: Some(Arc::new(vec![false, false, true])), ..Field::new("n", big) },
        Field::new("x", Column::Real(vec![0.1, 2.0, f64::INFINITY].into())),
    ];
    Table { fields, rows: 3 }
}

fn written(table: &Table, format: Format) -> String {
    let mut bytes = vec![];
    faq_io::write(table, format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn text_formats_look_as_documented() {
    let csv = "name,n,x\n東京,100000000000000000000,0.1\n\"a,\"\"b\"\"\n\u{1b}\",-1,2.0\n\"\",,inf\n";
    let json = r#"[
  {"name": "東京", "n": 100000000000000000000, "x": 0.1},
  {"name": "a,\"b\"\n\u001b", "n": -1, "x": 2.0},
  {"name": "", "n": null, "x": "inf"}
]
"#;
    let terminal = r#"
name                               n    x
─────────────  ─────────────────────  ───
東京           100000000000000000000  0.1
a,"b"\n\u{1b}                     -1  2.0
                                      inf
"#;
    assert_eq!(written(&example(), Format::Csv), csv);
    assert_eq!(written(&example(), Format::Json), json);
    assert_eq!(written(&example(), Format::Table), terminal[1..]);
    assert_eq!(written(&Table::default(), Format::Json), "[]\n");
}

/// Reads back what is written, under the table's own names and types.
fn round_trip(table: &Table, format: Format) -> Table {
    let file = tempfile::NamedTempFile::new().unwrap();
    faq_io::write(table, format, &mut file.as_file()).unwrap();
    let wanted = table.fields.iter().map(|field| Wanted { name: field.name.clone(), ty: Some(field.column.ty()) });
    let options = ReadOptions { columns: Some(wanted.collect()), ..ReadOptions::default() };
    faq_io::read(file.path(), &options).unwrap().table
}

const ROWS: usize = 6;

fn column() -> impl Strategy<Value = Column> {
    let fraction = (any::<i64>(), 1..1000i64).prop_map(|(top, bottom)| BigRational::new(top.into(), bottom.into()));
    let big = (any::<i128>(), 0..2u32).prop_map(|(int, zeros)| int * BigInt::from(10).pow(zeros) / 3);
    prop_oneof![
        vec(any::<i64>(), ROWS).prop_map(|own| Column::Int(own.into())),
        vec(big, ROWS).prop_map(Column::BigInt),
        vec(fraction, ROWS).prop_map(Column::Rational),
        vec(prop::num::f64::ANY, ROWS).prop_map(|own| Column::Real(own.into())),
        vec((any::<f64>(), 1e-9..1e20f64).prop_map(|(re, im)| Complex64::new(re, -im)), ROWS).prop_map(Column::Complex),
        vec("[aN1,;|#% \"\\\\\t\r\né]{1,5}", ROWS).prop_map(|texts| Column::Text(texts.into_iter().collect())),
        vec(any::<bool>(), ROWS).prop_map(Column::Bool),
        vec(-700_000..2_000_000, ROWS).prop_map(Column::Date),
        vec(-(1i64 << 55)..1 << 57, ROWS).prop_map(|own| Column::Timestamp(own.into())),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_written_reads_back(columns in vec((column(), vec(prop::bool::weighted(0.2), ROWS)), 2..5)) {
        let field = |(position, (column, nulls))| Field {
            nulls: Some(Arc::new(nulls)),
            ..Field::new(format!("#c; {position}"), column)
        };
        let table = Table { fields: columns.into_iter().enumerate().map(field).collect(), rows: ROWS };
        for format in [Format::Csv, Format::Tsv, Format::Parquet] {
            assert_eq!(show(&round_trip(&table, format)), show(&table), "{format:?}");
        }
        let json: Vec<serde_json::Value> = serde_json::from_str(&written(&table, Format::Json)).unwrap();
        for (field, row) in table.fields.iter().flat_map(|field| (0..ROWS).map(move |row| (field, row))) {
            assert_eq!(json[row][&field.name].is_null(), field.is_null(row));
            if let Some(text) = json[row][&field.name].as_str() {
                assert_eq!(text, field.column.get(row).to_string());
            }
        }
    }
}

#[test]
fn many_batches_and_row_groups_keep_their_order() {
    let rows = 1_200_000;
    let table = Table { fields: vec![Field::new("a", Column::Int((0..rows as i64).collect()))], rows };
    assert!(round_trip(&table, Format::Csv) == table);
    assert!(round_trip(&table, Format::Parquet) == table);
}

#[test]
fn a_closed_pipe_keeps_its_kind() {
    let (reader, mut writer) = io::pipe().unwrap();
    drop(reader);
    for format in FORMATS {
        assert_eq!(faq_io::write(&example(), format, &mut writer).unwrap_err().kind(), ErrorKind::BrokenPipe);
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    std::fs::write(&path, "old").unwrap();
    let half = |out: &mut dyn Write| out.write_all(&[b'x'; 100_000]).and(Err(ErrorKind::StorageFull.into()));
    assert_eq!(faq_io::replace_file(&path, half).unwrap_err().io_kind(), Some(ErrorKind::StorageFull));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_permissions_and_open_descriptors_survive() {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("out.csv"), folder.path().join("link.CSV"));
    std::fs::write(&path, "old").unwrap();
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    symlink("out.csv", &link).unwrap();
    faq_io::write_file(&link, &example(), Format::from_extension(&link).unwrap()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);

    let appending = std::fs::File::options().append(true).open(&path).unwrap();
    faq_io::replace_file(format!("/dev/fd/{}", appending.as_raw_fd()).as_ref(), |out| out.write_all(b"more")).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), written(&example(), Format::Csv) + "more");
}

#[test]
fn columns_of_one_name_stay_apart_where_readers_go_by_name() {
    let fields = [("v", 1), ("v", 2), ("v_2", 3)].map(|(name, int)| Field::new(name, Column::Int(vec![int].into())));
    let table = Table { fields: fields.into(), rows: 1 };
    assert_eq!(written(&table, Format::Json), "[\n  {\"v\": 1, \"v_3\": 2, \"v_2\": 3}\n]\n");
    let mut parquet = vec![];
    faq_io::write(&table, Format::Parquet, &mut parquet).unwrap();
    assert_eq!(crate::read_with(parquet, &ReadOptions::default()), "v: int = 1; v_3: int = 2; v_2: int = 3");
}
