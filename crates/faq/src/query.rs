//! A program to run, with the choices that belong to one run of it.

use std::path::{Path, PathBuf};

use crate::diagnostic::SourceText;
use crate::{Error, Monitor};

/// A program, and how to run it. A string converts into one with the defaults.
///
/// ```
/// use faq::{Engine, Query};
///
/// let answer = Engine::new().run(Query::new("Square(n in 1..100) = n * n").sort(true).limit(3))?;
/// assert_eq!(answer.table().column("value").unwrap().as_i64s(), Some(&[1, 4, 9][..]));
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    program: Program,
    pub(crate) sort: bool,
    pub(crate) limit: Option<usize>,
    pub(crate) order: Option<Vec<String>>,
    pub(crate) monitor: Monitor,
}

#[derive(Clone, Debug)]
enum Program {
    Text(String),
    File(PathBuf),
}

impl Query {
    /// The program with this text. Its paths are relative to the working directory.
    pub fn new(text: impl Into<String>) -> Query {
        Query::of(Program::Text(text.into()))
    }

    /// The program in a file, or on standard input for `-`. It is read when it is run, and its paths are relative to
    /// its own folder.
    pub fn from_file(path: impl Into<PathBuf>) -> Query {
        Query::of(Program::File(path.into()))
    }

    fn of(program: Program) -> Query {
        Query { program, sort: false, limit: None, order: None, monitor: Monitor::new() }
    }

    /// Whether to sort rows by their keys, from left to right. Otherwise their order is unspecified, though the same
    /// on every run.
    pub fn sort(self, sort: bool) -> Query {
        Query { sort, ..self }
    }

    /// Keeps at most this many rows of each output: the first, if they are sorted.
    pub fn limit(self, rows: usize) -> Query {
        Query { limit: Some(rows), ..self }
    }

    /// Forces the ordering of the last output's variables, outermost first. One that could change the answer is
    /// refused.
    pub fn force_ordering(self, variables: impl IntoIterator<Item = impl Into<String>>) -> Query {
        Query { order: Some(variables.into_iter().map(Into::into).collect()), ..self }
    }

    /// Lets another thread watch or cancel the run.
    pub fn monitor(self, monitor: &Monitor) -> Query {
        Query { monitor: monitor.clone(), ..self }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        if let Program::File(path) = &self.program { Some(path) } else { None }
    }

    /// Its text. One that is in no file is called `unnamed`.
    pub(crate) fn read(&self, unnamed: &str, encoding: Option<&str>) -> Result<SourceText, Error> {
        match &self.program {
            Program::Text(text) => Ok(SourceText { name: unnamed.into(), text: text.clone() }),
            Program::File(path) => SourceText::of_file(path, encoding),
        }
    }
}

impl From<&str> for Query {
    fn from(text: &str) -> Query {
        Query::new(text)
    }
}

impl From<&String> for Query {
    fn from(text: &String) -> Query {
        Query::new(text)
    }
}

impl From<String> for Query {
    fn from(text: String) -> Query {
        Query::new(text)
    }
}
