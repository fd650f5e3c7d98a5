//! The engine that the flags ask for.

use std::time::{Duration, Instant};

use faq::Engine;

use crate::arguments::{Common, Tables};
use crate::error::CommandError;
use crate::output::output_file;

/// An engine without tables.
pub(crate) fn limited_engine(common: &Common) -> Engine {
    let mut engine = Engine::new().threads(common.threads.map_or(0, |threads| threads.get().into()));
    if let Some(bytes) = common.memory {
        engine = engine.memory_budget(bytes);
    }
    if let Some(timeout) = common.timeout {
        engine = engine.timeout(timeout);
    }
    if let Some(encoding) = &common.encoding {
        engine = engine.encoding(encoding);
    }
    if let Some(file) = output_file(common) {
        engine = engine.never_read(file);
    }
    engine
}

/// What is left of the timeout, for a command that calls the engine more than once.
pub(crate) fn time_left(common: &Common, started: Instant) -> Duration {
    common.timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(started.elapsed()))
}

pub(crate) fn engine(tables: &Tables, common: &Common) -> Result<Engine, CommandError> {
    let mut engine = limited_engine(common);
    tables.folders.iter().try_for_each(|folder| engine.add_folder(folder))?;
    for (index, (name, path)) in tables.named.iter().enumerate() {
        if tables.named[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(CommandError::Usage(format!(
                "--table gives {name} twice; a folder or a glob reads several files"
            )));
        }
        engine.add_file(name, path).map_err(|error| CommandError::Usage(error.to_string()))?;
    }
    Ok(engine)
}
