//! The programs in `programs/`, as FlowLog has compiled them.

use crate::{Edges, ends};

macro_rules! programs {
    ($($name:ident),*) => {$(
        mod $name {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    )*};
}

programs!(closure, same_generation, components, distances, value_flow);

macro_rules! solved {
    ($program:ident, $threads:expr, $($insert:ident($rows:expr)),*) => {{
        let mut engine = $program::BatchEngine::new($threads);
        $(engine.$insert($rows);)*
        engine.run()
    }};
}

pub(crate) fn run(program: &str, edges: &Edges, threads: usize) -> Option<i64> {
    let total = |rows: Vec<(i32, i32)>| rows.into_iter().map(|(_, value)| i64::from(value)).sum();
    Some(match program {
        "closure" => solved!(closure, threads, insert_edge(ends(edges, |_| true))).path_size as i64,
        "same-generation" => solved!(same_generation, threads, insert_edge(ends(edges, |_| true))).same_size as i64,
        "components" => total(solved!(components, threads, insert_edge(ends(edges, |_| true))).label),
        "distances" => {
            total(solved!(distances, threads, insert_edge(edges.clone()), insert_source(vec![(0,)])).distance)
        }
        "value-flow" => {
            solved!(
                value_flow,
                threads,
                insert_assign(ends(edges, |kind| kind == 0)),
                insert_deref(ends(edges, |kind| kind == 1))
            )
            .flow_size as i64
        }
        _ => return None,
    })
}
