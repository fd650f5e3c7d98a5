//! Numbers as spreadsheets print them: `1,234.5`, `1.234,5`, `−3`, `3-`, `(3)`, `$9.00`.

use std::borrow::Cow;

use crate::scalar::is_number;

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DecimalMark {
    /// `1,234.5`.
    Point,
    /// `1.234,5`.
    Comma,
}

impl DecimalMark {
    pub(super) const ALL: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

    /// The mark that is written so.
    pub fn named(name: &str) -> Option<DecimalMark> {
        DecimalMark::ALL.into_iter().find(|mark| mark.name() == name)
    }

    /// The mark as it is written.
    pub fn name(self) -> &'static str {
        if self == DecimalMark::Point { "." } else { "," }
    }
}

/// These part thousands under either mark: the Swiss apostrophe, and spaces that do not break.
const NEUTRAL_SEPARATORS: [char; 5] = ['\'', '’', '\u{a0}', '\u{202f}', '\u{2009}'];

/// The plain spelling of a number. Unless it `is_surely_one`, `555 123 456` and `10.100.200.100` are none.
pub(super) fn respell(text: &str, mark: DecimalMark, is_surely_one: bool) -> Option<String> {
    let amount = split_currency(text).map(|(_, amount)| amount);
    let (text, is_surely_one) = (narrowed(amount.as_deref().unwrap_or(text).trim()), is_surely_one || amount.is_some());
    let (sign, unsigned) = split_sign(&text);
    if !is_surely_one && text.parse::<std::net::Ipv4Addr>().is_ok() {
        return None;
    }
    if !unsigned.contains(|letter: char| letter.is_ascii_digit()) {
        return is_number(&text).then(|| text.into_owned());
    }
    let (mantissa, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) =
        mantissa.split_once(mark.name()).map_or((mantissa, None), |(whole, rest)| (whole, Some(rest)));
    let other = if mark == DecimalMark::Point { ',' } else { '.' };
    let parts_thousands =
        |letter| letter == other || NEUTRAL_SEPARATORS.contains(&letter) || is_surely_one && letter == ' ';
    let digits = match whole.chars().find(|letter| !letter.is_ascii_digit()) {
        None => whole.to_owned(),
        Some(separator) if parts_thousands(separator) && is_grouped(whole, separator) => whole.replace(separator, ""),
        Some(_) => return None,
    };
    let point = if fraction.is_some() { "." } else { "" };
    Some([sign, &digits, point, fraction.unwrap_or(""), exponent].concat()).filter(|plain| is_number(plain))
}

/// Currencies that are written with letters. Others have a symbol, as in `$` and `R$`.
const CURRENCIES: &str = "USD EUR GBP JPY CNY CHF CAD AUD NZD HKD SGD INR KRW BRL MXN ZAR SEK NOK DKK PLN CZK HUF TRY \
    kr kr. zł Kč Ft Fr. 円 元";

fn is_currency_symbol(letter: char) -> bool {
    "$¢£¤¥฿＄￡￥".contains(letter) || ('₠'..='₿').contains(&letter)
}

/// The currency of an amount such as `-$5`, `$(5.00)` or `5,00 EUR`, and the amount without it.
pub(crate) fn split_currency(text: &str) -> Option<(&str, String)> {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let (first, last) = (text.find(is_digit)?, text.rfind(is_digit)?);
    let is_sign = |letter: char| letter.is_whitespace() || "+-−()".contains(letter);
    let before = text[..first].trim_matches(is_sign);
    // The point of `$.50` belongs to the number.
    let before =
        before.strip_suffix(['.', ',']).filter(|prefix| prefix.ends_with(is_currency_symbol)).unwrap_or(before);
    let currency = match (before, text[last + 1..].trim_matches(is_sign)) {
        ("", currency) | (currency, "") => currency,
        _ => return None,
    };
    let country = currency.strip_suffix(is_currency_symbol);
    // `USD123` is more likely a name than an amount.
    let is_apart = !currency.is_ascii() || !text[..first].ends_with(currency);
    let is_known = country.is_some_and(|code| code.len() <= 2 && code.bytes().all(|byte| byte.is_ascii_uppercase()))
        || is_apart && !currency.is_empty() && CURRENCIES.split_whitespace().any(|known| known == currency);
    let signs = |part: &str| part.replacen(currency, "", 1).replace(char::is_whitespace, "");
    is_known.then(|| (currency, signs(&text[..first]) + &text[first..=last] + &signs(&text[last + 1..])))
}

/// Whether the points of `text` could part thousands, as in `1.234`.
pub(crate) fn could_have_thousands_points(text: &str) -> bool {
    text.contains('.') && is_grouped(split_sign(text.trim_ascii()).1, '.')
}

/// Whether `text` is a number with a currency or a unit, as in `-$5`, `12,5%`, `3 m` and `5kg`. `v1` and `12A` are names.
pub(crate) fn is_quantity(text: &str) -> bool {
    let is_digit = |letter: char| letter.is_ascii_digit();
    let (Some(first), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else { return false };
    let before = text[..first].trim_matches(|letter: char| letter.is_whitespace() || "+-−(".contains(letter));
    let (after, is_apart) = (text[last + 1..].trim(), text[last + 1..].starts_with(char::is_whitespace));
    let is_symbol = |letter| "%‰°℃℉".contains(letter) || is_currency_symbol(letter);
    let has_symbol = |part: &str| part.contains(is_symbol) && !part.contains(char::is_whitespace);
    let is_unit = after.chars().all(|letter| letter.is_alphabetic() || "/²³".contains(letter))
        && after.chars().count() > usize::from(!is_apart);
    (if before.is_empty() { is_unit || has_symbol(after) } else { has_symbol(before) })
        && DecimalMark::ALL.iter().any(|&mark| respell(&text[first..=last], mark, true).is_some())
}

fn is_grouped(text: &str, separator: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.split(separator);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn split_sign(text: &str) -> (&str, &str) {
    let negative = (text.strip_prefix(['-', '−']))
        .or_else(|| text.strip_suffix(['-', '−']))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    negative.map_or_else(|| text.strip_prefix('+').map_or(("", text), |rest| ("+", rest)), |rest| ("-", rest))
}

/// East Asian keyboards type full-width forms of ASCII.
fn narrowed(text: &str) -> Cow<'_, str> {
    const WIDE: std::ops::RangeInclusive<char> = '！'..='～';
    let narrow = |letter: char| match WIDE.contains(&letter) {
        true => char::from(b'!' + (u32::from(letter) - u32::from('！')) as u8),
        false => letter,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}
