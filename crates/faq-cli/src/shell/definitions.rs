//! The tables and rules that earlier entries in the language have defined. An entry runs after those that it uses.

use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub(super) struct Definitions {
    /// Each name with its statement, the latest last.
    statements: Vec<(String, String)>,
}

/// The statements that end in a semicolon, without their comments, and what follows the last.
pub(super) fn statements(text: &str) -> (Vec<String>, String) {
    let (mut ended, mut open, mut quote, mut letters) = (vec![], String::new(), None, text.chars());
    while let Some(letter) = letters.next() {
        match (quote, letter) {
            (None, '#') => open.extend(letters.find(|&letter| letter == '\n')),
            (None, ';') => ended.push(std::mem::take(&mut open).trim().to_owned()),
            (Some('"'), '\\') => open.extend([letter].into_iter().chain(letters.next())),
            _ => {
                quote = if quote == Some(letter) {
                    None
                } else {
                    quote.or(Some(letter).filter(|letter| "\"`".contains(*letter)))
                };
                open.push(letter);
            }
        }
    }
    (ended, open)
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_in_word(letter)).filter(|word| !word.is_empty())
}

/// The name that a statement defines, if it is `table Name…`, `Name = …` or `Name(…) = …`.
fn defined(statement: &str) -> Option<&str> {
    let first = words(statement).next().filter(|first| statement.starts_with(first))?;
    let rest = statement[first.len()..].trim_start();
    let rest = if rest.starts_with('(') { rest.split_once(')')?.1.trim_start() } else { rest };
    if first == "table" {
        words(statement).nth(1)
    } else {
        (first.starts_with(char::is_uppercase) && rest.starts_with('=')).then_some(first)
    }
}

impl Definitions {
    pub(super) fn names(&self) -> impl Iterator<Item = String> {
        self.statements.iter().map(|(name, _)| name.clone())
    }

    /// These and those of an entry, each of which takes the place of an earlier one of its name.
    pub(super) fn with(&self, entry: &str) -> Definitions {
        let mut all = self.clone();
        for statement in statements(entry).0 {
            let Some(name) = defined(&statement).map(str::to_owned) else { continue };
            all.statements.retain(|(earlier, _)| *earlier != name);
            all.statements.push((name, statement));
        }
        all
    }

    /// Adds the statement of a name to `program`, after those that it uses.
    fn write<'a>(&'a self, name: &'a str, written: &mut BTreeSet<&'a str>, program: &mut String) {
        let Some((_, statement)) = self.statements.iter().find(|(defined, _)| defined == name) else { return };
        if written.insert(name) {
            words(statement).for_each(|word| self.write(word, written, program));
            *program += &format!("{statement};\n");
        }
    }

    /// An entry as a whole program. One that only declares a table shows that table.
    pub(super) fn program(&self, entry: &str) -> String {
        let entered = statements(entry).0;
        let (mut written, mut program) =
            (entered.iter().filter_map(|statement| defined(statement)).collect(), String::new());
        words(entry).for_each(|word| self.write(word, &mut written, &mut program));
        let declared = entered.last().filter(|last| words(last).next() == Some("table")).and_then(|last| defined(last));
        program + entry + &declared.map_or(String::new(), |name| format!("\noutput {name};"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_gets_the_latest_definitions_that_it_uses() {
        let entries =
            ["table A(x) = {\";#\"}; # B = 2;", "B(x) = A(x); C = 3;", "table A(x) = {2};", "B(x) = 2 * A(x);"];
        let after = |count: usize| entries[..count].iter().fold(Definitions::default(), |all, entry| all.with(entry));
        assert_eq!(after(2).program("count x: B(x);"), "table A(x) = {\";#\"};\nB(x) = A(x);\ncount x: B(x);");
        assert_eq!(after(3).program("B(2);"), "table A(x) = {2};\nB(x) = A(x);\nB(2);");
        assert_eq!(after(4).program(entries[3]), "table A(x) = {2};\nB(x) = 2 * A(x);");
        assert_eq!(after(1).program(entries[2]), "table A(x) = {2};\noutput A;");
    }
}
