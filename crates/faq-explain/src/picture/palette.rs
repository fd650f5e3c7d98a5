//! The colours. Each aggregate has one throughout, so that a variable can be followed from one part to the next.

use faq_plan::Aggregate;

pub(super) const PAPER: &str = "#ffffff";
pub(super) const INK: &str = "#1f2933";
pub(super) const FAINT: &str = "#616e7c";
pub(super) const RULE: &str = "#d5dbe1";
pub(super) const EDGE: &str = "#8895a3";
pub(super) const FILTER: &str = "#c62828";

/// For factors of three or more variables, in turn. They are drawn translucent.
pub(super) const HYPEREDGES: [&str; 5] = ["#eab308", "#06b6d4", "#ec4899", "#84cc16", "#8b5cf6"];

#[derive(Clone, Copy)]
pub(super) struct Colours {
    /// Dark enough to be text on the paper, and to bear text of the paper's colour.
    pub(super) strong: &'static str,
    pub(super) tint: &'static str,
}

/// Those of an aggregate, or with `None` those of what is free.
pub(super) fn colours(aggregate: Option<Aggregate>) -> Colours {
    let (strong, tint) = match aggregate {
        None | Some(Aggregate::Keep) => (INK, "#f5f7fa"),
        Some(Aggregate::Sum | Aggregate::Own { .. }) => ("#1d5fc2", "#eaf2fd"),
        Some(Aggregate::Max) => ("#b8500a", "#fef2e6"),
        Some(Aggregate::Min) => ("#0b7a6b", "#e5f6f2"),
        Some(Aggregate::Any) => ("#4a7a14", "#f0f7e5"),
        Some(Aggregate::Product) => ("#b0256f", "#fcecf4"),
        Some(Aggregate::All) => ("#6d3fc4", "#f2edfc"),
    };
    Colours { strong, tint }
}
