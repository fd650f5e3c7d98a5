//! HyperBench's notation for a hypergraph: `name(v1,v2), … .`, with `%` comments.
//!
//! The full stop is required, since it is all that tells a whole file from one that was cut short after an edge.

use faq_base::diagnostic::{Error, ErrorKind, Span};

use crate::Result;

/// An edge as it is written. As in a query, names may repeat, and so may vertices, and there may be none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedEdge<'a> {
    /// What comes before the parenthesis.
    pub name: &'a str,
    /// What is listed within it.
    pub vertices: Vec<&'a str>,
}

const FORM: &str = "a hypergraph is written `R(a,b), S(b,c).`, and `%` starts a comment";

/// The edges of a hypergraph, of which there is at least one.
pub fn parse_hypergraph(text: &str) -> Result<Vec<NamedEdge<'_>>> {
    let start = text.len() - text.trim_start_matches('\u{feff}').len();
    let mut reader = Reader { text, at: start, last: start..start };
    if reader.peek().is_none() {
        return Err(ErrorKind::Syntax.at(&reader.last, "the hypergraph has no edges").help(FORM));
    }
    let mut edges = vec![reader.edge()?];
    while !reader.take('.') {
        reader.expect(',', "`,` or `.` after an edge", "put a comma between edges, and a full stop after the last")?;
        edges.push(reader.edge()?);
    }
    let stop = reader.last.clone();
    match reader.peek() {
        None => Ok(edges),
        Some(_) => Err(ErrorKind::Syntax
            .at(&reader.next_span(), "text follows the full stop that ends the hypergraph")
            .related(&stop, "it ends here")
            .help("if more edges follow, make the full stop a comma; otherwise remove the text, or put `%` before it")),
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    /// The latest name or mark.
    last: Span,
}

impl<'a> Reader<'a> {
    fn edge(&mut self) -> Result<NamedEdge<'a>> {
        if self.peek() == Some('.') {
            return Err(self.unexpected("an edge", "remove the comma after the last edge"));
        }
        let name = self.name("the name of an edge", FORM)?;
        self.expect('(', "`(` after the name of an edge", FORM)?;
        let mut vertices = Vec::new();
        while !self.take(')') {
            if !vertices.is_empty() {
                let help = "put commas between vertices and `)` after the last; a name has no spaces";
                self.expect(',', "`,` or `)` after a vertex", help)?;
            }
            vertices.push(self.name("a vertex", "name the vertex, or remove the spare comma")?);
        }
        Ok(NamedEdge { name, vertices })
    }

    /// The next character that is neither blank nor in a comment.
    fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            if !rest.starts_with('%') {
                return rest.chars().next();
            }
            self.at += rest.find(['\n', '\r']).unwrap_or(rest.len());
        }
    }

    /// The name or the single character at which the reader stands.
    fn next_span(&self) -> Span {
        let rest = &self.text[self.at..];
        let name = rest.find(|character| !is_in_name(character)).unwrap_or(rest.len());
        self.at..self.at + name.max(rest.chars().next().map_or(0, char::len_utf8))
    }

    fn take(&mut self, mark: char) -> bool {
        let found = self.peek() == Some(mark);
        if found {
            self.last = self.at..self.at + mark.len_utf8();
            self.at = self.last.end;
        }
        found
    }

    fn expect(&mut self, mark: char, wanted: &str, help: &str) -> Result<()> {
        if self.take(mark) { Ok(()) } else { Err(self.unexpected(wanted, help)) }
    }

    fn name(&mut self, wanted: &str, help: &str) -> Result<&'a str> {
        if !self.peek().is_some_and(is_in_name) {
            return Err(self.unexpected(wanted, help));
        }
        self.last = self.next_span();
        self.at = self.last.end;
        Ok(&self.text[self.last.clone()])
    }

    fn unexpected(&mut self, wanted: &str, help: &str) -> Error {
        match self.peek() {
            None => ErrorKind::Syntax
                .at(&self.last, format!("expected {wanted}, but the text ends"))
                .help("a hypergraph ends with `).`; check that the file is whole"),
            Some(hidden) if is_invisible(hidden) => ErrorKind::Syntax
                .at(&self.next_span(), format!("there is an invisible character, U+{:04X}", u32::from(hidden)))
                .help("remove it, or save the file as UTF-8"),
            Some(_) => ErrorKind::Syntax.at(&self.next_span(), format!("expected {wanted}")).help(help),
        }
    }
}

/// A semicolon is left out so that `R(a;b)` is not taken for an edge of one vertex.
fn is_in_name(character: char) -> bool {
    !(matches!(character, '(' | ')' | ',' | ';' | '%') || character.is_whitespace() || is_invisible(character))
}

/// These would make two vertices of what reads as one.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::parse_hypergraph;

    fn read(text: &str) -> String {
        match parse_hypergraph(text) {
            Ok(edges) => edges.iter().map(|edge| format!("{}[{}]", edge.name, edge.vertices.join(" "))).collect(),
            Err(error) => format!("{} at `{}`", error.message, &text[error.span]),
        }
    }

    #[test]
    fn layout_does_not_matter() {
        for text in [
            "R(a,b),S(b,c).",
            "\u{feff}% one, (two).\r\nR (a, b) ,\r\nS(b,\tc) . % end",
            "R(a,% first\rb),\rS(b,c)\n.\n\n",
        ] {
            assert_eq!(read(text), "R[a b]S[b c]", "{text:?}");
        }
    }

    #[test]
    fn names_may_be_odd_and_may_repeat() {
        assert_eq!(read("t.1:x(a.b,-1,x[2],é), t.1:x(a.,a.), none()."), "t.1:x[a.b -1 x[2] é]t.1:x[a. a.]none[]");
    }

    #[test]
    fn no_beginning_of_a_file_is_a_hypergraph() {
        let text = "R.1(a.b,é),\n% note.\nS(é,c).";
        assert!(text.char_indices().all(|(end, _)| parse_hypergraph(&text[..end]).is_err()));
    }

    #[test]
    fn faults_are_placed() {
        for (text, fault) in [
            ("% nothing", "the hypergraph has no edges at ``"),
            ("R(a,b)\n", "expected `,` or `.` after an edge, but the text ends at `)`"),
            ("R(a) S(a).", "expected `,` or `.` after an edge at `S`"),
            ("R(a). Sx(a).", "text follows the full stop that ends the hypergraph at `Sx`"),
            ("R(a),.", "expected an edge at `.`"),
            ("R(a,).", "expected a vertex at `)`"),
            ("R(a bc).", "expected `,` or `)` after a vertex at `bc`"),
            ("R(a;b).", "expected `,` or `)` after a vertex at `;`"),
            ("R(a,S(b).", "expected `,` or `)` after a vertex at `(`"),
            ("(a,b).", "expected the name of an edge at `(`"),
            ("R(a\u{200b}).", "there is an invisible character, U+200B at `\u{200b}`"),
        ] {
            assert_eq!(read(text), fault);
        }
    }
}
