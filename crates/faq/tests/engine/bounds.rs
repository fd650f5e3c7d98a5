//! The guarantee of OutsideIn: on any data, a step does no more work than the AGM bound that `explain` gives it.
//!
//! Work is counted in keys visited. Finding one in a sorted list counts once, which is the logarithm that the guarantee
//! leaves out.

use faq::{Engine, Table};
use faq_base::Random;
use serde_json::Value;

/// The keys that a step may visit for each match of its bound, and for each row of the largest table: a loop has a few lists.
const KEYS_PER_MATCH: f64 = 4.0;

const CASES: u64 = 300;

/// A key from a distribution in which a few keys take most of the rows.
fn skewed(random: &mut Random, keys: i64) -> i64 {
    let limit = random.between(1, keys);
    if random.below(3) == 0 { 0 } else { random.below(limit) }
}

/// An engine with a skewed table for each factor of a connected query, the query, and the rows of its largest table.
fn case(seed: u64) -> (Engine, String, f64) {
    let (mut random, mut engine, mut largest) = (Random(seed), Engine::new().threads(1), 0);
    let (count, keys) = (3 + random.below(3), random.pick(&[40, 150, 2000]));
    let mut factors = vec![];
    for number in 1..count + random.below(2 * count) {
        let first = if number < count { number } else { 1 + random.below(count - 1) };
        let mut vars = vec![first, random.below(first)];
        vars.extend(Some(random.below(5 * count)).filter(|var| *var < count && !vars.contains(var)));
        let rows = 200 + random.below(1500);
        let column = |table: faq::TableBuilder, var: &usize| {
            table.column(format!("x{var}"), (0..rows).map(|_| skewed(&mut random, keys)).collect::<Vec<_>>())
        };
        engine.add_table(&format!("T{number}"), vars.iter().fold(Table::builder(), column).build().unwrap()).unwrap();
        factors.push(format!("T{number}({})", names(vars)));
        largest = largest.max(rows);
    }
    let (free, body) = (random.below(3), factors.join(" and "));
    let head = if free == 0 { "Q".to_owned() } else { format!("Q({})", names(0..free)) };
    let rule = match free + random.below(count - free) {
        split if split == free => format!("{head} = count {}: {body}", names(free..count)),
        split => format!("{head} = count {}: exists {}: {body}", names(free..split), names(split..count)),
    };
    (engine, rule, largest as f64)
}

fn names(vars: impl IntoIterator<Item = usize>) -> String {
    vars.into_iter().map(|var| format!("x{var}")).collect::<Vec<_>>().join(", ")
}

fn steps(engine: &Engine, rule: &str) -> Vec<Value> {
    let plan: Value = serde_json::from_str(&engine.analyze(rule).unwrap().to_json()).unwrap();
    plan["joins"].as_array().unwrap().iter().flat_map(|join| join["steps"].as_array().unwrap().clone()).collect()
}

fn number(step: &Value, field: &str) -> f64 {
    step[field].as_f64().unwrap()
}

/// The bound of a step's own loops, and those of the nests within them.
fn bound(step: &Value) -> f64 {
    number(step, "agm_bound") + step["fused"].as_array().unwrap().iter().map(bound).sum::<f64>()
}

fn is_within(operations: f64, step: &Value, input: f64) -> bool {
    operations <= KEYS_PER_MATCH * (bound(step) + input)
}

#[test]
fn no_step_has_more_rows_or_work_than_its_bound() {
    let (mut beyond_input, mut faults) = (0, vec![]);
    for seed in 0..CASES {
        let (engine, rule, input) = case(seed);
        for step in steps(&engine, &rule) {
            let operations = number(&step, "operations");
            beyond_input += u64::from(operations > KEYS_PER_MATCH * input);
            if number(&step, "rows") > number(&step, "agm_bound") || !is_within(operations, &step, input) {
                faults.push(format!("seed {seed}, {rule}: {step}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(beyond_input > CASES / 10, "the input alone explains all but {beyond_input} steps");
}

/// Shows that the check can fail: joining two of a triangle's tables first is beyond the triangle's bound.
#[test]
fn a_join_of_two_tables_at_a_time_breaks_the_bound() {
    let (points, centres): (Vec<i64>, _) = ((1..=1500).collect(), vec![0; 1500]);
    let star = Table::builder().column("from", [&centres[..], &points].concat());
    let mut engine = Engine::new();
    engine.add_table("E", star.column("to", [points, centres].concat()).build().unwrap()).unwrap();
    let triangle = &steps(&engine, "count a, b, c: E(a, b) and E(b, c) and E(c, a)")[0];
    let pairs = &steps(&engine, "Q(a, c) = count b: E(a, b) and E(b, c)")[0];
    assert!(is_within(number(triangle, "operations"), triangle, 3000.0));
    assert!(!is_within(number(pairs, "operations"), triangle, 3000.0));
}
