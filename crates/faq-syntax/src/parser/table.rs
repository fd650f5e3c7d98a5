//! Parses `table` statements: columns, inline rows and options.

use std::collections::HashMap;

use faq_base::diagnostic::{ErrorKind, counted, listed};
use faq_ir::Merge;
use faq_table::{Type, Value};

use super::Parser;
use crate::Result;
use crate::ast::{ColumnDeclaration, InlineRow, Name, Rows, TableDeclaration, TableOptions};
use crate::lexer::Token;

const KEY_TYPES: [Type; 6] = [Type::Int, Type::Real, Type::Text, Type::Bool, Type::Date, Type::Timestamp];
const VALUE_TYPES: [Type; 4] = [Type::Int, Type::Real, Type::Rational, Type::Complex];
const MERGES: [(&str, Merge); 4] =
    [("sum", Merge::Sum), ("min", Merge::Min), ("max", Merge::Max), ("count", Merge::Count)];
const OPTIONS: [&str; 10] =
    ["header", "delimiter", "encoding", "null", "decimal", "dates", "skip", "blank_rows", "sheet", "symmetric"];

impl Parser<'_> {
    /// What follows the word `table`.
    pub(super) fn table(&mut self) -> Result<TableDeclaration> {
        let name = self.relation_name()?;
        self.expect("(", "before the table's keys")?;
        let keys = self.list(|parser| parser.column("key", &KEY_TYPES))?;
        self.expect(")", "after the table's keys")?;
        let (value, merge) = if self.eat("->") { self.value_column()? } else { (None, Merge::Refuse) };
        let mut named = HashMap::new();
        for key in &keys {
            if let Some(earlier) = named.insert(&key.name.text, key) {
                let message = format!("`{}` has two keys called `{}`", name.text, key.name.text);
                return Err(ErrorKind::Redefinition
                    .at(&key.name.span, message)
                    .related(&earlier.name.span, "the first"));
            }
        }
        let rows = if self.eat("from") {
            let Token::Text(path) = self.peek() else { return Err(self.expected("a path in double quotes")) };
            Rows::File(self.take_name(path.clone()))
        } else if self.eat("=") {
            Rows::Inline(self.inline_rows(keys.len(), value.is_some())?)
        } else {
            Rows::Supplied
        };
        let options = if self.eat("with") { self.options(keys.len())? } else { TableOptions::default() };
        Ok(TableDeclaration { name, keys, value, merge, rows, options })
    }

    fn word(&mut self, wanted: &str) -> Result<Name> {
        match *self.peek() {
            Token::Word(word) => Ok(self.take_name(word.into())),
            _ => Err(self.expected(wanted)),
        }
    }

    fn column(&mut self, role: &str, types: &[Type]) -> Result<ColumnDeclaration> {
        let name = match self.peek() {
            Token::Quoted(name) => self.take_name(name.clone()),
            _ => self.word("a column's name").map_err(|error| error.help("any name can be written in backticks"))?,
        };
        Ok(ColumnDeclaration { name, ty: self.declared_type(role, types)? })
    }

    fn declared_type(&mut self, role: &str, types: &[Type]) -> Result<Option<Type>> {
        if !self.eat(":") {
            return Ok(None);
        }
        let word = self.word("a type")?;
        let names: Vec<String> = types.iter().map(Type::to_string).collect();
        let index = names.iter().position(|name| *name == word.text).ok_or_else(|| {
            let names = || names.iter().map(String::as_str);
            let error = ErrorKind::UnknownName.at(&word.span, format!("`{}` is not a type of {role}", word.text));
            error.help(format!("the types of {role} are {}", listed(names()))).suggest(&word.text, names())
        })?;
        Ok(Some(types[index]))
    }

    /// What follows `->`.
    fn value_column(&mut self) -> Result<(Option<ColumnDeclaration>, Merge)> {
        if !self.ahead(1).is("(") {
            return Ok((Some(self.column("value", &VALUE_TYPES)?), Merge::Refuse));
        }
        let Some(merge) = self.eat_any(&MERGES) else {
            let word = self.word("a column's name")?;
            let error = ErrorKind::UnknownName.at(&word.span, format!("`{}` cannot merge rows", word.text));
            let advice = "rows are merged by `sum(w)`, `min(w)`, `max(w)` or `count()`";
            return Err(error.help(advice).suggest(&word.text, MERGES.map(|(name, _)| name)));
        };
        self.expect("(", "before the column")?;
        if merge == Merge::Count {
            self.expect(")", "since `count()` takes no column")?;
            return Ok((None, merge));
        }
        let mut column = self.column("value", &VALUE_TYPES)?;
        self.expect(")", "after the column")?;
        if column.ty.is_none() {
            column.ty = self.declared_type("value", &VALUE_TYPES)?;
        }
        Ok((Some(column), merge))
    }

    fn inline_rows(&mut self, keys: usize, has_values: bool) -> Result<Vec<InlineRow>> {
        self.expect("{", "before the rows")?;
        let mut rows = Vec::new();
        while !self.eat("}") {
            rows.push(self.inline_row(keys, has_values)?);
            if !self.eat(",") && !self.peek().is("}") {
                return Err(self.expected("`,` or `}` after a row"));
            }
        }
        Ok(rows)
    }

    fn inline_row(&mut self, keys: usize, has_value: bool) -> Result<InlineRow> {
        let start = self.span().start;
        let mut cells = if self.eat("(") {
            let cells = self.list(Self::cell)?;
            self.expect(")", "after the row's keys")?;
            cells
        } else {
            vec![self.cell()?]
        };
        if cells.len() != keys {
            let message = format!("this row has {}, and the table has {keys}", counted(cells.len(), "key"));
            return Err(ErrorKind::Arity.at(&self.since(start), message).help("write a row's keys as `(1, 2)`"));
        }
        if has_value {
            self.expect(":", "before the row's value")?;
            cells.push(self.cell()?);
        } else if self.peek().is(":") {
            let error = ErrorKind::Syntax.at(&self.span(), "this table has no column of values");
            return Err(error.help("declare one after the keys, as in `table W(a, b) -> w`"));
        }
        Ok(InlineRow { cells, span: self.since(start) })
    }

    fn options(&mut self, keys: usize) -> Result<TableOptions> {
        let mut options = TableOptions::default();
        let mut seen: Vec<Name> = Vec::new();
        self.list(|parser| {
            let name = parser.word("an option")?;
            if !OPTIONS.contains(&name.text.as_str()) {
                let error = ErrorKind::UnknownName.at(&name.span, format!("there is no option `{}`", name.text));
                return Err(error.help(format!("the options are {}", listed(OPTIONS))).suggest(&name.text, OPTIONS));
            }
            if let Some(earlier) = seen.iter().find(|earlier| earlier.text == name.text) {
                let error = ErrorKind::Redefinition.at(&name.span, format!("option `{}` is set twice", name.text));
                return Err(error.related(&earlier.span, "first set here"));
            }
            parser.expect("=", "after an option")?;
            let (literal, span) = parser.cell()?;
            let takes = |wanted| Err(ErrorKind::Type.at(&span, format!("option `{}` takes {wanted}", name.text)));
            match (name.text.as_str(), literal.value()) {
                ("header", Value::Bool(header)) => options.header = Some(header),
                ("symmetric", Value::Bool(true)) if keys != 2 => {
                    let advice =
                        "declare just those two, by their names in the file, or a third as the value: `(a, b) -> c`";
                    return takes("`true` only on a table with two keys").map_err(|error| error.help(advice));
                }
                ("symmetric", Value::Bool(symmetric)) => options.symmetric = symmetric,
                ("blank_rows", Value::Bool(are_rows)) => options.blank_rows = Some(are_rows),
                ("header" | "symmetric" | "blank_rows", _) => return takes("`true` or `false`"),
                ("delimiter", Value::Text(text)) if text.len() == 1 => options.delimiter = text.bytes().next(),
                ("delimiter", _) => return takes(r#"one ASCII character, such as "|" or "\t""#),
                ("decimal", Value::Text(text)) if matches!(&*text, "." | ",") => options.decimal = Some(text),
                ("decimal", _) => return takes(r#""." or ",""#),
                ("dates", Value::Text(text)) if matches!(&*text, "dmy" | "mdy" | "ymd") => options.dates = Some(text),
                ("dates", _) => return takes(r#""dmy", "mdy" or "ymd""#),
                ("skip", Value::Int(lines)) if let Ok(lines) = usize::try_from(&lines) => options.skip = Some(lines),
                ("skip", _) => return takes("a number of lines"),
                ("sheet", Value::Text(text)) => options.sheet = Some(text),
                ("encoding", Value::Text(text)) => options.encoding = Some(text),
                ("null", Value::Text(text)) => options.null = Some(text),
                _ => return takes("text in double quotes"),
            }
            seen.push(name);
            Ok(())
        })?;
        Ok(options)
    }
}
