//! The arguments of `read_csv` and the other readers, with DuckDB's names.

use faq_base::diagnostic::{ErrorKind, counted, listed};
use faq_table::{Logical, Type, Value};
use sqlparser::ast::{self, Ident};
use sqlparser::parser::Parser;

use super::{Binder, Column};
use crate::database::File;
use crate::dialect::Grammar;
use crate::typed::{Checked, Declared, Ty};
use crate::{Result, same_name};

/// The types of columns, by name or else by position.
type Types = Vec<(Option<String>, Declared)>;

/// What is to be read, and the types that its columns are to have.
#[derive(Default)]
pub(super) struct Request {
    pub(super) file: File,
    /// Each with the name of its column, or without one in their order.
    types: Types,
    /// Whether the names of the file are those of all its columns.
    names_all: bool,
    is_detected: Option<bool>,
}

impl From<File> for Request {
    fn from(file: File) -> Request {
        Request { file, ..Request::default() }
    }
}

impl Request {
    /// That for a file with these columns. If it `renames` them, they are all that the file has.
    pub(super) fn for_columns(file: File, columns: &[(String, Declared)], renames: bool) -> Request {
        let typed = columns.iter().filter(|(_, declared)| !declared.ty.is_nested() && declared.ty != Ty::Null);
        let mut request = Request {
            file,
            types: typed.map(|(name, ty)| (Some(name.clone()), ty.clone())).collect(),
            names_all: renames,
            is_detected: None,
        };
        let named = |(name, declared): &(String, Declared)| {
            (name.clone(), Some(request.read_as(declared)).filter(|ty| ty.is_number()))
        };
        request.file.names = columns.iter().filter(|_| renames).map(named).collect();
        request
    }

    /// Resolves the settings that depend on several options.
    pub(super) fn complete(&mut self) {
        if self.is_detected == Some(false) {
            let File { header, delimiter, skip, is_all_text, .. } = &mut self.file;
            (*header, *delimiter, *skip, *is_all_text) =
                (header.or(Some(false)), delimiter.or(Some(',')), skip.or(Some(0)), true);
        }
    }

    /// Renames the columns of the file, and gives the declared type of each. So many are `implied` by its path.
    pub(super) fn describe(&self, names: &mut [String], implied: usize) -> Checked<Vec<Option<&Declared>>> {
        let (given, width) = (&self.file.names, names.len() - implied);
        if given.len() > width || self.names_all && given.len() < width {
            return Err(format!("the file has {}, and {} are named", counted(width, "column"), given.len()));
        }
        names.iter_mut().zip(given).for_each(|(name, (new, _))| name.clone_from(new));
        let mut types = vec![None; names.len()];
        for (number, (name, declared)) in self.types.iter().enumerate() {
            let position =
                name.as_ref().map_or(Some(number), |name| names.iter().position(|column| same_name(column, name)));
            let place = position.and_then(|position| types.get_mut(position)).ok_or_else(|| {
                let column = name.as_ref().map_or(format!("number {}", number + 1), |name| format!("`{name}`"));
                format!(
                    "the file has no column {column} to give a type; it has {}",
                    listed(names.iter().map(String::as_str))
                )
            })?;
            *place = Some(declared);
        }
        Ok(types)
    }

    /// The type in which to read a column that is then cast to this one.
    pub(super) fn read_as(&self, declared: &Declared) -> Type {
        match declared.ty {
            Ty::Decimal(_) => Type::Rational,
            Ty::FLOAT => Type::Real,
            // The cast from text drops an offset.
            Ty::Timestamp if self.file.time_formats.is_empty() => Type::Text,
            Ty::Logical(Logical::Binary | Logical::Nested(_)) => Type::Text,
            ty if ty.is_time() && ty != Ty::Date => Type::Timestamp,
            ty => ty.in_a_table(),
        }
    }
}

/// Gives a column that has been read its declared type.
pub(super) fn cast(column: &mut Column, declared: &Declared) -> Checked<()> {
    let cast = column.value.take().map(|value| value.clone().cast_as(&declared.in_zone_of(value.ty))).transpose();
    column.value = cast.map_err(|message| format!("column `{}`: {message}", column.name))?;
    Ok(())
}

/// The order in a format like `%d/%m/%Y`, whose three parts are set apart. Dates with other separators then read too.
fn date_order(format: &str) -> Option<String> {
    let initial = |part: &str| match part {
        "%d" => Some('d'),
        "%m" | "%b" | "%B" => Some('m'),
        "%y" | "%Y" => Some('y'),
        _ => None,
    };
    let format = format.replace("%-", "%");
    let parts = format.split(['/', '.', '-', ',', ' ']).filter(|part| !part.is_empty());
    parts.map(initial).collect::<Option<String>>().filter(|order| matches!(&**order, "dmy" | "mdy" | "ymd"))
}

/// The one character of an option, or none for empty text.
fn character(text: &str) -> Option<Option<char>> {
    if text.is_empty() { Some(None) } else { text.replace("\\t", "\t").parse().ok().map(Some) }
}

impl Binder<'_> {
    /// A text or a list of them.
    pub(super) fn texts(&mut self, expr: &ast::Expr) -> Result<Option<Vec<String>>> {
        let members = if let ast::Expr::Array(list) = expr { &list.elem } else { std::slice::from_ref(expr) };
        let text =
            |member| Ok(if let Some(Value::Text(text)) = self.constant(member, Ty::Text)? { Some(text) } else { None });
        members.iter().map(text).collect()
    }

    /// Types in a list, or by name in braces.
    fn types(&mut self, expr: &ast::Expr) -> Result<Option<Types>> {
        let members: Vec<(Option<&Ident>, &ast::Expr)> = match expr {
            ast::Expr::Array(list) => list.elem.iter().map(|ty| (None, ty)).collect(),
            ast::Expr::Dictionary(fields) => fields.iter().map(|field| (Some(&field.key), &*field.value)).collect(),
            _ => return Ok(None),
        };
        let declared = |(name, ty): (Option<&Ident>, &ast::Expr)| {
            let written = ty.to_string().trim_matches(['\'', '"']).to_owned();
            let parsed = Parser::new(&Grammar).try_with_sql(&written).and_then(|mut parser| parser.parse_data_type());
            let declared = parsed.map_err(|_| format!("`{written}` is not a type")).and_then(|ty| Declared::new(&ty));
            Ok((
                name.map(|name| name.value.clone()),
                declared.map_err(|message| self.error(ErrorKind::Unsupported, ty, message))?,
            ))
        };
        members.into_iter().map(declared).collect::<Result<_>>().map(Some)
    }

    /// `None` if there is no such option, or it cannot have the value.
    pub(super) fn set_option(&mut self, request: &mut Request, option: &str, expr: &ast::Expr) -> Result<Option<()>> {
        let file = &mut request.file;
        Ok(match option {
            "nullstr" | "null" => self.texts(expr)?.map(|nulls| file.nulls = nulls),
            "names" | "column_names" => {
                self.texts(expr)?.map(|names| file.names = names.into_iter().map(|name| (name, None)).collect())
            }
            "types" | "dtypes" | "column_types" => self.types(expr)?.map(|types| request.types = types),
            "columns" => self.types(expr)?.and_then(|types| {
                let named = |(name, declared): &(Option<String>, Declared)| {
                    Some((name.clone()?, Some(request.read_as(declared)).filter(|ty| ty.is_number())))
                };
                request.file.names = types.iter().map(named).collect::<Option<_>>()?;
                (request.types, request.names_all) = (types, true);
                Some(())
            }),
            "skip" => self
                .constant(expr, Ty::Int)?
                .and_then(|lines| lines.to_string().parse().ok())
                .map(|lines| file.skip = Some(lines)),
            // The types come from all rows anyway.
            "sample_size" => self.constant(expr, Ty::Int)?.map(drop),
            "filename" if !matches!(expr.to_string().to_lowercase().as_str(), "true" | "false" | "1" | "0") => {
                self.constant(expr, Ty::Text)?.map(|name| file.file_name_column = Some(name.to_string()))
            }
            "header" | "blank_rows" | "all_varchar" | "hive_partitioning" | "null_padding" | "union_by_name"
            | "filename" | "auto_detect" | "binary_as_string" => {
                self.truth_option(expr)?.map(|is_set| request.set_flag(option, is_set))
            }
            "delim" | "sep" | "delimiter" | "quote" | "escape" | "comment" | "encoding" | "sheet"
            | "decimal_separator" | "dateformat" | "date_format" | "timestampformat" | "timestamp_format" => {
                self.constant(expr, Ty::Text)?.and_then(|text| set_text(file, option, text.to_string()))
            }
            _ => None,
        })
    }

    /// As in DuckDB, 1 and 0 are truth values too.
    fn truth_option(&mut self, expr: &ast::Expr) -> Result<Option<bool>> {
        Ok(match expr.to_string().as_str() {
            number @ ("1" | "0") => Some(number == "1"),
            _ => self.constant(expr, Ty::Bool)?.map(|truth| truth == Value::Bool(true)),
        })
    }
}

impl Request {
    fn set_flag(&mut self, option: &str, is_set: bool) {
        let file = &mut self.file;
        match option {
            "header" => file.header = Some(is_set),
            "blank_rows" => file.blank_rows = Some(is_set),
            "all_varchar" => file.is_all_text = is_set,
            "hive_partitioning" => file.ignores_partitions = !is_set,
            "null_padding" => file.pads_rows = is_set,
            "union_by_name" => file.unites_by_name = is_set,
            "binary_as_string" => file.is_binary_text = is_set,
            "filename" => file.file_name_column = is_set.then(|| "filename".into()),
            _ => self.is_detected = Some(is_set),
        }
    }
}

fn set_text(file: &mut File, option: &str, text: String) -> Option<()> {
    match option {
        "delim" | "sep" | "delimiter" => file.delimiter = Some(character(&text)??),
        "quote" => file.quote = Some(character(&text)?),
        "escape" => file.escape = character(&text)?,
        "comment" => file.comment = Some(character(&text)?),
        "encoding" => file.encoding = Some(text),
        "sheet" => file.sheet = Some(text),
        "decimal_separator" => file.decimal = Some(Some(text).filter(|mark| matches!(&**mark, "." | ","))?),
        _ => {
            file.dates = date_order(&text).or(file.dates.take());
            file.time_formats.push(text);
        }
    }
    Some(())
}
