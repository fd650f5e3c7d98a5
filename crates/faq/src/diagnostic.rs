//! Shows a fault in its place in the program, with the line and a caret.

use std::fmt::Display;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use faq_base::diagnostic::{self, Span};

use crate::error::UnresolvedName;
use crate::{Error, ErrorKind, Warning};

/// Longer lines are trimmed around the caret.
const WIDTH: usize = 120;

/// A program's text, and the name to show for it.
pub(crate) struct SourceText {
    pub(crate) name: String,
    pub(crate) text: String,
}

/// A fault, before it is laid out.
#[derive(Default)]
pub(crate) struct Fault {
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(crate) related: Option<(Span, String)>,
    pub(crate) help: Option<String>,
    pub(crate) notes: Vec<String>,
    /// Its class, if a parser or a checker found it.
    pub(crate) class: Option<diagnostic::ErrorKind>,
}

impl Fault {
    pub(crate) fn new(message: impl Display, span: &Span) -> Fault {
        Fault { message: message.to_string(), span: span.clone(), ..Fault::default() }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    /// Adds warnings as notes. One is often the cause, as where a stray word has made a column text.
    pub(crate) fn after(self, warnings: &[Warning]) -> Fault {
        Fault { notes: warnings.iter().map(Warning::to_string).collect(), ..self }
    }
}

impl From<diagnostic::Error> for Fault {
    fn from(error: diagnostic::Error) -> Fault {
        let diagnostic::Error { kind, message, span, related, help } = error;
        Fault { message, span, related, help, notes: vec![], class: Some(kind) }
    }
}

impl SourceText {
    pub(crate) fn of_file(path: &Path, encoding: Option<&str>) -> Result<SourceText, Error> {
        let name = if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() };
        Ok(SourceText { name, text: faq_io::read_text(path, encoding).map_err(Error::reading)? })
    }

    pub(crate) fn error(&self, fault: impl Into<Fault>) -> Error {
        let Fault { message, span, related, help, notes, class } = fault.into();
        let unresolved = class.and_then(|class| self.unresolved_name(class, &span));
        // A lone CR ends a line too. LF in its place keeps every offset.
        let text = self.text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n");
        let before = &text[..span.start];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&letter| letter != '\n').count() + 1;
        let snippet = Snippet::source(&text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(self.first_line_of(span)))
            .annotations(
                related.map(|(span, role)| AnnotationKind::Context.span(self.first_line_of(span)).label(role)),
            );
        let report = Level::ERROR
            .no_name()
            .primary_title(&message)
            .element(snippet)
            .elements(notes.into_iter().map(|note| Level::NOTE.message(note)))
            .elements(help.map(|help| Level::HELP.message(help)));
        let kind = if class == Some(diagnostic::ErrorKind::TooLarge) { ErrorKind::Limit } else { ErrorKind::Input };
        let rendered = Renderer::plain().term_width(WIDTH).render(&[report]);
        Error::new(kind, &message).located(&rendered, (line, column), unresolved)
    }

    /// Without its capital, a table's name is a syntax error in some places, and an ungrounded variable in others.
    fn unresolved_name(&self, class: diagnostic::ErrorKind, span: &Span) -> Option<UnresolvedName> {
        use diagnostic::ErrorKind::{Syntax, Ungrounded, UnknownName, UnknownTable};
        matches!(class, Syntax | Ungrounded | UnknownName | UnknownTable).then(|| UnresolvedName {
            text: self.text[span.clone()].trim_matches('"').to_owned(),
            is_table: class == UnknownTable,
        })
    }

    fn first_line_of(&self, span: Span) -> Span {
        let length = self.text[span.clone()].find(['\r', '\n']).unwrap_or(span.len());
        span.start..span.start + length
    }
}
