//! Paths in one SQL table, whose ends are read from the index of its middle, against nested loops.

use faq::{Engine, Table};
use faq_width::Random;

#[test]
fn the_ends_of_a_path_count_each_of_their_rows() {
    let mut shared = 0;
    for seed in 0..300 {
        let random = &mut Random(seed);
        let (keys, rows) = (2 + random.below(6), 1 + random.below(16));
        let mut edges = Vec::from_iter((0..rows).map(|_| [(); 2].map(|()| random.below(keys) as i64)));
        if random.below(3) > 0 {
            edges.sort_unstable();
            edges.dedup();
        }
        let column = |end: usize| Vec::from_iter(edges.iter().map(|edge| edge[end]));
        let mut engine = Engine::new().threads(1);
        engine.add_table("e", Table::builder().column("a", column(0)).column("b", column(1)).build().unwrap()).unwrap();

        let [first, last] = [(); 2].map(|()| random.below(2));
        let [x, z] = [first, last].map(|end| ["a", "b"][end]);
        let query = format!("SELECT count(*) FROM e x, e y, e z WHERE x.{x} = y.a AND y.b = z.{z}");
        let with = |end: usize, key: i64| edges.iter().filter(|edge| edge[end] == key).count() as i64;
        let expected: i64 = edges.iter().map(|&[a, b]| with(first, a) * with(last, b)).sum();
        assert_eq!(engine.sql(query.as_str()).unwrap().table().scalar(), Some(expected.into()), "{query} on {edges:?}");
        shared += usize::from(engine.explain_sql(query.as_str()).unwrap().to_string().contains("x.*"));
    }
    assert!(shared > 10, "only {shared} plans share the index");
}
