//! What a writable format provides.

use std::io::{self, Write};

use faq_table::Table;

use crate::print::Batches;

/// All that the library and the command need to know of a format.
pub struct Writer {
    /// The value of `--format`.
    pub name: &'static str,
    /// Other values that mean the same.
    pub aliases: &'static [&'static str],
    /// What `--help` says, if the name is not enough.
    pub help: Option<&'static str>,
    /// The extensions that choose it, in lower case, with the usual one first.
    pub extensions: &'static [&'static str],
    /// What a message calls the format, if it is binary and so not for a terminal.
    pub binary_name: Option<&'static str>,
    /// How several tables share one output.
    pub several: Several,
    pub(super) method: Method,
}

/// How several named tables share one output.
#[derive(Clone, Copy)]
pub enum Several {
    /// With an empty line between them.
    Spaced,
    /// The same, each under its name.
    Titled,
    /// As the members of a JSON object.
    JsonObject,
    /// By a function that takes all at once, and a single one too.
    Together(fn(&NamedTables, &mut dyn Write) -> io::Result<()>),
    /// Not at all, for this reason.
    Refused(&'static str),
}

type NamedTables<'a> = [(&'a str, &'a Table)];

#[derive(Clone, Copy)]
pub(super) enum Method {
    Whole(fn(&Table, &mut dyn Write) -> io::Result<()>),
    Batches(fn(&mut Batches, &mut dyn Write) -> io::Result<()>),
}

impl Writer {
    /// A format that needs all rows at once.
    pub(super) const fn whole(name: &'static str, write: fn(&Table, &mut dyn Write) -> io::Result<()>) -> Writer {
        Writer::new(name, Method::Whole(write))
    }

    /// A format that is written batch by batch.
    pub(super) const fn streaming(
        name: &'static str,
        write: fn(&mut Batches, &mut dyn Write) -> io::Result<()>,
    ) -> Writer {
        Writer::new(name, Method::Batches(write))
    }

    /// By default a format is text, and no extension chooses it.
    const fn new(name: &'static str, method: Method) -> Writer {
        Writer { name, aliases: &[], help: None, extensions: &[], binary_name: None, several: Several::Spaced, method }
    }

    /// Whether it writes a row without a look at later ones.
    pub fn streams(&self) -> bool {
        matches!(self.method, Method::Batches(_))
    }
}
