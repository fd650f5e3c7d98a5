//! What a caller may say about a table before it is read.

use faq_table::Type;

/// How to read a table. Whatever is `None` is inferred.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadOptions {
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether a first row that could be either is a header, with a warning, and not an error.
    pub presumes_header: bool,
    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    pub delimiter: Option<char>,
    /// The name of the text encoding, such as `latin1`. The default is UTF-8, or what a byte order mark says.
    pub encoding: Option<String>,
    /// A spelling of NULL that holds in every column, beside the empty field.
    pub null: Option<String>,
    /// The columns to read, in the order to return them. `None` reads them all.
    pub columns: Option<Vec<Wanted>>,
}

/// A declared column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// The name to look for, and the name of the column in the result.
    pub name: String,
    /// The declared type. `None` infers it.
    pub ty: Option<Type>,
}
