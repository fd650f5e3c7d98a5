//! Regular expressions, digests, and the distances between texts.

use std::sync::Arc;

use faq_ir::Function;
use faq_ir::function::{OfBytes, OfRegex, Search};

use super::lists::constant_text;
use super::{Definition, MANY};
use crate::typed::{Checked, Ty, Typed};

pub(super) const FUNCTIONS: &[Definition] = &[
    ("regexp_matches", (2, 3), |arguments| search(Search::Partial, arguments)),
    ("regexp_full_match", (2, 3), |arguments| search(Search::Whole, arguments)),
    ("regexp_extract", (2, 4), |arguments| search(Search::Extract, arguments)),
    ("regexp_extract_all", (2, 4), |arguments| search(Search::ExtractAll, arguments)),
    ("regexp_replace", (3, 4), |arguments| search(Search::Replace, arguments)),
    ("regexp_split_to_array string_split_regex str_split_regex", (2, 3), |arguments| search(Search::Split, arguments)),
    ("md5", (1, 1), |arguments| of_bytes(OfBytes::Md5, arguments, Ty::Text)),
    ("hash", (1, MANY), |arguments| {
        let elements = Typed::end_to_end(arguments.into_iter().map(Typed::into_element), Ty::Text);
        of_bytes(OfBytes::Hash, vec![elements], Ty::Int)
    }),
    ("levenshtein editdist3", (2, 2), |arguments| of_bytes(OfBytes::Levenshtein, arguments, Ty::Int)),
    ("damerau_levenshtein", (2, 2), |arguments| of_bytes(OfBytes::DamerauLevenshtein, arguments, Ty::Int)),
    ("jaro_similarity", (2, 2), |arguments| of_bytes(OfBytes::Jaro, arguments, Ty::Real)),
    ("jaro_winkler_similarity", (2, 2), |arguments| of_bytes(OfBytes::JaroWinkler, arguments, Ty::Real)),
];

fn of_bytes(function: OfBytes, arguments: Vec<Typed>, ty: Ty) -> Checked {
    let texts = arguments.into_iter().map(|argument| argument.coerce(Ty::Text)).collect::<Checked<Vec<_>>>()?;
    Ok(Typed::call(Function::Bytes(function), texts, ty))
}

fn search(search: Search, mut arguments: Vec<Typed>) -> Checked {
    let (third, ty) = match search {
        Search::Partial | Search::Whole => (None, Ty::Bool),
        Search::Split => (None, Ty::Text.list()?),
        Search::Extract => (Some(Ty::Int), Ty::Text),
        Search::ExtractAll => (Some(Ty::Int), Ty::Text.list()?),
        Search::Replace => (Some(Ty::Text), Ty::Text),
    };
    if third == Some(Ty::Int) && arguments.get(2).is_none_or(|group| group.ty == Ty::Text) {
        arguments.insert(2, Typed::int(0));
    }
    let options = arguments.split_off(2 + usize::from(third.is_some())).pop().unwrap_or_else(|| Typed::text(""));
    let types = [Ty::Text, Ty::Text].into_iter().chain(third);
    let arguments =
        arguments.into_iter().zip(types).map(|(argument, ty)| argument.coerce(ty)).collect::<Checked<Vec<_>>>()?;
    let function = OfRegex::new(search, constant_text(&options)?, constant_text(&arguments[1]).ok())?;
    Ok(Typed::call(Function::Regex(Arc::new(function)), arguments, ty))
}
