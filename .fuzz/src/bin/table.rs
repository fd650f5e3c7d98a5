//! Delimited text and JSON. A column read alone must be the one that is read among all.
#![no_main]

use faq_io::{ReadOptions, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| faq_fuzz::with_file(bytes, |path| {
    let options = ReadOptions { presumes_header: true, ..ReadOptions::default() };
    let Ok(all) = faq_io::read(path, &options) else { return };
    assert!(all.table.fields.iter().all(|field| field.column.len() == all.table.rows));
    let Some(last) = all.table.fields.len().checked_sub(1) else { return };
    let one = Source::open(&[path.to_owned()], options).unwrap().read(&[(last, None)]).unwrap();
    assert_eq!(format!("{:?}", one.table.fields[0]), format!("{:?}", all.table.fields[last]));
}));
