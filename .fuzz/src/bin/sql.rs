//! SQL from its text to its answer, with the times, intervals, numbers and patterns that it reads from strings.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use faq::Engine;

static ENGINE: LazyLock<Engine> =
    LazyLock::new(|| Engine::new().threads(1).without_files().memory_budget(1 << 20).timeout(Duration::from_secs(1)));

// The last statement fails, so that a script leaves no table behind.
libfuzzer_sys::fuzz_target!(|text: &str| drop(ENGINE.sql(format!("{text}\n; SELECT nothing"))));
