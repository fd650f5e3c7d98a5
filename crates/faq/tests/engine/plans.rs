//! The plan of each `plans/NAME.faq` or `.sql` on one skewed graph is that in `plans/NAME.snap`, so that a change to the
//! planner shows in review. `INSTA_UPDATE=always` writes the snapshots.

use std::fs;
use std::path::Path;

use faq::{Engine, Table};
use faq_base::Random;

/// `E` is undirected and has no loops, and its first vertices are hubs. `L` gives each vertex one of 40 labels.
fn engine() -> Engine {
    let mut random = Random(1);
    let mut vertex = || {
        let uniform = random.below(1i64 << 20);
        (uniform * uniform * 3000) >> 40
    };
    let edges: Vec<(i64, i64)> = (0..30_000).map(|_| (vertex(), vertex())).filter(|(from, to)| from != to).collect();
    let (from, to): (Vec<i64>, Vec<i64>) = edges.iter().flat_map(|&(from, to)| [(from, to), (to, from)]).unzip();
    let (vertices, labels): (Vec<i64>, Vec<i64>) = (0..3000).map(|vertex| (vertex, vertex % 40)).unzip();
    let mut engine = Engine::new();
    engine.add_table("E", Table::builder().column("from", from).column("to", to).build().unwrap()).unwrap();
    engine
        .add_table("L", Table::builder().column("vertex", vertices).column("label", labels).build().unwrap())
        .unwrap();
    engine
}

#[test]
fn plans_are_as_recorded() {
    let (engine, folder) = (engine(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/plans"));
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "faq" || extension == "sql"))
        .collect();
    assert!(!cases.is_empty());
    for case in cases {
        let (text, is_sql) = (fs::read_to_string(&case).unwrap(), case.extension().unwrap() == "sql");
        let plan = if is_sql { engine.explain_sql(text) } else { engine.explain(text) }.unwrap().to_string();
        insta::with_settings!({ snapshot_path => "../plans", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(case.file_stem().unwrap().to_str(), plan);
        });
    }
}
