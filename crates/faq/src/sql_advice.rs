//! The advice of the readers, worded for SQL, where options are arguments of `read_csv` and `read_xlsx`.

use faq_io::{Advice, DateOrder, Message, Setting, excerpt};

const ALL_TEXT: &str = "`read_csv(…, all_varchar = true)`";

/// The text of a reader's error or warning, for the author of a SQL query.
pub(crate) fn worded_for_sql(message: &Message) -> String {
    message.render(|advice| match advice {
        Advice::Mention(setting) => call_with(setting),
        Advice::Apply(setting) => format!("write {}", call_with(setting)),
        Advice::StateType => format!("cast it where you need another type; {ALL_TEXT} reads all columns as text"),
        Advice::StateText => format!("write {ALL_TEXT}"),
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
        Setting::Symmetric => "symmetric = true".into(),
    };
    format!("`read_csv(…, {argument})`")
}

fn literal(text: &str) -> String {
    format!("'{}'", excerpt(text).replace('\'', "''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quote_in_the_name_of_a_sheet_is_doubled() {
        assert_eq!(call_with(&Setting::Sheet("Bob's \"Q1\"".into())), "`read_xlsx(…, sheet = 'Bob''s \"Q1\"')`");
    }
}
