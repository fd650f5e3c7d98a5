//! How the work of a recursion grows, and how one ends that has no end. The oracle tests its answers.

use std::thread;

use faq::{Engine, ErrorKind, Monitor, Plan, Table};
use serde_json::Value;

use crate::growth::work_of;
use crate::sql::rows;

fn with_edges(edges: impl Iterator<Item = (i64, i64)>) -> Engine {
    let (from, to): (Vec<_>, Vec<_>) = edges.unzip();
    let mut engine = Engine::new();
    engine.add_table("E", Table::builder().column("a", from).column("b", to).build().unwrap()).unwrap();
    engine
}

fn work(plan: &Plan) -> u64 {
    let json: Value = serde_json::from_str(&plan.to_json()).unwrap();
    let fixpoints = json["fixpoints"].as_array().unwrap();
    assert!(!fixpoints.is_empty());
    work_of(plan) + fixpoints.iter().map(|fixpoint| fixpoint["operations"].as_u64().unwrap()).sum::<u64>()
}

fn assert_linear(graph: impl Fn(i64) -> Engine, program: &str) {
    let [small, large] = [2000, 8000].map(|size| work(&graph(size).analyze(program).unwrap()));
    assert!(small > 0 && large < 5 * small, "{program} takes {small} operations, and then {large}");
}

#[test]
fn a_chain_takes_work_linear_in_its_length() {
    for program in [
        "R(v) = v = 0 or exists u: R(u) and E(u, v)",
        "D(v) = min(0 where v = 0, min u: D(u) + 1 where E(u, v))",
        "N(v) = sum(1 where v = 0, sum u: N(u) where E(u, v))",
        "Even(v) = v = 0 or exists u: Odd(u) and E(u, v); Odd(v) = exists u: Even(u) and E(u, v)",
        // The closure has quadratically many pairs.
        "T(a, b) = E(a, b) or exists m: T(a, m) and T(m, b); count b: T(0, b)",
        "T(a, b) = E(a, b) or exists m: T(a, m) and E(m, b); Label(b) = min a: a where T(a, b)",
    ] {
        assert_linear(|size| with_edges((0..size).map(|from| (from, from + 1))), program);
    }
}

#[test]
fn a_cyclic_body_builds_no_pair_of_edges() {
    let star = |size| with_edges((1..=size).flat_map(|point| [(0, point), (point, 0)]));
    assert_linear(star, "T(a, c) = E(a, c) or exists b: T(a, b) and E(b, c) and E(c, a) and a != c");
}

const COUNTING_UP: &str = "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t)";

#[test]
fn a_limit_ends_an_endless_recursion() {
    let sql = format!("{COUNTING_UP} SELECT sum(n) FROM (FROM t WHERE n % 2 = 0 LIMIT 100)");
    assert_eq!(rows(&Engine::new(), sql), "10100");
}

#[test]
fn a_monitor_sees_the_round_and_cancels() {
    let monitor = Monitor::new();
    let engine = Engine::new().monitor(&monitor);
    thread::scope(|scope| {
        let run = scope.spawn(|| engine.sql(format!("{COUNTING_UP} SELECT count(*) FROM t")).map(drop));
        while monitor.progress().round < 100 && !run.is_finished() {
            thread::yield_now();
        }
        monitor.cancel();
        assert_eq!(run.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn what_cannot_settle_is_refused_with_its_cause() {
    let engine = with_edges([(0, 1), (1, 2), (2, 0)].into_iter());
    for (program, cause) in [
        ("D(v) = min(0 where v = 0, min u: D(u) - 1 where E(u, v))", "`D` has no fixpoint"),
        ("N(v) = sum(1 where v = 0, sum u: N(u) where E(u, v))", "`N` has no fixpoint"),
        ("Wins(a) = exists b: E(a, b) and not Wins(b)", "negation"),
    ] {
        let message = engine.run(program).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
