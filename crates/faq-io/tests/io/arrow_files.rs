//! Arrow's IPC files and streams.

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{ArrayRef, Decimal128Array, DictionaryArray, Int8Array, RecordBatch, Time32SecondArray, UInt64Array};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{DataType, Field, Schema};

use crate::{assert_outcome, declaring, read_with};

/// A file and a stream, each with one batch twice.
fn written(compression: Option<CompressionType>) -> [Vec<u8>; 2] {
    let batch = RecordBatch::try_from_iter([
        ("n", Arc::new(UInt64Array::from(vec![Some(u64::MAX), None])) as ArrayRef),
        ("clock", Arc::new(Time32SecondArray::from(vec![1, 2]))),
        ("kind", Arc::new(DictionaryArray::<Int8Type>::from_iter(["", "x"]))),
        ("price", Arc::new(Decimal128Array::from(vec![150, -25]).with_precision_and_scale(9, 2).unwrap())),
    ]);
    let (batch, options) = (batch.unwrap(), IpcWriteOptions::default().try_with_compression(compression).unwrap());
    let mut file = FileWriter::try_new_with_options(vec![], &batch.schema(), options.clone()).unwrap();
    let mut stream = StreamWriter::try_new_with_options(vec![], &batch.schema(), options).unwrap();
    for _ in 0..2 {
        file.write(&batch).and_then(|()| stream.write(&batch)).unwrap();
    }
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

#[test]
fn the_wanted_columns_are_read_under_any_compression() {
    let expected = format!("price: rational = 3/2 -1/4 3/2 -1/4; n: int = {0} ∅ {0} ∅; kind: text =  x  x", u64::MAX);
    for bytes in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)].into_iter().flat_map(written) {
        assert_eq!(read_with(&bytes, &declaring("price, n, kind")), expected);
        assert_eq!(read_with(&bytes, &declaring("clock")), "clock: time = 00:00:01 00:00:02 00:00:01 00:00:02");
    }
}

#[test]
fn no_cut_gives_a_shorter_table() {
    for bytes in written(None) {
        for length in 8..bytes.len() {
            assert_outcome(
                &read_with(&bytes[..length], &declaring("n")),
                "error: cannot read t.csv: the Arrow file is cut…",
            );
        }
    }
}

#[test]
fn nor_does_a_second_stream_get_lost() {
    let [_, stream] = written(None);
    assert!(read_with(stream.repeat(2), &declaring("n")).contains("more follows its end"));
}

#[test]
fn an_extension_type_is_not_taken_for_what_stores_it() {
    let read = |name: &str| {
        let field = Field::new("a", DataType::Int8, false)
            .with_metadata([("ARROW:extension:name".to_owned(), name.to_owned())]);
        let batch =
            RecordBatch::try_new(Schema::new([Arc::new(field)]).into(), vec![Arc::new(Int8Array::from(vec![0, 2]))])
                .unwrap();
        let mut file = FileWriter::try_new(vec![], &batch.schema()).unwrap();
        file.write(&batch).unwrap();
        read_with(file.into_inner().unwrap(), &declaring(""))
    };
    assert_eq!(read("arrow.bool8"), "a: bool = false true");
    assert_outcome(&read("pandas.period"), "a: pandas.period =…");
}
