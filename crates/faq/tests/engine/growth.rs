//! Programs whose join is quadratic or worse must take work linear in their tables. Work is counted, never timed.

use faq::{Engine, Plan, Query, Table};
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

fn program(rules: &str) -> String {
    format!("table Int(from, to) -> w; table Real(from, to) -> w; {rules}")
}

fn work(engine: &Engine, rules: &str) -> u64 {
    limited_work(engine, rules, None)
}

fn limited_work(engine: &Engine, rules: &str, limit: Option<usize>) -> u64 {
    let query = limit.into_iter().fold(Query::new(program(rules)), Query::limit);
    work_of(&engine.analyze(query).unwrap())
}

/// The keys visited and the rows produced by all steps, scans and joins of pairs.
pub(crate) fn work_of(plan: &Plan) -> u64 {
    let plan: Value = serde_json::from_str(&plan.to_json()).unwrap();
    let steps = plan["joins"].as_array().unwrap().iter().flat_map(|join| join["steps"].as_array().unwrap());
    let steps = steps.chain(plan["scans"].as_array().unwrap()).chain(plan["pair_joins"].as_array().unwrap());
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
    "Q(b, d) = count a, c: Same(a, b) and Same(b, c) and Same(c, d) and a <= d",
    "Q(b, d) = max a, c: a + c where Same(a, b) and Same(b, c) and Same(c, d) and not Star(a, d)",
    "Q(b, d) = count a, c: Same(b, a) and Same(a, d) and Star(b, c) and Star(c, d)",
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
    "sum a, b: max c, d: sum e: Star(a, e) * Star(b, e) * Same(a, c) * Same(b, d)",
    "max a, b: abs(Int(a, 0)) * abs(Int(0, b)) where exists e: Star(a, e) and Star(b, e)",
    "count a, b: forall h in 0..0: exists c, d: Star(a, h) and Same(a, c) and Star(h, b) and Same(b, d)",
    "max a, b: prod h in 0..0: sum c: max e: Star(a, e) * Star(b, e) * Star(h, a) * Same(a, c)",
    "sum a, b: prod h in 0..0: Int(a, h) * Int(h, b)",
    "sum a, b, c: prod n in 1..3: Int(a, b) * Int(b, c) * n",
    "min a, b, c, d: Int(a, b) * Real(b, c) * Int(c, d)",
    "max a, b, c: -(Int(a, b) * Int(b, c))",
    "count a: Same(a, a) and unique b, c: Star(a, b) and Star(b, c)",
    "Best(a, b, c) = argmax a, b, c: Int(a, b) + Int(b, c); count a, b, c: Best(a, b, c)",
    "Best(a, b, c) = argmin b, c: Int(a, b) - c where Star(b, c); count a, b, c: Best(a, b, c)",
    "Best(a, c) = argmax a, c: max b: a + c where Star(a, b) and Star(b, c)",
    "Best(a, b, c) = argmin a, b, c: (a - 7) * (0.5 - c) where Star(a, b) and Star(b, c)",
    "Path(a, b, c, d) = Star(a, b) and Star(b, c) and Star(c, d)",
    "Path(a, b, c) = (Int(a, b) - Real(b, c)) / (c + 1)",
    "Path(a, b, c) = sum d: Int(a, b) * Int(b, c) * Int(c, d)",
];

#[test]
fn four_times_the_rows_take_about_four_times_the_work() {
    let (small, large) = (engine(1500), engine(6000));
    let growth = |rules: &&str| (work(&large, rules) as f64 / work(&small, rules) as f64, rules.to_string());
    let too_fast: Vec<_> = LINEAR.iter().map(growth).filter(|(growth, _)| !(1.0..6.0).contains(growth)).collect();
    assert!(too_fast.is_empty(), "{too_fast:#?}");
}

/// `#` stands for a path of two links, `x` and `y`.
const LINEAR_SQL: &[&str] = &[
    "SELECT count(*), sum(x.w * y.w), min(x.w + y.w), avg(y.w) FROM #",
    "SELECT x.w, y.w, count(*) FROM # GROUP BY ALL",
    "SELECT x.w, count(DISTINCT y.to), max(y.to::TEXT) FROM # GROUP BY 1",
    "SELECT var_samp(x.w + y.to), corr(x.from, y.to), bool_and(x.w < y.w) FROM #",
    "SELECT sum(x.from) FILTER (y.to % 2 = 0), sum(CASE WHEN x.w > 0 THEN y.to ELSE x.from END) FROM #",
    "SELECT avg(x.from / y.to), count(x.from + y.to), max(coalesce(nullif(x.from, 7), y.to)) FROM #",
    "SELECT x.w, count(*) FROM Int x JOIN Int y ON x.from = y.to OR x.to = y.to WHERE x.to = 0 GROUP BY 1",
    "SELECT * FROM Same x LEFT JOIN Same y ON x.a = y.a + 1 OR x.b = 2 * y.b",
    "SELECT var_pop(x.from * 0.5e0 + y.to + 1e12) FROM #",
    "SELECT sum(CASE WHEN x.from <> 7 THEN 10 // (x.from - 7) * y.to END) FROM #",
    "SELECT * FROM (SELECT x.from a, y.to c, count(*) FROM # GROUP BY ALL) WHERE a = 7",
    "SELECT count(*) FROM # WHERE x.from < y.to",
    "SELECT count(*) FROM # WHERE x.from <> y.to OR x.w = 1",
    "SELECT count(*) FROM # WHERE NOT EXISTS (FROM Same WHERE a = x.from AND b = y.to)",
    "SELECT count(*), count(z.w) FROM # LEFT JOIN Int z ON z.from = y.to AND z.w > 0",
    "SELECT count(*) FROM Int x FULL JOIN Int y ON x.to = y.from",
    "SELECT count(*) FROM Int z WHERE z.w < (SELECT avg(y.w) FROM # WHERE x.from = z.to)",
    "SELECT count(*) FROM Same WHERE a NOT IN (SELECT y.to FROM # WHERE x.w = 1)",
    "SELECT DISTINCT x.from FROM #",
    "SELECT DISTINCT y.a, z.b FROM Same x, Same y, Same z WHERE x.b = y.a AND y.b = z.a AND x.a <> z.b",
    "SELECT * FROM # LIMIT 5",
    "SELECT max(n) FROM (SELECT x.from, count(*) n FROM # GROUP BY 1)",
    "WITH two AS (SELECT x.from a, y.to c FROM #) SELECT count(*) FROM two p JOIN two q ON p.c = q.a",
    "SELECT count(*) FROM (SELECT x.w FROM # UNION ALL SELECT y.w FROM #)",
    "SELECT count(*) FROM (SELECT x.from FROM # EXCEPT ALL SELECT y.w FROM #)",
];

#[test]
fn so_it_is_in_sql() {
    let (small, large) = (engine(500), engine(2000));
    let work = |engine: &Engine, sql: &str| {
        let sql = sql.replace('#', "Int x JOIN Int y ON x.to = y.from");
        work_of(&engine.analyze_sql(sql).unwrap()) as f64
    };
    let growth = |sql: &&str| (work(&large, sql) / work(&small, sql), sql.to_string());
    let too_fast: Vec<_> = LINEAR_SQL.iter().map(growth).filter(|(growth, _)| !(1.0..6.0).contains(growth)).collect();
    assert!(too_fast.is_empty(), "{too_fast:#?}");
}

/// Each of these would take the square of the rows or more without its limit.
#[test]
fn a_limit_bounds_the_work() {
    let programs = [
        "Q(a, c) = sum b: Int(a, b) * Int(b, c)",
        "Q(a, b, c) = abs(a - c) else 0 where Star(a, b) and Star(b, c)",
        "Q(a, b, c) = sum d: a + d where Star(a, b) and Star(b, c) and Star(c, d)",
        "Q(a, b, c, d) = Star(a, b) and Star(b, c) and Star(c, d) and Star(d, a)",
    ];
    let engine = engine(20_000);
    for rules in programs {
        let work = limited_work(&engine, rules, Some(5));
        assert!(work < 100 * 20_000, "{rules}: {work}");
        let answer = engine.run(Query::new(program(rules)).limit(5)).unwrap();
        assert_eq!(answer.table().len(), 5, "{rules}");
    }
    let paths = Query::new(program("Q(a, c, b) = a * c where Star(a, b) and Star(b, c)")).sort(true).limit(2);
    let rows: Vec<_> = engine.run(paths).unwrap().table().rows().collect();
    assert_eq!(rows, [[0, 0, 1, 0], [0, 0, 2, 0]].map(|row| row.map(faq::Value::from)));
}

/// Shows that the measure can tell.
#[test]
fn a_listing_of_two_hops_takes_sixteen_times_the_work() {
    let rules = "Q(a, c) = exists b: Star(a, b) and Star(b, c)";
    assert!(work(&engine(400), rules) > 12 * work(&engine(100), rules));
}

/// The `!=` is traded for a difference of two joins, in which a sum of 0 must not pass for no match.
#[test]
fn a_sum_that_is_zero_keeps_its_row() {
    let rules = "Q(b) = sum a, c, d: Int(a, b) * Int(b, c) * Int(c, d) where a != d";
    assert_eq!(engine(1500).run(program(rules)).unwrap().table().len(), 1501);
}
