//! The advice of the readers, worded for SQL, where options are arguments of `read_csv` and `read_xlsx`.

use faq_io::{Advice, DateOrder, Message, Setting, excerpt};

const ALL_TEXT: &str = "`read_csv(…, all_varchar = true)`";

/// SQL has no option for a symmetric table. An entry on the diagonal is its own mirror image.
const MIRRORED: &str = "`WITH m(i, j, v) AS (FROM read_csv(…)) FROM m UNION ALL SELECT j, i, v FROM m WHERE i <> j`";

/// The text of a reader's error or warning, for the author of a SQL query.
pub(crate) fn worded_for_sql(message: &Message) -> String {
    message.render(|advice| match advice {
        Advice::Mention(setting) => call_with(setting),
        Advice::Apply(setting) => format!("write {}", call_with(setting)),
        Advice::StateType => format!("cast it where you need another type; {ALL_TEXT} reads all columns as text"),
        Advice::StateText => format!("write {ALL_TEXT}"),
        Advice::MirrorIfSymmetric => format!("if that line says `symmetric`, add the other half, as in {MIRRORED}"),
    })
}

/// The call of a table function that has this setting.
fn call_with(setting: &Setting) -> String {
    let argument = match setting {
        Setting::Header(has_header) => format!("header = {has_header}"),
        Setting::Delimiter(delimiter) => format!("delim = {}", literal(&delimiter.to_string())),
        Setting::Encoding(name) => format!("encoding = {}", literal(name)),
        Setting::Null(spelling) => format!("nullstr = {}", literal(spelling)),
        Setting::Decimal(mark) => format!("decimal_separator = {}", literal(mark.name())),
        Setting::Dates(DateOrder::DayFirst) => "dateformat = '%d/%m/%Y'".into(),
        Setting::Dates(DateOrder::MonthFirst) => "dateformat = '%m/%d/%Y'".into(),
        Setting::Dates(DateOrder::YearFirst) => "dateformat = '%y/%m/%d'".into(),
        Setting::Skip(lines) => format!("skip = {lines}"),
        Setting::BlankRows => "blank_rows = true".into(),
        Setting::Sheet(name) => return format!("`read_xlsx(…, sheet = {})`", literal(name)),
    };
    format!("`read_csv(…, {argument})`")
}

fn literal(text: &str) -> String {
    format!("'{}'", excerpt(text).replace('\'', "''"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Engine;

    #[test]
    fn the_query_advised_for_a_symmetric_matrix_gives_both_halves() {
        let (folder, engine) = (tempfile::tempdir().unwrap(), Engine::new());
        let (whole, bare) = (folder.path().join("whole.mtx"), folder.path().join("bare.mtx"));
        let entries = "1 1 5\n2 1 7\n";
        std::fs::write(&whole, format!("%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n{entries}"))
            .unwrap();
        std::fs::write(&bare, entries).unwrap();

        let error = engine.sql(format!("FROM read_csv('{}')", whole.display()).as_str()).unwrap_err();
        let advised = error.message().rsplit('`').nth(1).unwrap().replace('…', &format!("'{}'", bare.display()));
        let mut csv = vec![];
        let answer = engine.sql(format!("FROM ({advised}) ORDER BY i, j").as_str()).unwrap();
        answer.write(crate::Format::Csv, &mut csv).unwrap();
        assert_eq!(String::from_utf8(csv).unwrap(), "i,j,v\n1,1,5\n1,2,7\n2,1,7\n");
    }

    #[test]
    fn a_quote_in_the_name_of_a_sheet_is_doubled() {
        assert_eq!(call_with(&Setting::Sheet("Bob's \"Q1\"".into())), "`read_xlsx(…, sheet = 'Bob''s \"Q1\"')`");
    }
}
