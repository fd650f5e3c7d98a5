//! Fits text into a picture. Its font is monospaced, so that text can be measured without the font at hand.

/// The columns of a character: two in the East Asian scripts, and for emoji.
fn span(character: char) -> usize {
    if matches!(character, '\u{1100}'..='\u{115f}' | '\u{2e80}'..) { 2 } else { 1 }
}

pub(super) fn columns(text: &str) -> usize {
    text.chars().map(span).sum()
}

/// At most `most` columns of `text`.
pub(super) fn clipped(text: &str, most: usize) -> String {
    if columns(text) <= most {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |&character: &char| {
        used += span(character);
        used < most
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// The items of a list, each with its separator. A comma within brackets parts nothing.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut previous) = (0usize, ' ');
    text.split_inclusive(move |character| {
        match character {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        matches!(std::mem::replace(&mut previous, character), ',' | ';') && character == ' ' && depth == 0
    })
}

/// A list on at most `height` lines of `width` columns, and a further line that counts what is left out.
pub(super) fn wrapped(text: &str, width: usize, height: usize) -> Vec<String> {
    let (mut lines, mut items) = (Vec::<String>::new(), items(text));
    while let Some(item) = items.next() {
        let is_full = lines.len() == height;
        match lines.last_mut() {
            Some(line) if columns(line) + columns(item.trim_end()) <= width => line.push_str(item),
            _ if is_full => lines.push(format!("and {} more", 1 + items.by_ref().count())),
            _ => lines.push(item.to_owned()),
        }
    }
    lines.iter().map(|line| clipped(line.trim_end(), width)).collect()
}

/// `text` with `escape` applied. Characters that XML forbids, or that would reorder a line, are spelt out first.
pub(super) fn escaped(text: &str, escape: fn(char) -> Option<&'static str>) -> String {
    let mut result = String::with_capacity(text.len());
    let mut push = |character| match escape(character) {
        Some(replacement) => result.push_str(replacement),
        None => result.push(character),
    };
    for character in text.chars() {
        let is_special =
            matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
        if is_special || character.is_control() {
            character.escape_default().for_each(&mut push)
        } else {
            push(character)
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_break_between_their_items_and_count_the_rest() {
        assert_eq!(wrapped("R(a, b), S(b, c), T(c, d)", 17, 2), ["R(a, b), S(b, c),", "T(c, d)"]);
        assert_eq!(wrapped("R(a, b), S(b, c), T(c, d)", 12, 1), ["R(a, b),", "and 2 more"]);
        assert_eq!(wrapped("東京東京東京", 6, 1), ["東京…"]);
    }

    #[test]
    fn control_characters_are_spelt_out_before_they_are_escaped() {
        let backslash = |character| (character == '\\').then_some("\\\\");
        assert_eq!(escaped("a\0\n\u{ffff}é", backslash), r"a\\u{0}\\n\\u{ffff}é");
    }
}
