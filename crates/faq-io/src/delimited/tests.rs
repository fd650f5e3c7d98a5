//! The parallel reader against a slow, obvious one, with blocks so small that cuts fall everywhere.

use std::cmp::Ordering;
use std::path::Path;

use faq_table::{Type, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Error, Loaded, ReadOptions, Source, parse_value};

/// A row's line, counted from 1, and its cells.
type Row = (usize, Vec<String>);

/// What is wrong with a row, and how much of the text is left at the quote that is to blame.
enum Bad {
    Unclosed(usize),
    Stray(usize),
}

/// Takes one row off the text, a character at a time. A cell that was quoted is `true`.
fn row_slowly(rest: &mut &str, delimiter: char, cells: &mut Vec<(String, bool)>) -> Result<(), Bad> {
    let separates = |character: char| character == delimiter || delimiter == ' ' && character == '\t';
    loop {
        if delimiter == ' ' {
            *rest = rest.trim_start_matches(separates);
            if matches!(rest.split('\n').next(), Some("" | "\r")) {
                *rest = rest.split_once('\n').map_or("", |(_, next)| next);
                return Ok(());
            }
        }
        let (whole, mut quoted) = (*rest, None);
        if let Some(inside) = rest.strip_prefix('"') {
            *rest = inside;
            let cell = quoted.insert(String::new());
            while !rest.starts_with('"') || rest.starts_with("\"\"") {
                let character = rest.chars().next().ok_or(Bad::Unclosed(whole.len()))?;
                cell.push(character);
                *rest = &rest[if character == '"' { 2 } else { character.len_utf8() }..];
            }
            *rest = &rest[1..];
        }
        let (tail, after) = rest.split_at(rest.find(|end| separates(end) || end == '\n').unwrap_or(rest.len()));
        let is_last = !after.starts_with(separates);
        let raw = &whole[..whole.len() - after.len()];
        cells.push(match quoted {
            Some(cell) if tail.trim_ascii().is_empty() => (cell, true),
            Some(cell) if delimiter != '\t' || cell.contains(['\t', '\n']) => return Err(Bad::Stray(whole.len())),
            _ => (raw.strip_suffix('\r').filter(|_| is_last).unwrap_or(raw).to_owned(), false),
        });
        *rest = after.get(1..).unwrap_or("");
        if is_last {
            return Ok(());
        }
    }
}

/// In a table of text, a marked line is a comment unless it has the table's width, or may go on in the next line.
fn is_comment(mut line: &str, delimiter: char, width: usize) -> bool {
    let (is_marked, mut cells) = (line.starts_with('#'), vec![]);
    let fits = match row_slowly(&mut line, delimiter, &mut cells) {
        Ok(()) => cells.len() == width,
        Err(Bad::Unclosed(_)) => cells.len() < width,
        Err(Bad::Stray(_)) => false,
    };
    is_marked && (!fits || delimiter == ' ' && cells[0].0 == "#")
}

/// The rows of a text. An error is the line of the first bad row or quote.
fn split_slowly(text: &str, delimiter: char, width: usize) -> Result<Vec<Row>, usize> {
    let (mut rest, mut rows) = (text, vec![]);
    let line_at = |left: usize| 1 + text[..text.len() - left].matches('\n').count();
    while !rest.is_empty() {
        let line = rest.split_inclusive('\n').next().unwrap();
        let is_blank = line.chars().all(|blank| " \r\n".contains(blank) || blank == '\t' && delimiter != '\t');
        if is_blank || is_comment(line, delimiter, width) {
            rest = &rest[line.len()..];
            continue;
        }
        let (start, mut cells) = (line_at(rest.len()), vec![]);
        row_slowly(&mut rest, delimiter, &mut cells)
            .map_err(|(Bad::Unclosed(left) | Bad::Stray(left))| line_at(left))?;
        if cells.iter().all(|(cell, was_quoted)| !was_quoted && cell.trim_ascii().is_empty()) {
            rows.extend((cells.len() == width).then(|| (start, vec![String::new(); width])));
        } else if cells.len() == width {
            rows.push((start, cells.into_iter().map(|(cell, _)| cell).collect()));
        } else {
            return Err(start);
        }
    }
    Ok(rows)
}

/// Looks at the whole column at once, for the first type that changes no cell.
fn infer_slowly(cells: &[&str]) -> Vec<Option<Value>> {
    let keeps = |cell: &str, ty| {
        let value = parse_value(cell, ty)?;
        let digits = cell.trim_start_matches(['+', '-']);
        let is_integer = digits.bytes().all(|byte| byte.is_ascii_digit());
        let is_padded = digits.starts_with('0') && digits[1..].starts_with(|next: char| next.is_ascii_digit());
        let is_exact = || parse_value(cell, Type::Int).unwrap().compare(&value) == Some(Ordering::Equal);
        let fits = match ty {
            Type::Int => is_integer && !is_padded,
            Type::Real => !is_padded && (!is_integer || is_exact()),
            Type::Date => cell.len() == 10,
            Type::Bool => cell.len() > 1,
            _ => true,
        };
        fits.then_some(value)
    };
    let all_as = |ty| {
        let is_null = |cell: &str| cell.is_empty() || ty != Type::Bool && matches!(cell.trim_ascii(), "" | "NA");
        let value = |cell: &&str| if is_null(cell) { Some(None) } else { keeps(cell.trim_ascii(), ty).map(Some) };
        cells.iter().map(value).collect::<Option<Vec<_>>>().filter(|values| values.iter().any(Option::is_some))
    };
    let is_dialled = cells.iter().all(|cell| matches!(*cell, "" | "NA") || cell.starts_with('+'));
    let types = [Type::Int, Type::Real, Type::Date, Type::Timestamp, Type::Bool];
    let typed = types.into_iter().filter(|_| !is_dialled).find_map(all_as);
    typed.unwrap_or_else(|| cells.iter().map(|&cell| (!cell.is_empty()).then(|| Value::Text(cell.into()))).collect())
}

fn read_in_blocks(path: &Path, options: &ReadOptions, block_bytes: usize) -> Result<Loaded, Error> {
    let mut source = Source::open(&[path.to_owned()], options.clone())?;
    source.block_bytes = block_bytes;
    source.read_declared()
}

fn read(path: &Path, delimiter: char, block_bytes: usize) -> Result<Loaded, Error> {
    let options = ReadOptions {
        header: Some(true),
        delimiter: Some(delimiter),
        blank_rows: Some(true),
        ..ReadOptions::default()
    };
    read_in_blocks(path, &options, block_bytes)
}

/// The file opens with a comment, a header, and a row that has `first` in its later columns.
fn check(first: &str, body: &str, delimiter: char, block_bytes: usize) {
    let text = format!("# -\nkey{delimiter}a{delimiter}b\nx{delimiter}{first}{delimiter}{first}\n{body}");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    match (read(file.path(), delimiter, block_bytes), split_slowly(&text, delimiter, 3)) {
        (Ok(Loaded { table, origin, .. }), Ok(rows)) => {
            let rows = &rows[1..];
            assert_eq!(table.rows, rows.len());
            for (position, field) in table.fields.iter().enumerate() {
                let values = field.column.iter().enumerate().map(|(row, value)| (!field.is_null(row)).then_some(value));
                let cells: Vec<&str> = rows.iter().map(|(_, cells)| cells[position].as_str()).collect();
                assert_eq!(values.collect::<Vec<_>>(), infer_slowly(&cells));
            }
            for (row, (line, _)) in rows.iter().enumerate() {
                assert!(origin.locate(row).ends_with(&format!(", line {line}")));
            }
        }
        (Err(error), Err(line)) => assert!(error.to_string().contains(&format!(", line {line}:")), "{line}: {error}"),
        (fast, slow) => panic!("{fast:?} against {slow:?}"),
    }
}

fn delimiters() -> impl Strategy<Value = char> {
    prop::sample::select(&[',', '\t', ' '][..])
}

/// A column drawn from a few spellings, so that it often keeps a type, or widens only late.
fn column() -> impl Strategy<Value = Vec<&'static str>> {
    const SPELLINGS: &str = "||NA|0|7|-12|+3|5 |007|123456789012|9007199254740993|9223372036854775807|\
        -9223372036854775808|18446744073709551616|99999999999999999999999|0.5|-1e3|inf|1e999|true|FALSE|2024-02-29|\
        1969-12-31|2024-02-29 10:30:00.5|2024-02-29T00:00|é|two words|a,b|say \"hi\"|two\nlines|\n# no comment\r\n";
    let spellings = prop::sample::subsequence(SPELLINGS.split('|').collect::<Vec<_>>(), 1..4);
    spellings.prop_flat_map(|spellings| prop::collection::vec(prop::sample::select(spellings), 12))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn well_formed_files_read_the_same_in_any_blocks(
        columns in [column(), column()],
        endings in prop::collection::vec(prop::sample::select(&["\n", "\r\n", "\n\n", "\n# a, \"b\"c\n"][..]), 0..12),
        delimiter in delimiters(),
        block_bytes in 1..80usize,
    ) {
        let mut body = String::new();
        for (row, ending) in endings.iter().enumerate() {
            body.push_str("#key");
            for cell in columns.iter().map(|column| column[row]) {
                let needs_quotes = cell.contains([delimiter, '\n']) || cell.is_empty() && delimiter == ' ';
                body.push(delimiter);
                body += &if needs_quotes { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.to_owned() };
            }
            body.push_str(ending);
        }
        check("\"\"", &body, delimiter, block_bytes);
        check("\"\"", body.trim_end_matches('\n'), delimiter, block_bytes);
    }

    #[test]
    fn any_text_gives_the_same_rows_or_the_same_first_error(
        body in "([a1\"# ,\t\r\né]{0,3}D[a1\"\n]{0,3}D[a1\" \r]{0,3}\n?){0,5}",
        delimiter in delimiters(),
        block_bytes in 1..20usize,
    ) {
        check("y", &body.replace('D', &delimiter.to_string()), delimiter, block_bytes);
    }

    #[test]
    fn cells_come_back_under_any_quote_escape_comment_and_padding(
        rows in prop::collection::vec(["[a\"'\\\\#, \né]{1,5}", "[a\"'\\\\#, \né]{1,5}"], 0..6),
        quote in prop::sample::select(&['"', '\''][..]),
        (has_escape, has_comments, is_padded) in any::<(bool, bool, bool)>(),
        block_bytes in 1..20usize,
    ) {
        let escape = if has_escape { '\\' } else { quote };
        let quoted = |cell: &String| {
            let escaped = cell.chars().flat_map(|letter| [(letter == quote || letter == escape).then_some(escape), Some(letter)]);
            format!("{quote}{}{quote}", String::from_iter(escaped.flatten()))
        };
        let (gap, end) = (if is_padded { ", " } else { "," }, if has_comments { " # it's \"x\n# '\n" } else { "\n" });
        let lines = rows.iter().map(|row| row.each_ref().map(quoted).join(gap) + end);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("x{gap}y{end}{}", String::from_iter(lines))).unwrap();
        let options = ReadOptions {
            header: Some(true),
            delimiter: Some(','),
            quote: Some(Some(quote)),
            escape: Some(escape),
            comment: Some(has_comments.then_some('#')),
            is_all_text: true,
            ..ReadOptions::default()
        };
        let table = read_in_blocks(file.path(), &options, block_bytes).unwrap().table;
        let row = |row| [0, 1].map(|position| table.fields[position].column.get(row).to_string());
        assert_eq!(Vec::from_iter((0..table.rows).map(row)), rows);
    }

    #[test]
    fn inference_never_panics(text in "[a1\"#% ,;|\t\r\né\\-.]{0,24}", header in any::<Option<bool>>()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let outcome = |block_bytes| {
            let loaded = read_in_blocks(file.path(), &ReadOptions { header, ..ReadOptions::default() }, block_bytes);
            loaded.map(|loaded| (loaded.table, loaded.warnings)).map_err(|error| error.to_string())
        };
        assert_eq!(outcome(1), outcome(1000));
    }
}
