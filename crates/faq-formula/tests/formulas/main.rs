//! Seeded random formulas against their truth tables, with each method forced in turn, and the growth of the work.

mod counts;
mod decisions;
mod generate;
mod growth;

use std::collections::BTreeSet;

use faq_base::{Control, Random};
use faq_boxes::Layout;
use faq_formula::{FormulaSolver, Method, Trace, Tuning};

/// So many seeds, unless `FAQ_ORACLE_COUNT` asks for another number.
fn seeds(default: u64) -> impl Iterator<Item = (u64, Random)> {
    let count = std::env::var("FAQ_ORACLE_COUNT").map_or(default, |count| count.parse().unwrap());
    (0..count).map(|seed| (seed, Random(seed)))
}

fn tuning(random: &mut Random) -> Tuning {
    let (cheap_products_per_literal, search_share) = random.pick(&[(1e9, 0.0), (0.0, 1e9), (0.0, 1e9), (0.0, 0.01)]);
    let layout = random.pick(&Layout::ALL);
    let (solver_share, layouts) = random.pick(&[(1.0, vec![]), (0.0, vec![layout]), (1e-3, vec![layout])]);
    Tuning {
        tiny_variables: random.pick(&[0, 0, 0, 5]),
        uses_nested_orders: random.below(4) > 0,
        cheap_boxes: random.pick(&[0.0, 1e9, 1e9, 1e9]),
        simplifies: random.below(2) > 0,
        longest_table: random.pick(&[3, 8]),
        cheap_products_per_literal,
        search_share,
        first_round: random.pick(&[1, 1_000_000]),
        solver_share,
        layouts,
        exact_bits: random.pick(&[0, 1000]),
        ..Tuning::default()
    }
}

/// What a task gives, and its work. The methods that it took are added to those `seen`.
fn traced<Done>(
    tuning: &Tuning,
    control: &Control,
    seen: &mut BTreeSet<Method>,
    task: impl FnOnce(FormulaSolver) -> Done,
) -> (Done, u64) {
    let trace = &Trace::default();
    let done = task(FormulaSolver { tuning, control, trace });
    seen.extend(trace.components().into_iter().map(|(method, _)| method));
    (done, trace.operations())
}
