//! Numbers as a reader wants them.

use faq_plan::StepBound;
use faq_width::Bounds;

/// From here on, the digits say less than an exponent does.
const LARGE: f64 = 1e12;

/// A bound with more different sizes than this is shown without its powers.
const MAX_POWERS: usize = 3;

/// A number with its thousands set off.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// An estimate, to the two digits that it may have right.
pub(crate) fn rough(number: f64) -> String {
    let unit = 10f64.powf((number.max(1.0).log10().floor() - 1.0).max(0.0));
    if number < LARGE { grouped(((number / unit).round() * unit) as u64) } else { format!("{number:.1e}") }
}

pub(crate) fn rows(count: String) -> String {
    if count == "1" { "1 row".to_owned() } else { format!("{count} rows") }
}

pub(crate) fn width(bounds: Bounds) -> String {
    if bounds.is_exact() { bounds.upper.to_string() } else { format!("at most {}", bounds.upper) }
}

/// A bound as a whole number. One that is whole but for rounding must not lose 1.
pub(crate) fn matches(bound: &StepBound) -> f64 {
    let nearest = bound.matches.round();
    if (bound.matches - nearest).abs() <= 1e-12 * nearest { nearest } else { bound.matches.floor() }
}

/// A bound with the sizes that give it, as in `148 matches (28^1.5)`. The `unit` is given for one, and for several.
pub(crate) fn agm(bound: &StepBound, unit: [&str; 2]) -> String {
    let total = match matches(bound) {
        number if number < LARGE => grouped(number as u64),
        number if number.is_finite() => format!("{number:.1e}"),
        _ => {
            format!("1e{:.0}", bound.powers.iter().map(|(size, exponent)| size.log10() * exponent).sum::<f64>().ceil())
        }
    };
    let total = format!("{total} {}", unit[usize::from(total != "1")]);
    let power = |&(size, exponent): &(f64, f64)| match (grouped(size as u64), (exponent * 100.0).round() / 100.0) {
        (size, 1.0) => size,
        (size, exponent) => format!("{size}^{exponent}"),
    };
    let powers: Vec<String> = bound.powers.iter().filter(|(size, _)| *size > 1.0).map(power).collect();
    match &powers[..] {
        [only] if !only.contains('^') => total,
        _ if powers.is_empty() || powers.len() > MAX_POWERS => total,
        _ => format!("{total} ({})", powers.join(" * ")),
    }
}

/// The time that a join of this width takes on tables of `n` rows. Each is read at least.
pub(crate) fn power_of_n(width: Bounds) -> String {
    match width.upper.to_string() {
        power if power == "0" || power == "1" => "n".into(),
        power if power.contains('/') => format!("n^({power})"),
        power => format!("n^{power}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(powers: &[(f64, f64)]) -> String {
        let matches = powers.iter().map(|(size, exponent)| size.powf(*exponent)).product();
        agm(&StepBound { matches, powers: powers.to_vec(), width: Bounds::ZERO, fused: vec![] }, ["row", "rows"])
    }

    #[test]
    fn a_bound_shows_its_powers_where_they_explain_it() {
        assert_eq!(shown(&[]), "1 row");
        assert_eq!(shown(&[(5000.0, 1.0), (1.0, 2.0)]), "5,000 rows");
        assert_eq!(shown(&[(28.0, 1.5)]), "148 rows (28^1.5)");
        assert_eq!(shown(&[(1000.0, 4.0 / 3.0), (3.0, 1.0)]), "30,000 rows (1,000^1.33 * 3)");
        assert_eq!(shown(&[(2.0, 2000.0)]), "1e603 rows (2^2000)");
    }
}
