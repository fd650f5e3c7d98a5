//! The language's parser and checker. An error must point into the text.
#![no_main]

/// As much as the engine gives them.
const STACK_BYTES: usize = 256 << 20;

fn check(text: &str) {
    if let Err(error) = faq_syntax::parse(text).and_then(|script| script.check(&Default::default(), &[])) {
        assert!(text.get(error.span).is_some());
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| std::thread::scope(|scope| {
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || check(text)).unwrap();
}));
