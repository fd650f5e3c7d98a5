//! The evidence and the queries that go with a model in UAI.
#![no_main]

use faq_io::{Model, ModelVariable};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| faq_fuzz::with_file(bytes, |path| {
    let variables = (1..=3).map(|size| ModelVariable { name: size.to_string(), size, states: vec![] }).collect();
    let model = Model { variables, ..Model::default() };
    assert!(faq_io::read_evidence(path, &model).iter().flatten().all(|&(var, state)| var < 3 && state <= var));
    assert!(faq_io::read_query(path, &model).iter().flatten().all(|&var| var < 3));
}));
