//! Programs whose join is quadratic or worse must take work linear in their tables. Work is counted, never timed.

use faq::{Engine, Table};
use serde_json::Value;

/// `Star` links a centre both ways with each of `size` points, and has a weight. `Same` pairs each point with itself.
fn engine(size: i64) -> Engine {
    let (points, centres): (Vec<i64>, _) = ((1..=size).collect(), vec![0; size as usize]);
    let star = Table::builder()
        .column("from", [&centres[..], &points].concat())
        .column("to", [&points[..], &centres].concat());
    let weights = (0..2 * size).map(|row| row % 9 - 3);
    let mut engine = Engine::new();
    engine.add_table("Star", star.clone().build().unwrap()).unwrap();
    engine.add_table("Int", star.clone().column("w", weights.clone().collect::<Vec<_>>()).build().unwrap()).unwrap();
    engine
        .add_table("Real", star.column("w", weights.map(|w| w as f64 / 4.0).collect::<Vec<_>>()).build().unwrap())
        .unwrap();
    engine
        .add_table("Same", Table::builder().column("a", points.clone()).column("b", points).build().unwrap())
        .unwrap();
    engine
}

/// The keys visited and the rows produced by all steps.
fn work(engine: &Engine, rules: &str) -> u64 {
    let program = format!("table Int(from, to) -> w; table Real(from, to) -> w; {rules}");
    let plan: Value = serde_json::from_str(&engine.analyze(program).unwrap().to_json()).unwrap();
    let steps = plan["joins"].as_array().unwrap().iter().flat_map(|join| join["steps"].as_array().unwrap());
    steps.map(|step| step["operations"].as_u64().unwrap_or(0) + step["rows"].as_u64().unwrap_or(0)).sum()
}

const LINEAR: &[&str] = &[
    "count a, b, c, d, e: Star(a, b) and Star(b, c) and Star(c, d) and Star(d, e)",
    "Loop(a, b) = Star(a, b) or Same(a, b); count a, b, c: Loop(a, b) and Loop(b, c) and Loop(c, a)",
    "count a, b, c, d: Star(a, b) and Star(b, c) and Star(c, a) and Star(c, d)",
    "Q(a) = exists b, c: Star(a, b) and Star(b, c) and c > 5",
    "max a, b, c, d: Int(a, b) - Int(b, c) + 2 * (Int(c, d) + d)",
    "max a, b, c: abs(Int(a, b)) * abs(Real(b, c))",
    "Q(a) = sum b, c: (a + c) * (Int(a, b) - Int(b, c))",
    "sum a, b, c: Int(a, b) / (c + 1) where Star(b, c)",
    "sum a, b, c: (a + 0.5 - c) * (a - c) where Star(a, b) and Star(b, c)",
    "avg a, b, c: Real(a, b) * Real(b, c)",
    "Q(a) = sum b, c: Int(a, b) * Int(b, c) where c <= a",
    "min a, b, c: Real(a, b) + Real(b, c) where a != c",
    "sum a, b, c: Real(a, b) * Real(b, c) where not Same(a, c)",
    "count a, b, c, d: Star(a, b) and Star(b, c) and Star(c, d) and a < c",
    "count a, b, c, d: Star(a, b) and Star(b, c) and Star(c, d) and a != d",
    "count a, b, c, d: Star(a, b) and Star(b, c) and Star(c, d) and a != c and b != d",
    "sum a, b, c, d: Int(a, b) * Int(b, c) * Int(c, d) where not Same(a, d)",
    "count a, b, c: Int(a, b) < Int(b, c)",
    "count a, b, c: Star(a, b) and Star(b, c) and a + 1 = 2 * c",
    "count a, b, c: Star(a, b) and Star(b, c) and c = a",
    "count a, b, c: Star(a, b) and Star(b, c) and (a % 3 = 0 or not Same(c, 7))",
    "Q(t) = count a, b, c: Star(a, b) and Star(b, c) and t = (a + b) % 10",
    "count a, c: Same(a, c) and (count b: Star(a, b) and Star(b, c)) > 0",
    "Two(a, c) = sum b: Int(a, b) * Int(b, c); sum a, c, d: Two(a, c) * Two(c, d)",
    "Two(a, c) = min b: Int(a, b) + Int(b, c); Q(a) = min c: Two(a, c) + c",
    "Two(a, c) = exists b: Star(a, b) and Star(b, c); count a: Two(a, 3)",
    "Point(p) = Same(p, _); count a: Point(a) and forall p in Point: not Same(a, p) or Star(0, p)",
];

#[test]
fn four_times_the_rows_take_about_four_times_the_work() {
    let (small, large) = (engine(1500), engine(6000));
    let growth = |rules: &&str| (work(&large, rules) as f64 / work(&small, rules) as f64, rules.to_string());
    let too_fast: Vec<_> = LINEAR.iter().map(growth).filter(|(growth, _)| !(1.0..6.0).contains(growth)).collect();
    assert!(too_fast.is_empty(), "{too_fast:#?}");
}

/// Shows that the measure can tell.
#[test]
fn a_listing_of_two_hops_takes_sixteen_times_the_work() {
    let rules = "Q(a, c) = exists b: Star(a, b) and Star(b, c)";
    assert!(work(&engine(400), rules) > 12 * work(&engine(100), rules));
}
