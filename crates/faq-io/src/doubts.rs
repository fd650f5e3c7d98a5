//! Warnings about text that was read as it stands, but may not be what its writer meant.

use faq_table::{Column, Field};

use crate::advice::{Advice, Message, Setting};
use crate::escape::excerpt;
use crate::{Origin, notation, scalar};

/// Text that comes after this many numbers is more likely a mistake than a name.
const NUMBERS_BEFORE_SURPRISE: usize = 20;

/// How many of a column's first values show what it mostly holds.
const SAMPLE_VALUES: usize = 100;

/// Doubts a column that was inferred to be text, since text compares, sorts and joins differently. Unless it
/// `is_spelled`, its format has marked it as text.
pub(crate) fn surprising_text(field: &Field, origin: &Origin, is_spelled: bool) -> Option<Message> {
    let Column::Text(texts) = &*field.column else { return None };
    let values = || texts.iter().enumerate().filter(|&(row, text)| !field.is_null(row) && !scalar::is_missing(text));
    let looks_typed = |text: &str| notation::looks_like_value(text) || scalar::is_number_with_commas(text);
    let (typed, untyped): (Vec<_>, Vec<_>) = values().take(SAMPLE_VALUES).partition(|(_, text)| looks_typed(text));
    let first_not = |is_like: &dyn Fn(&str) -> bool| values().enumerate().find(|(_, (_, text))| !is_like(text));
    let culprit = match first_not(&looks_typed).or_else(|| first_not(&scalar::is_typed)) {
        Some((before, culprit)) => {
            (before >= NUMBERS_BEFORE_SURPRISE || typed.len() > untyped.len()).then_some(culprit)
        }
        None => values()
            .find(|(_, text)| scalar::is_number(text) && scalar::plain_real(text.trim_ascii()).is_none())
            .or_else(|| values().next().filter(|_| is_spelled)),
    };
    let show = |(row, text)| (format!("{}: column `{}`", origin.locate(row), excerpt(&field.name)), excerpt(text));
    if let Some((column, text)) = culprit.map(show) {
        let doubt = format!("{column} is read as text, to keep `{text}` as it is; ");
        return Some(Message::from(doubt).then(Advice::StateType));
    }
    let (quantities, others): (Vec<_>, Vec<_>) = untyped.into_iter().partition(|(_, text)| notation::is_quantity(text));
    if !quantities.is_empty() && typed.len() + quantities.len() > others.len() {
        let (column, text) = show(quantities[0]);
        return Some(or_confirm_text(format!(
            "{column} is read as text and sorts letter by letter, since `{text}` has a unit, or one of several currencies; \
             save it as plain numbers"
        )));
    }
    if let Some((row, text)) = texts.iter().enumerate().find(|(_, text)| matches!(*text, "NULL" | "\\N")) {
        let (column, _) = show((row, text));
        let doubt = Message::from(format!("{column} holds `{text}`, which is read as text; "));
        return Some(doubt.then(Advice::Mention(Setting::Null(text.to_owned()))).then(" makes it NULL"));
    }
    let (column, text) = show(values().find(|(_, text)| text.trim_ascii().len() != text.len())?);
    Some(or_confirm_text(format!("{column} holds `{text}`, whose outer spaces are part of the text; remove them")))
}

fn or_confirm_text(doubt: String) -> Message {
    Message::from(doubt).then(", or ").then(Advice::StateText).then(" to confirm that")
}

/// Doubts a row that holds the header's name for each field, as files that were joined end to end have.
pub(crate) fn repeated_header(fields: &[Field], names: &[&str], origin: &Origin) -> Option<Message> {
    let columns = fields.iter().map(|field| if let Column::Text(texts) = &*field.column { Some(texts) } else { None });
    let columns: Vec<_> = columns.collect::<Option<_>>()?;
    let is_header = |&row: &usize| columns.iter().zip(names).all(|(texts, &name)| texts.get(row).trim_ascii() == name);
    let row = (0..fields.first()?.column.len()).find(is_header)?;
    Some(Message::from(format!(
        "{}: the row repeats the header, but is read as data; a folder or a glob reads several files as one table",
        origin.locate(row)
    )))
}
