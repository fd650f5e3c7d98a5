//! Parquet as other programs write it.

use faq_table::{Column, Field, Table};
use parquet::basic::{ColumnOrder, Compression};
use parquet::data_type::{ByteArrayType, DataType, FixedLenByteArrayType, Int32Type, Int64Type, Int96, Int96Type};
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::sources::gzip;
use crate::{assert_outcome, declaring, read_with};

/// A file of one optional column `a`, with a row group for each value, each followed by a NULL.
fn compressed<Stored: DataType>(column: &str, values: &[Stored::T], codec: Compression) -> Vec<u8> {
    let schema = parse_message_type(&format!("message m {{ optional {column}; }}")).unwrap();
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut file = SerializedFileWriter::new(vec![], schema.into(), properties.into()).unwrap();
    for value in values.chunks(1) {
        let mut group = file.next_row_group().unwrap();
        let mut writer = group.next_column().unwrap().unwrap();
        writer.typed::<Stored>().write_batch(value, Some(&[1, 0]), None).unwrap();
        writer.close().unwrap();
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn file<Stored: DataType>(column: &str, values: &[Stored::T]) -> Vec<u8> {
    compressed::<Stored>(column, values, Compression::UNCOMPRESSED)
}

#[test]
fn logical_types_keep_their_meaning() {
    let cases = [
        (file::<Int32Type>("int32 a (UINT_32)", &[-1]), "a: int = 4294967295 ∅"),
        (file::<Int64Type>("int64 a (INTEGER(64,false))", &[1, -1]), "a: int = 1 ∅ 18446744073709551615 ∅"),
        (file::<Int32Type>("int32 a (DECIMAL(9,2))", &[-150]), "a: rational = -3/2 ∅"),
        (file::<ByteArrayType>("binary a (DECIMAL(30,20))", &[vec![0xff].into()]), "a: rational = -1/1000000000000…"),
        (file::<Int32Type>("int32 a (DATE)", &[-1]), "a: date = 1969-12-31 ∅"),
        (file::<Int64Type>("int64 a (TIMESTAMP_MILLIS)", &[1500]), "a: timestamp = 1970-01-01 00:00:01.5 ∅"),
        (
            file::<Int64Type>("int64 a (TIMESTAMP(NANOS,true))", &[1001]),
            "a: timestamp in UTC = 1970-01-01 00:00:00.000001001+00 ∅",
        ),
        (file::<Int96Type>("int96 a", &[Int96::from(vec![0, 0, 2_440_589])]), "a: timestamp = 1970-01-02 00:00:00 ∅"),
        (
            file::<FixedLenByteArrayType>("fixed_len_byte_array(16) a (UUID)", &[vec![0x0a; 16].into()]),
            "a: text = 0a0a0a0a-0a0a-0a0a-0a0a-0a0a0a0a0a0a ∅",
        ),
        (file::<ByteArrayType>("binary a (STRING)", &[]), "a: text ="),
        (file::<ByteArrayType>("binary a", &["x".into(), vec![0xff].into()]), "a: binary = x ∅ \\xFF ∅"),
        (file::<Int32Type>("int32 a (TIME_MILLIS)", &[1]), "a: time = 00:00:00.001 ∅"),
    ];
    for (file, expected) in cases {
        assert_outcome(&read_with(file, &declaring("")), expected);
    }
}

#[test]
fn declared_types_convert_or_name_the_row() {
    let file = file::<ByteArrayType>("binary a (STRING)", &["2".into(), "1/3".into()]);
    assert_eq!(read_with(&file, &declaring("w: rational")), "w: rational = 2 ∅ 1/3 ∅");
    assert_outcome(&read_with(&file, &declaring("w: int")), "error: t.csv, row 3: column `w` is declared int…");
}

#[test]
fn the_usual_codecs_are_read() {
    let levelled = [Compression::GZIP(Default::default()), Compression::ZSTD(Default::default())];
    let others = [Compression::SNAPPY, Compression::LZ4_RAW, Compression::BROTLI(Default::default())];
    for codec in levelled.into_iter().chain(others) {
        assert_eq!(read_with(compressed::<Int64Type>("int64 a", &[5], codec), &declaring("a")), "a: int = 5 ∅");
    }
    assert_eq!(read_with(gzip(&file::<Int64Type>("int64 a", &[5])), &declaring("a")), "a: int = 5 ∅");
}

#[test]
fn damage_never_panics() {
    let whole = file::<ByteArrayType>("binary a (STRING)", &["x".into(), "yz".into()]);
    for at in 5..whole.len() {
        assert_outcome(&read_with(&whole[..at], &declaring("a")), "error: cannot read t.csv: the Parquet file is cut…");
        for flip in [0x01, 0x10, 0xff] {
            let mut damaged = whole.clone();
            damaged[at] ^= flip;
            let outcome = read_with(damaged, &declaring("a"));
            assert!(outcome.starts_with("a: ") || outcome.contains("t.csv"), "{outcome}");
        }
    }
}

#[test]
fn text_may_start_like_parquet() {
    assert_eq!(read_with("PAR1,b\n1,2\n", &declaring("")), "PAR1: int = 1; b: int = 2");
}

#[test]
fn days_in_the_old_calendar_of_spark_keep_their_names() {
    let read = |version: &str, day: i32| {
        let schema = parse_message_type("message m { required int32 a (DATE); }").unwrap();
        let mut file = SerializedFileWriter::new(vec![], schema.into(), Default::default()).unwrap();
        file.append_key_value_metadata(KeyValue::new("org.apache.spark.version".into(), version.to_owned()));
        let mut group = file.next_row_group().unwrap();
        let mut writer = group.next_column().unwrap().unwrap();
        writer.typed::<Int32Type>().write_batch(&[day], None, None).unwrap();
        writer.close().and_then(|()| group.close()).unwrap();
        read_with(file.into_inner().unwrap(), &declaring(""))
    };
    assert_eq!([read("2.4.8", -141_427), read("3.5.0", -141_428)], ["a: date = 1582-10-15", "a: date = 1582-10-14"]);
    assert_eq!(read("2.4.8", -141_428), "a: date = 1582-10-04");
}

#[test]
fn written_floats_have_the_sort_order_that_all_readers_know() {
    let fields = vec![Field::new("x", Column::Real(vec![0.5].into())), Field::new("n", Column::Int(vec![1].into()))];
    let mut bytes = vec![];
    faq_io::write(&Table { fields, rows: 1 }, faq_io::Format::Parquet, &mut bytes).unwrap();
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&bytes::Bytes::from(bytes)).unwrap();
    let orders = metadata.file_metadata().column_orders().unwrap();
    assert!(matches!(orders[..], [ColumnOrder::TYPE_DEFINED_ORDER(_), ColumnOrder::TYPE_DEFINED_ORDER(_)]));
    assert!(metadata.row_group(0).column(0).statistics().is_none());
}
