//! The oracle itself, against answers that were worked out by hand.

use std::rc::Rc;

use crate::ast::{Domain, Expr, Program, Rule, Table, Term, Var, Variable};
use crate::nested_loops::answer;
use crate::print::constant;
use crate::value::{Key, Type, Value};

fn variable(name: &str, domain: Option<Domain>) -> Var {
    Rc::new(Variable { name: name.into(), ty: Type::Int, domain, universe: (0..10).map(Key::Whole).collect() })
}

fn variables() -> [Var; 3] {
    ["a", "b", "c"].map(|name| variable(name, None))
}

/// ```text
/// W | 1  2  3
/// 1 | .  4 -4
/// 2 | 3  .  5
/// 3 | .  .  0
/// ```
fn weights() -> Table {
    let rows = [(1, 2, 4), (1, 3, -4), (2, 1, 3), (2, 3, 5), (3, 3, 0)];
    let rows = rows.map(|(from, to, weight)| (vec![Key::Whole(from), Key::Whole(to)], Some(Value::int(weight))));
    let keys = vec![Type::Int; 2];
    let value = Some(Type::Int);
    Table { name: "W".into(), keys, value, merge: None, symmetric: false, declares_keys: false, rows: rows.into() }
}

fn w(from: &Var, to: &Var) -> Expr {
    Expr::lookup("W", &[from, to], Some(Type::Int))
}

/// The rule as it is printed, and its rows as `keys:value`.
fn run(table: Table, head: &[&Var], body: Expr) -> String {
    let ty = body.number_type();
    let rule = Rule { name: "Q".into(), head: head.iter().map(|&var| var.clone()).collect(), body };
    let text = rule.to_string();
    let rows = answer(&Program { tables: vec![table], rules: vec![rule], recursive_rules: 0 })
        .unwrap()
        .into_iter()
        .map(|(keys, value)| {
            let keys: String = keys.iter().map(|key| constant(&key.value(Type::Int), Type::Int)).collect();
            format!(" {keys}:{}", constant(&value, ty))
        });
    let mut rows: Vec<String> = rows.collect();
    rows.sort();
    text + &rows.concat()
}

fn on_weights(head: &[&Var], body: Expr) -> String {
    run(weights(), head, body)
}

#[test]
fn semirings() {
    let all @ [a, b, c] = &variables();
    assert_eq!(
        on_weights(&[a, c], w(a, b).with("*", w(b, c)).over("sum", &all[1..2])),
        "Q(a, c) = sum b: W(a, b) * W(b, c); 11:12 13:20 22:12 23:-12 33:0"
    );
    assert_eq!(
        on_weights(&[a], w(a, b).with("+", w(b, c)).over("min", &all[1..])),
        "Q(a) = min b, c: W(a, b) + W(b, c); 1:-4 2:-1 3:0"
    );
    assert_eq!(
        on_weights(
            &[],
            w(a, b).with("and", w(b, c)).with("and", Expr::var(a).with("!=", Expr::var(c))).over("count", all)
        ),
        "Q = count a, b, c: W(a, b) and W(b, c) and a != c; :4"
    );
}

#[test]
fn missing_is_not_zero() {
    let all @ [a, b, _] = &variables();
    assert_eq!(on_weights(&[a], w(a, b).over("sum", &all[1..2])), "Q(a) = sum b: W(a, b); 1:0 2:8 3:0");
    assert_eq!(on_weights(&[a], Expr::int(1).with("/", w(a, a))), "Q(a) = 1 / W(a, a);");
    let nothing =
        Expr::Lookup("W".into(), vec![Term::Const(Key::Whole(9), Type::Int), Term::Var(b.clone())], Some(Type::Int));
    assert_eq!(on_weights(&[], nothing.clone().over("sum", &all[1..2])), "Q = sum b: W(9, b); :0");
    assert_eq!(on_weights(&[], nothing.over("max", &all[1..2])), "Q = max b: W(9, b);");
    let few = variable("a", Some(Domain::Range(2, 3)));
    assert_eq!(
        on_weights(&[&few], w(&few, &few).with("else", Expr::int(-7)).with("%", Expr::int(4))),
        "Q(a in 2..3) = (W(a, a) else -7) % 4; 2:-3 3:0"
    );
}

#[test]
fn lifted_aggregates() {
    let all @ [a, b, _] = &variables();
    let (first, second) = (&all[..1], &all[1..2]);
    assert_eq!(on_weights(&[], w(a, b).over("avg", &all[..2])), "Q = avg a, b: W(a, b); :1.6");
    assert_eq!(on_weights(&[], w(a, b).over("avg", first).over("max", second)), "Q = max b: avg a: W(a, b); :4.0");
    assert_eq!(on_weights(&[b], w(a, b).over("unique", first)), "Q(b) = unique a: W(a, b); 1:1 2:1");
    assert_eq!(
        on_weights(&[a, b], w(a, b).under("abs").over("argmax", second)),
        "Q(a, b) = argmax b: abs(W(a, b)); 12:1 13:1 23:1 33:1"
    );
}

#[test]
fn products_need_their_whole_domain() {
    let a = variable("a", Some(Domain::Range(1, 2)));
    let over = |kind, low, high| {
        let b = variable("b", Some(Domain::Range(low, high)));
        on_weights(&[&a], w(&a, &b).over(kind, &[b]))
    };
    assert_eq!(over("prod", 2, 3), "Q(a in 1..2) = prod b in 2..3: W(a, b); 1:-16");
    assert_eq!(over("prod", 1, 0), "Q(a in 1..2) = prod b in 1..0: W(a, b); 1:1 2:1");
    assert_eq!(over("forall", 1, 1), "Q(a in 1..2) = forall b in 1..1: W(a, b); 2:1");
}

#[test]
fn mirror_images_are_merged() {
    let [a, b, _] = &variables();
    let merged = |merge| run(Table { merge: Some(merge), symmetric: true, ..weights() }, &[a, b], w(a, b));
    assert_eq!(merged("sum"), "Q(a, b) = W(a, b); 12:7 13:-4 21:7 23:5 31:-4 32:5 33:0");
    assert_eq!(merged("min"), "Q(a, b) = W(a, b); 12:3 13:-4 21:3 23:5 31:-4 32:5 33:0");
}

#[test]
fn an_answer_that_hangs_on_rounding_is_not_given() {
    let third = || Expr::int(1).with("/", Expr::int(3));
    let body = third().with("*", Expr::int(3)).with("=", Expr::int(1));
    assert!(
        answer(&Program {
            tables: vec![],
            rules: vec![Rule { name: "Q".into(), head: vec![], body }],
            recursive_rules: 0
        })
        .is_err()
    );
    assert_eq!(on_weights(&[], third().with("<", Expr::int(1))), "Q = 1 / 3 < 1; :1");
}
