//! UAI, BIF and Hugin.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| faq_fuzz::with_file(bytes, |path| drop(faq_io::read_model(path, None))));
