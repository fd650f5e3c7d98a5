//! The first rows of a join in an order are those of the whole sorted join, and are found without listing it.

use faq::{Engine, Query, Table};
use faq_base::Random;

use crate::growth::work_of;
use crate::sql::rows;

/// Legs between a few places, with many ties. A `toll` of 0 is to be read as NULL, and sums of `hours` round.
fn engine(random: &mut Random, legs: usize, places: i64) -> Engine {
    let mut ints = |below: i64| Vec::from_iter((0..legs).map(|_| random.below(below)));
    let table = Table::builder()
        .column("id", Vec::from_iter(0..legs as i64))
        .column("origin", ints(places))
        .column("dest", ints(places))
        .column("price", Vec::from_iter(ints(legs as i64).into_iter().map(|price| price - 5)))
        .column("toll", ints(9))
        .column("hours", Vec::from_iter(ints(legs as i64).into_iter().map(|tenths| tenths as f64 / 10.0)))
        .column("line", Vec::from_iter(ints(4).into_iter().map(|line| format!("S{line}"))));
    let mut engine = Engine::new();
    engine.add_table("Leg", table.build().unwrap()).unwrap();
    engine
}

const TRIPS: &str = "FROM Leg a JOIN Leg b ON b.origin = a.dest JOIN Leg c ON c.origin = b.dest";

const KEYS: &[&str] = &[
    "a.price + b.price + c.price",
    "a.price - 2 * (b.price - c.price)",
    "nullif(a.toll, 0) + nullif(c.toll, 0)",
    "a.hours + b.hours - c.hours",
    "a.price + c.hours",
    "-nullif(c.toll, 0)",
    "b.line",
    "a.price * c.price",
];

#[test]
fn the_first_rows_of_sql_are_those_of_the_sorted_join() {
    let mut ranked = 0;
    for seed in 0..150 {
        let random = &mut Random(seed);
        let engine = engine(random, 30, 3);
        let mut keys = Vec::from_iter((0..random.between(1usize, 3)).map(|_| random.pick(KEYS)));
        keys.extend(["a.id", "b.id", "c.id"].into_iter().filter(|_| seed % 2 == 0));
        let order = keys
            .iter()
            .map(|key| format!("{key} {} NULLS {}", random.pick(&["ASC", "DESC"]), random.pick(&["FIRST", "LAST"])));
        // It selects only its keys, so rows that tie look alike.
        let all = format!("SELECT {} {TRIPS} ORDER BY {}", keys.join(", "), Vec::from_iter(order).join(", "));
        let (limit, offset) = (random.between(1usize, 40), random.pick(&[0, 0, 7]));
        let first = format!("{all} LIMIT {limit} OFFSET {offset}");
        let expected = Vec::from_iter(rows(&engine, &all).split('|').skip(offset).take(limit)).join("|");
        assert_eq!(rows(&engine, &first), expected, "seed {seed}: {first}");
        ranked += usize::from(engine.analyze_sql(first).unwrap().to_string().contains("rank by"));
    }
    assert!(ranked > 100);
}

#[test]
fn the_best_rows_of_a_program_are_those_of_its_listing() {
    let bodies = [
        "P(a, x, y) + P(b, y, z) - P(c, z, w)",
        "H(a, x, y) + H(b, y, z) + P(c, z, w)",
        "P(a, x, y) * P(b, y, z) * P(c, z, w)",
        "abs(H(a, x, y)) * abs(P(b, y, z)) * abs(H(c, z, w))",
        "(abs(H(a, x, y)) + 0.1) / (abs(P(b, y, z)) + 1) * (abs(H(c, z, w)) + 0.1)",
    ];
    for seed in 0..20 {
        let engine = engine(&mut Random(seed), 30, 3);
        for body in bodies {
            let program = format!(
                "P(i, x, y) = max p: p where Leg(i, x, y, p, _, _, _); H(i, x, y) = max h: h where Leg(i, x, y, _, _, h, _);
                Q(c, a, b, x, y, z, w) = {body}"
            );
            let answer = engine.factorise(&program).unwrap();
            let (all, count) = (answer.table().top(usize::MAX).unwrap(), 1 + seed as usize);
            assert!(answer.table().top(count).unwrap().rows().eq(all.rows().take(count)), "seed {seed}: {body}");

            let sorted = engine.run(Query::new(&program).sort(true)).unwrap();
            let first = engine.run(Query::new(&program).sort(true).limit(count)).unwrap();
            assert!(first.table().rows().eq(sorted.table().rows().take(count)), "seed {seed}: {body}");
        }
    }
}

#[test]
fn the_first_rows_of_a_cubic_join_take_linear_work() {
    for order in ["a.price + b.price + c.price", "a.hours - c.hours DESC, b.id", "b.line, c.price, a.id"] {
        let work = |legs| {
            work_of(
                &engine(&mut Random(1), legs, 50)
                    .analyze_sql(format!("SELECT a.id, c.id {TRIPS} ORDER BY {order} LIMIT 10"))
                    .unwrap(),
            )
        };
        let (small, large) = (work(2000), work(8000));
        assert!(large < 6 * small, "{order}: {small} grew to {large}");
    }
    // Each of these has 10^15 rows.
    let answer = Engine::new().factorise("Q(x in 0..99999, y in 1..100000, z in 1..100000) = x * (1 / y) * z").unwrap();
    let best = Vec::from_iter(answer.table().top(2).unwrap().rows().map(|row| row[..3].to_vec()));
    assert_eq!(best, [[99_999, 1, 100_000], [99_999, 1, 99_999]].map(|row| row.map(faq::Value::from)));
    let answer = Engine::new().factorise("Q(x in 1..100000, y in 1..100000, z in 1..100000) = x - y + z").unwrap();
    let best = Vec::from_iter(answer.table().top(2).unwrap().rows());
    assert_eq!(
        best,
        [[100_000, 1, 100_000, 199_999], [99_999, 1, 100_000, 199_998]].map(|row| row.map(faq::Value::from))
    );
}
