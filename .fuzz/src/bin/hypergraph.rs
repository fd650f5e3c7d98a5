//! Hypergraphs. An error must point into the text.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = faq_syntax::parse_hypergraph(text) {
        assert!(text.get(error.span).is_some());
    }
});
