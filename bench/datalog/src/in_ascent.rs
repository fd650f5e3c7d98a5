//! The programs, in Ascent's parallel macro. No result is dropped, so that freeing it is not timed.

use std::mem::ManuallyDrop;
use std::sync::RwLock;

use ascent::{Dual, ascent_par};

use crate::{Edges, ends};

ascent_par! {
    struct Closure;
    relation edge(i32, i32);
    relation path(i32, i32);
    path(a, b) <-- edge(a, b);
    path(a, b) <-- path(a, m), edge(m, b);
}

ascent_par! {
    struct SameGeneration;
    relation edge(i32, i32);
    relation same(i32, i32);
    same(a, b) <-- edge(p, a), edge(p, b), if a != b;
    same(a, b) <-- same(p, q), edge(p, a), edge(q, b);
}

ascent_par! {
    struct Components;
    relation edge(i32, i32);
    relation link(i32, i32);
    lattice label(i32, Dual<i32>);
    link(a, b), link(b, a) <-- edge(a, b);
    label(v, Dual(*v)) <-- link(v, _);
    label(v, *least) <-- label(u, least), link(u, v);
}

ascent_par! {
    struct Distances;
    relation edge(i32, i32, i32);
    lattice distance(i32, Dual<i32>);
    distance(0, Dual(0));
    distance(v, Dual(d + w)) <-- distance(u, ?Dual(d)), edge(u, v, w);
}

ascent_par! {
    struct ValueFlow;
    relation assign(i32, i32);
    relation deref(i32, i32);
    relation alias(i32, i32);
    relation flow(i32, i32);
    alias(x, y), alias(y, x) <-- flow(p, q), deref(p, x), deref(q, y);
    flow(x, y) <-- assign(x, y);
    flow(x, y) <-- alias(x, y);
    flow(x, y) <-- assign(x, z), flow(z, y);
    flow(x, y) <-- flow(x, z), alias(z, y);
}

fn total<'a>(rows: impl Iterator<Item = &'a RwLock<(i32, Dual<i32>)>>) -> Option<i64> {
    rows.map(|row| Some(i64::from(row.read().ok()?.1.0))).sum()
}

macro_rules! solved {
    ($program:ident { $($relation:ident: $rows:expr),* }) => {{
        let mut program = ManuallyDrop::new($program::default());
        $(program.$relation = $rows;)*
        program.run();
        program
    }};
}

pub(crate) fn run(program: &str, edges: &Edges) -> Option<i64> {
    match program {
        "closure" => Some(solved!(Closure { edge: ends(edges, |_| true) }).path.len() as i64),
        "same-generation" => Some(solved!(SameGeneration { edge: ends(edges, |_| true) }).same.len() as i64),
        "components" => total(solved!(Components { edge: ends(edges, |_| true) }).label.iter()),
        "distances" => total(solved!(Distances { edge: edges.iter().copied().collect() }).distance.iter()),
        "value-flow" => Some(
            solved!(ValueFlow { assign: ends(edges, |kind| kind == 0), deref: ends(edges, |kind| kind == 1) })
                .flow
                .len() as i64,
        ),
        _ => None,
    }
}
