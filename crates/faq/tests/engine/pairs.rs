//! Conditions across tables take work that grows as `n log^k n`, however they are spelled. What is quadratic says why.

use std::time::Duration;

use faq::{Engine, ErrorKind, Table};
use faq_base::Random;

use crate::growth::work_of;
use crate::sql::rows;

/// `T` has a few skewed keys, values with ties, intervals of which some are reversed, and reals of which one is NaN.
pub(crate) fn engine(size: i64) -> Engine {
    let random = &mut Random(size as u64);
    let mut column = |end: i64| Vec::from_iter((0..size).map(|_| random.below(end as u64) as i64));
    let (keys, starts) = (column(9).into_iter().map(|key| key / 6 + key / 8), column(size));
    let ends = Vec::from_iter(starts.iter().zip(column(size)).map(|(start, length)| start + length - 9));
    let reals = column(size)
        .into_iter()
        .enumerate()
        .map(|(row, tenths)| if row == 7 { f64::NAN } else { tenths as f64 / 10.0 });
    let table = Table::builder()
        .column("id", Vec::from_iter(0..size))
        .column("k", Vec::from_iter(keys))
        .column("m", column(5))
        .column("x", column(size / 2))
        .column("y", column(size))
        .column("s", starts)
        .column("e", ends)
        .column("r", Vec::from_iter(reals))
        .column("g", Vec::from_iter(column(size).into_iter().map(|number| format!("g{number}"))));
    let mut engine = Engine::new();
    engine.add_table("T", table.build().unwrap()).unwrap();
    engine
}

/// Each joins about a constant share of all pairs, but for the distance. `#` stands for a tenth of the rows.
const SQL: &[&str] = &[
    "SELECT a.id, count(b.id) FROM T a LEFT JOIN T b ON a.k = b.k AND b.x < a.x GROUP BY 1",
    "SELECT a.k, b.m, min(b.g), sum(b.y) FROM T a JOIN T b ON a.g < b.g AND a.x <= b.x GROUP BY 1, 2",
    "SELECT count(*), max(a.y + c.y) FROM T a JOIN T b ON b.s - a.e BETWEEN 0 AND # JOIN T c ON c.k = b.k AND c.s > b.e",
    "SELECT a.k, count(*) FROM T a JOIN T b ON a.k = b.k AND a.s < b.e AND b.s < a.e AND a.id < b.id GROUP BY 1",
    "SELECT sum(least(a.e, b.e) - greatest(a.s, b.s)) FROM T a JOIN T b ON a.s < b.e AND b.s < a.e",
    "SELECT max(b.m) FROM T a JOIN T b ON b.x BETWEEN a.x AND a.x + # AND b.y BETWEEN a.y AND a.y + 4 * #",
    "SELECT b.id, min(a.r) FROM T a JOIN T b ON b.x BETWEEN a.x - 5 AND a.x + # AND b.y < a.y + # GROUP BY 1",
    "SELECT count(*) FROM T a WHERE NOT EXISTS (FROM T b WHERE b.x > a.x AND b.y < a.y)",
    "SELECT count(*) FROM T a, T b WHERE (a.m, a.x) < (b.m, b.x)",
    "SELECT count(*) FROM T a, T b WHERE (a.x - 99) * b.y < # * #",
    "SELECT a.m, count(*) FROM T a, T b WHERE abs(a.x - b.x) / (a.x + 1) < 0.2 GROUP BY 1",
    "SELECT count(*) FROM T a, T b WHERE greatest(abs(a.x - b.x), abs(a.y - b.y)) <= #",
    "SELECT (a.x - b.x) // #, count(*) FROM T a, T b GROUP BY 1",
    "SELECT a.id, b.id FROM T a JOIN T b ON a.k = b.k AND a.y < b.y WHERE NOT EXISTS (FROM T c WHERE c.k = b.k AND c.y > a.y AND c.y < b.y)",
    "SELECT sum(n.id) FROM T a, LATERAL (SELECT id FROM T b WHERE b.id <> a.id ORDER BY abs(a.y - b.y), id LIMIT 2) n",
    "SELECT count(*) FROM T a WHERE EXISTS (FROM T b WHERE (a.y + b.y) % 7 = 3)",
    "SELECT count(*), min(a.r + b.r) FROM T a, T b WHERE a.r + b.r <= #",
    "SELECT sum(abs(a.x - b.x)), avg(CASE WHEN a.y > b.y THEN 1.0 WHEN a.y = b.y THEN 0.5 ELSE 0 END) FROM T a, T b",
    "SELECT count(*) FILTER (abs(a.x - b.x) <= #), var_pop(b.y) FROM T a LEFT JOIN T b ON b.s BETWEEN a.s AND a.e",
    "SELECT a.id, count(DISTINCT b.x) FROM T a LEFT JOIN T b ON b.y BETWEEN a.s AND a.e GROUP BY 1",
    "SELECT count(*), count(DISTINCT a.x) FROM T a JOIN T b ON a.id < b.id AND (a.k = b.k OR a.m = b.m AND a.x <> b.x)",
    "SELECT a.k = b.k, (a.m = b.m)::INT + (a.x = b.x)::INT, count(*) FROM T a, T b GROUP BY ALL",
    "SELECT count(*) FROM T a, T b WHERE pow(a.x - b.x, 2) + pow(a.y - b.y, 2) <= #",
    "SELECT count(*), sum(a.x), sum(c.y) FROM T a FULL JOIN T b USING (k) FULL JOIN (FROM T WHERE k > 0) c USING (k)",
    "SELECT a.m, sum(c.y) FROM T a RIGHT JOIN T b ON a.k = b.k + 1 RIGHT JOIN T c ON b.m = c.m - 1 GROUP BY 1",
    "SELECT sum(n.y) FROM T a, LATERAL (SELECT y FROM T b WHERE b.k = a.k AND b.x > a.x ORDER BY b.y, b.id LIMIT 3) n",
    "SELECT a.id FROM T a JOIN T b ON b.s > a.e JOIN T c ON c.s > b.e ORDER BY a.y + b.y + c.y LIMIT 5",
    "SELECT a.id, b.id FROM T a JOIN T b USING (k) UNION ALL SELECT 1, 2 ORDER BY 1, 2 LIMIT 5",
];

const PROGRAMS: &[&str] = &[
    "count i, s, e, j, t, f: S(i, s, e) and S(j, t, f) and s < f and t < e and i != j",
    "Q(i) = max s, e, j, t, f: j - i where S(i, s, e) and S(j, t, f) and s <= t and f <= e",
    "sum i, s, e, j, t, f: abs(s - t) where S(i, s, e) and S(j, t, f)",
    "count i, s, e: S(i, s, e) and not exists j, t, f: S(j, t, f) and t > s and f < e",
    "count i, s, e, j, t, f: S(i, s, e) and S(j, t, f) and (s < t or e + f < #)",
];

/// Four times the rows may take this many times the work. All pairs would take 16.
const MOST_GROWTH: u64 = 7;

#[test]
fn each_kind_of_condition_takes_nearly_linear_work() {
    let work = |size: i64| {
        let (engine, sized) = (engine(size), |text: &str| text.replace('#', &(size / 10).to_string()));
        let programs = PROGRAMS
            .iter()
            .map(|rules| engine.analyze(format!("S(i, s, e) = T(i, _, _, _, _, s, e, _, _); {}", sized(rules))));
        Vec::from_iter(
            SQL.iter().map(|sql| engine.analyze_sql(sized(sql))).chain(programs).map(|plan| work_of(&plan.unwrap())),
        )
    };
    for ((small, large), query) in work(4000).into_iter().zip(work(16_000)).zip(SQL.iter().chain(PROGRAMS)) {
        assert!(large < MOST_GROWTH * small, "{query}: {small} grew to {large}");
    }
}

#[test]
fn spellings_of_one_question_take_the_same_work() {
    let engine = engine(4000);
    let spellings: &[&[&str]] = &[
        &["SELECT count(*) FROM T a, T b WHERE a.x + b.y < 900", "SELECT count(*) FROM T a, T b WHERE a.x < 900 - b.y"],
        &[
            "SELECT count(*) FROM T a, T b WHERE abs(a.x - b.x) <= 90",
            "SELECT count(*) FROM T a, T b WHERE b.x BETWEEN a.x - 90 AND a.x + 90",
        ],
        &[
            "SELECT count(*) FROM T a WHERE NOT EXISTS (FROM T b WHERE b.k = a.k AND b.x > a.x)",
            "SELECT count(*) FROM T a LEFT JOIN T b ON b.k = a.k AND b.x > a.x WHERE b.id IS NULL",
        ],
        &["SELECT count(*) FILTER (a.x < b.y) FROM T a, T b", "SELECT count_if(a.x < b.y) FROM T a, T b"],
    ];
    for queries in spellings {
        let [first, second] =
            [0, 1].map(|at| (rows(&engine, queries[at]), work_of(&engine.analyze_sql(queries[at]).unwrap())));
        assert_eq!(first.0, second.0, "{queries:?}");
        assert!(first.1.abs_diff(second.1) <= 4 * 4000, "{queries:?}: {first:?} and {second:?}");
    }
}

#[test]
fn an_outer_join_that_closes_a_cycle_lists_no_paths() {
    let work = |size: i64| {
        let (points, centres): (Vec<i64>, _) = ((1..=size).collect(), vec![0; size as usize]);
        let star = Table::builder()
            .column("a", [&centres[..], &points, &[1, 2]].concat())
            .column("b", [&points[..], &centres, &[2, 1]].concat());
        let mut engine = Engine::new();
        engine.add_table("e", star.build().unwrap()).unwrap();
        let query = "SELECT x.a, count(z.a), count(*) FROM e x JOIN e y ON x.a = y.a AND x.b < y.b LEFT JOIN e z ON z.a = x.b AND z.b = y.b GROUP BY 1 ORDER BY 1";
        assert_eq!(rows(&engine, query), format!("0,1,{}|1,1,1|2,1,1", size * (size - 1) / 2));
        work_of(&engine.analyze_sql(query).unwrap())
    };
    assert!(work(16_000) < MOST_GROWTH * work(4000));
}

#[test]
fn pairs_and_groups_that_are_not_wanted_are_not_stored() {
    // 9 million pairs, and as many groups.
    let engine = Engine::new().memory_budget(100 << 20);
    let from = "FROM range(3000) a(x), range(3000) b(y)";
    let expected: i64 = (0..3000).flat_map(|x| (0..3000).map(move |y| x * y % 1009)).sum();
    assert_eq!(rows(&engine, format!("SELECT sum(x * y % 1009) {from}")), expected.to_string());
    assert_eq!(
        rows(&engine, format!("SELECT x * y % 2 AS odd, count(*), count(DISTINCT x) {from} GROUP BY 1 ORDER BY 1")),
        "0,6750000,3000|1,2250000,1500"
    );
    let groups = format!("SELECT x, y, sum(x + 2 * y) AS n {from} GROUP BY 1, 2");
    assert_eq!(rows(&engine, format!("{groups} ORDER BY n * n DESC LIMIT 2")), "2999,2999,8997|2998,2999,8996");
    assert_eq!(rows(&engine, format!("{groups} HAVING n < 2 ORDER BY n")), "0,0,0|1,0,1");
}

#[test]
fn reals_that_cancel_keep_the_digits_of_nested_loops() {
    let values = Vec::from_iter((0..3000).map(|row| 1e15 + f64::from(row) / 8.0));
    let mut engine = Engine::new();
    engine.add_table("T", Table::builder().column("r", values).build().unwrap()).unwrap();
    let expected: i64 = (0..3000i64).map(|distance| 2 * distance * (3000 - distance)).sum();
    assert_eq!(rows(&engine, "SELECT (8 * sum(abs(a.r - b.r)))::BIGINT FROM T a, T b"), expected.to_string());
}

#[test]
fn what_makes_a_join_quadratic_is_named() {
    let query = "SELECT count(*) FROM range(1000000) a(x), range(1000000) b(y) WHERE x * y % 1009 = 3";
    let plan = Engine::new().explain_sql(query).unwrap().to_string();
    assert!(
        plan.contains("as n^2: it visits about 1,000,000,000,000 pairs, because of") && plan.contains("% 1009"),
        "{plan}"
    );
    let error = Engine::new().timeout(Duration::from_secs(3)).sql(query).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("the join of b and a") && error.to_string().contains("% 1009"), "{error}");
}

#[test]
fn long_lists_of_constants_give_what_short_ones_do() {
    let engine = Engine::new();
    let from = "FROM (SELECT nullif(i % 50, 7) AS u, 'v' || (i // 50) AS v FROM range(2500) t(i))";
    let list = |each: &dyn Fn(i64) -> String, separator: &str| Vec::from_iter((0..40).map(each)).join(separator);
    let pairs = list(&|at| format!("({}, 'v{}')", at % 30, 2 * at), ", ");
    // 25 pairs have a `v` that occurs, and the `u` of one of those is NULL in the table.
    assert_eq!(rows(&engine, format!("SELECT count(*) {from} WHERE (u, v) IN ({pairs})")), "24");
    assert_eq!(rows(&engine, format!("SELECT count(*) {from} WHERE (u, v) NOT IN ({pairs}, (NULL, 'v0'))")), "2475");
    assert_eq!(
        rows(
            &engine,
            format!(
                "SELECT count(*) {from} WHERE {}",
                list(&|at| format!("u = {} AND v = 'v{}'", at % 30, 2 * at), " OR ")
            )
        ),
        "24"
    );

    let sum = |value: &dyn Fn(i64) -> i64| {
        (50 * (0..50).map(|u| if u == 7 { -1 } else { value(u) }).sum::<i64>()).to_string()
    };
    let case = |arms: String| rows(&engine, format!("SELECT sum(CASE {arms} ELSE -1 END) {from}"));
    assert_eq!(
        case(format!("u {}", list(&|at| format!("WHEN {} THEN {at}", at % 30), " "))),
        sum(&|u| if u < 30 { u } else { -1 })
    );
    assert_eq!(case(list(&|at| format!("WHEN u < {at} THEN {at}"), " ")), sum(&|u| if u < 39 { u + 1 } else { -1 }));
    assert_eq!(
        case(list(&|at| format!("WHEN u >= {} THEN {at}", 45 - at), " ")),
        sum(&|u| if u > 5 { (45 - u).max(0) } else { -1 })
    );
    assert_eq!(case(list(&|at| format!("WHEN u >= {at} THEN {at}"), " ")), sum(&|_| 0));
}
