//! Finds the name that a misspelt word was meant to be.

/// The candidate fewest edits from `word`, ignoring case, if at most a third of the letters differ.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = word.to_lowercase();
    let near = candidates.into_iter().filter(|&candidate| candidate != word).filter_map(|candidate| {
        let distance = strsim::osa_distance(&lower, &candidate.to_lowercase());
        (3 * distance <= word.chars().count().max(candidate.chars().count())).then_some((distance, candidate))
    });
    near.min().map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_a_plausible_slip_is_suggested() {
        assert_eq!(nearest("Raod", ["Rail", "Road"]), Some("Road"));
        assert_eq!(nearest("AND", ["or", "and"]), Some("and"));
        assert_eq!(nearest("x", ["y"]), None);
        assert_eq!(nearest("Harbour", ["Road"]), None);
    }
}
