//! Delimited text and JSON. A column read alone must be the one that is read among all.
#![no_main]

use faq_io::ReadOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| faq_fuzz::with_file(bytes, |path| {
    let options = ReadOptions { presumes_header: true, ..ReadOptions::default() };
    let Ok(all) = faq_io::read(path, &options) else { return };
    assert!(all.table.fields.iter().all(|field| field.column.len() == all.table.rows));
    let last = all.table.fields.len() - 1;
    let one = faq_io::read(path, &ReadOptions { positions: Some(vec![last]), ..options }).unwrap();
    assert_eq!(format!("{:?}", one.table.fields[0]), format!("{:?}", all.table.fields[last]));
}));
