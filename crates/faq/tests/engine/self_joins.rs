//! Paths in one SQL table, whose ends are read from the index of its middle, against nested loops.

use std::collections::BTreeMap;

use faq::{Column, Engine, Table, Type, Value};
use faq_base::Random;

type Edge = [Option<i64>; 2];

fn edges(random: &mut Random) -> Vec<Edge> {
    let (keys, rows, has_nulls) = (2 + random.below(6), 1 + random.below(16), random.below(4) == 0);
    let mut key = |()| Some(random.below(keys) as i64).filter(|&key| key > 0 || !has_nulls);
    let mut edges = Vec::from_iter((0..rows).map(|_| [(); 2].map(&mut key)));
    if random.below(3) > 0 {
        edges.sort_unstable();
        edges.dedup();
    }
    edges
}

#[test]
fn the_ends_of_a_path_count_each_of_their_rows() {
    let mut shared = 0;
    for seed in 0..300 {
        let random = &mut Random(seed);
        let edges = edges(random);
        let column = |end: usize| {
            Column::from_values(Type::Int, edges.iter().map(|edge| edge[end].map_or(Value::Null, Value::from))).unwrap()
        };
        let mut engine = Engine::new().threads(1);
        engine.add_table("e", Table::builder().column("a", column(0)).column("b", column(1)).build().unwrap()).unwrap();

        let [first, last] = [(); 2].map(|()| random.below(2));
        let [x, z] = [first, last].map(|end| ["a", "b"][end]);
        let paths = format!("FROM e x, e y, e z WHERE x.{x} = y.a AND y.b = z.{z}");
        let with = |end: usize, key: i64| edges.iter().filter(|edge| edge[end] == Some(key)).count() as i64;
        let mut groups = BTreeMap::<i64, [i64; 2]>::new();
        for (a, b) in edges.iter().filter_map(|&[a, b]| a.zip(b)) {
            let matches = with(first, a) * with(last, b);
            if matches > 0 {
                let [count, sum] = groups.entry(a).or_default();
                (*count, *sum) = (*count + matches, *sum + matches * b);
            }
        }

        let query = format!("SELECT count(*) {paths}");
        let expected: i64 = groups.values().map(|[count, _]| count).sum();
        assert_eq!(engine.sql(query.as_str()).unwrap().table().scalar(), Some(expected.into()), "{query} on {edges:?}");
        shared += usize::from(engine.explain_sql(query.as_str()).unwrap().to_string().contains("x.*"));

        let query = format!("SELECT y.a, count(*), sum(y.b) {paths} GROUP BY y.a ORDER BY y.a");
        let expected = groups.iter().map(|(&a, &[count, sum])| [a, count, sum].map(Value::from));
        assert!(engine.sql(query.as_str()).unwrap().table().rows().eq(expected), "{query} on {edges:?}");
    }
    assert!(shared > 10, "only {shared} plans share the index");
}
