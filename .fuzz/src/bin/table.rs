//! Delimited text and JSON. A column read alone must be the one that is read among all.
#![no_main]

use faq_io::{ReadOptions, Wanted};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| faq_fuzz::with_file(bytes, |path| {
    let options = ReadOptions { presumes_header: true, ..ReadOptions::default() };
    let Ok(all) = faq_io::read(path, &options) else { return };
    assert!(all.table.fields.iter().all(|field| field.column.len() == all.table.rows));
    let last = all.table.fields.last().unwrap();
    let columns = Some(vec![Wanted { name: last.name.clone(), ty: None }]);
    if let Ok(one) = faq_io::read(path, &ReadOptions { columns, ..options }) {
        assert_eq!(format!("{:?}", one.table.fields[0]), format!("{last:?}"));
    }
}));
