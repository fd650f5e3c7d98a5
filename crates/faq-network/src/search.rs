//! Shares the effort between orderings and annealing, and stops once more would cost more than it could gain.

use faq_base::Random;

use crate::anneal::anneal;
use crate::exact::best_tree;
use crate::ordering::{Score, ordering};
use crate::tree::Tree;
use crate::tuning::{
    FIRST_COLDNESS, HOPELESS_PRICE, HOPELESS_WORK, MAX_RESTARTS, MAX_TABLE_BITS, MAX_WORK, MAX_WORK_PER_NODE_SQUARED,
    MIN_THREAD_WORK, MIN_WORK_PER_NODE, RESTART_SHARE,
};
use crate::{Effort, Network, Plan};

/// Every ordering that was tried needs a table that no machine can hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TooWide {
    /// The entries of the first such table.
    pub entries: f64,
}

/// The cheapest plan found. A few times a second it asks whether it `is_stopped`, and then gives the best so far.
pub fn plan(network: &Network, effort: Effort, is_stopped: &dyn Fn() -> bool) -> Result<Plan, TooWide> {
    let mut given = network.inputs.iter().chain([&network.output]).map(|vars| network.entries(vars));
    if let Some(entries) = given.find(|entries| entries.log2() > MAX_TABLE_BITS) {
        return Err(TooWide { entries });
    }
    let budget = |price: f64| match price < HOPELESS_PRICE {
        true => (price * effort.per_operation).min(effort.most),
        false => HOPELESS_WORK.min(effort.most),
    };
    let price_of = |tree: &Result<Tree, TooWide>| tree.as_ref().map_or(f64::INFINITY, Tree::price);
    let attempt = |number: u64, spent: &mut f64| {
        let score = [Score::WeightedFill, Score::Size, Score::Fill][(number % 3) as usize];
        *spent += 300.0 * network.inputs.len() as f64;
        ordering(network, score, (number > 1).then_some(Random(number)), spent)
            .map(|ordering| Tree::of_ordering(network, &ordering, effort.write_price))
    };

    let mut spent = 0.0;
    let mut best = attempt(0, &mut spent);
    let for_exactness = effort.for_exactness.max(RESTART_SHARE * budget(price_of(&best)));
    if let Some(tree) = best_tree(network, effort.write_price, for_exactness) {
        return Ok(tree.into_plan(network));
    }
    for number in 1..MAX_RESTARTS {
        if spent + spent / number as f64 > RESTART_SHARE * budget(price_of(&best)) || is_stopped() {
            break;
        }
        let tree = attempt(number, &mut spent);
        if price_of(&tree) < price_of(&best) {
            best = tree;
        }
    }

    // Each round is twice as long as the last, so the budget falls with the price before much of it is spent.
    let mut best = best?;
    let nodes = best.nodes.len() as f64;
    let mut round = 4.0 * MIN_WORK_PER_NODE * nodes;
    for seed in 0.. {
        let work = round.min(budget(best.price()).min(MAX_WORK_PER_NODE_SQUARED * nodes * nodes) - spent);
        if network.inputs.len() < 3 || work < MIN_WORK_PER_NODE * nodes || is_stopped() {
            break;
        }
        let chain = |number: usize| {
            anneal(network, &best, effort.write_price, work, FIRST_COLDNESS[number], 2 * seed + number as u64)
        };
        let (hot, cool) =
            if work < MIN_THREAD_WORK { (chain(0), chain(1)) } else { rayon::join(|| chain(0), || chain(1)) };
        best = [hot, cool].into_iter().fold(best, |best, tree| if tree.price() < best.price() { tree } else { best });
        (spent, round) = (spent + work, (2.0 * round).min(MAX_WORK / 8.0));
    }
    Ok(best.into_plan(network))
}
