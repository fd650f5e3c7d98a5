//! What the checker accepts, the types that it finds, and the expressions that it builds.

use faq_base::diagnostic::{Error, ErrorKind};
use faq_ir::{Bound, Expr, Node, Rule, Source, Term};
use faq_syntax::parse;

const TABLES: &str = r#"
    table Int(x) = {1, 2};
    table Real(x) = {2.0, 2.5};
    table Text(x) = {"a"};
    table Day(x: date) = {"2024-02-29"};
    table None(x) = {};
    table Edge(a, b) = {(1, 2)};
    table W(a, b) -> w = {(1, 2): 3};
    table Part(x) -> w = {1: 1/3, 2: 0.1};
    table Wave(x) -> w = {1: 1-2i, 2: 0.5};
"#;

fn check(rules: &str) -> Result<Bound, Error> {
    parse(&format!("{TABLES}{rules}"))?.check(&Default::default(), &[])
}

fn output(program: &Bound) -> &Rule {
    let Source::Rule(rule) = &program.plan.definitions[program.plan.outputs[0].0 as usize].source else {
        panic!("not a rule")
    };
    rule
}

/// The output's head and the type of its value, as in `x: int -> real`.
fn signature(rules: &str) -> String {
    let program = check(rules).unwrap_or_else(|error| panic!("{rules}: {error}"));
    let rule = output(&program);
    let head = rule.head.iter().map(|var| &program.plan.variables[*var]);
    let head: Vec<_> = head.map(|variable| format!("{}: {}", variable.name, variable.ty)).collect();
    head.join(", ") + &rule.body.ty.map(|ty| format!(" -> {ty}")).unwrap_or_default()
}

fn shape(program: &Bound, expr: &Expr) -> String {
    let name = |var: &faq_ir::Var| program.plan.variables[*var].name.clone();
    let call = |head: String, operands: Vec<&Expr>| {
        format!(
            "{head}({})",
            operands.into_iter().map(|operand| shape(program, operand)).collect::<Vec<_>>().join(", ")
        )
    };
    match &expr.node {
        Node::Apply(..) => unreachable!("a program shares no subexpression"),
        Node::Const(value) => value.to_string(),
        Node::Var(var) => name(var),
        Node::Lookup(id, terms) => {
            let terms = terms.iter().map(|term| match term {
                Term::Var(var) => name(var),
                Term::Const(value) => format!("{} {value}", value.ty()),
                Term::Any => "_".into(),
            });
            format!("{}[{}]", program.plan.definitions[id.0 as usize].name, terms.collect::<Vec<_>>().join(", "))
        }
        Node::InRange(var, low, high) => format!("{} in {low}..{high}", name(var)),
        Node::Unary(op, operand) => call(format!("{op:?}"), vec![operand]),
        Node::Binary(op, left, right) => call(format!("{op:?}"), vec![left, right]),
        Node::Compare(op, left, right) => call(format!("{op:?}"), vec![left, right]),
        Node::Else(left, right) => call("Else".into(), vec![left, right]),
        Node::Where(left, right) => call("Where".into(), vec![left, right]),
        Node::And(parts) => call("And".into(), parts.iter().collect()),
        Node::Or(parts) => call("Or".into(), parts.iter().collect()),
        Node::Not(operand) => call("Not".into(), vec![operand]),
        Node::Combine(kind, arms) => call(format!("{kind:?}"), arms.iter().collect()),
        Node::Aggregate(kind, _, body) => call(format!("{kind:?}"), vec![body]),
        Node::Call(..) | Node::Try(_) => unreachable!("only SQL has these"),
    }
}

#[test]
fn expressions_take_their_normal_form() {
    let cases = [
        ("count x: Int(x)", "Sum(Where(1, Int[x]))"),
        ("Int(x) * 2 - -x / 4", "Subtract(Multiply(Where(1, Int[x]), 2), Divide(Negate(x), 4))"),
        ("Int(x) and (Real(x) and x < 2) where Edge(x, _)", "And(Int[x], Real[x], Less(x, 2), Edge[x, _])"),
        ("Int(1) or (Int(2) or not Int(3) and Int(4))", "Or(Int[int 1], Int[int 2], And(Not(Int[int 3]), Int[int 4]))"),
        ("Q(x in 1..3) = Int(x) else 0 + 1", "Where(Else(Where(1, Int[x]), Add(0, 1)), x in 1..3)"),
        ("2 * sum x: x where Int(x)", "Multiply(2, Sum(Where(x, Int[x])))"),
        ("Q(a in Int, b) = argmax b: W(a, b)", "And(Int[a], ArgMax(W[a, b]))"),
        ("Q(b in 1..3) = argmin b: b", "ArgMin(Where(b, b in 1..3))"),
        (r#"Day("2024-02-29")"#, "Day[date 2024-02-29]"),
        (r#"Day(d) and "2024-02-29 12:00" > d"#, "And(Day[d], Greater(2024-02-29 12:00:00, d))"),
        ("W(a, 2) = 3", "Equal(W[a, int 2], 3)"),
    ];
    for (source, expected) in cases {
        let program = check(source).unwrap();
        assert_eq!(shape(&program, &output(&program).body), expected, "{source}");
    }
}

#[test]
fn a_variable_takes_its_type_from_what_grounds_it() {
    let cases = [
        ("Real(x) and Int(x)", "x: int"),
        ("Int(x) or Real(x)", "x: real"),
        ("Real(x) and not Int(x)", "x: real"),
        ("z = y / 2 and x + 1 = y and Int(x)", "z: real, y: int, x: int"),
        ("Real(x) and y = x % 2 and x = z and Int(z)", "x: int, y: int, z: int"),
        ("Int(x) and y = x or Real(y) and x = y", "x: real, y: real"),
        ("y = Part(x)", "y: rational, x: int"),
        (r#"d = "2024-01-01" or Day(d)"#, "d: date"),
        ("b = true", "b: bool"),
        // Over an empty domain, 2.5 is an answer.
        ("Real(x) and forall d in None: Int(x)", "x: real"),
        // The product is over 2.5 too, and so is missing.
        ("prod x in Real: x * Int(x)", " -> real"),
        ("(sum y: W(a, y) * b) * (sum z: W(b, z) * a)", "a: int, b: int -> int"),
        ("Edge(from, count) where count > from", "from: int, count: int"),
    ];
    for (source, expected) in cases {
        assert_eq!(signature(source), expected, "{source}");
    }
}

#[test]
fn operations_widen_their_types() {
    let cases = [
        ("avg x: Part(x) / 2", " -> rational"),
        ("avg a, b: W(a, b)", " -> real"),
        ("Part(1) * 0.5", " -> real"),
        ("Wave(1) else 0", " -> complex"),
        ("abs(Wave(1) * 2i)", " -> real"),
        ("Wave(1) != 1", ""),
    ];
    for (source, expected) in cases {
        assert_eq!(signature(source), expected, "{source}");
    }
}

#[test]
fn an_empty_table_joins_with_any_type() {
    let cases = [
        ("None(x) and Text(x)", "x: text"),
        ("None(x) and not Text(x)", "x: text"),
        (r#"None(x) and x < "b""#, "x: text"),
        ("None(x) and None(y) and Text(x) and Real(y)", "x: text, y: real"),
        ("R(x) = None(x); R(y) or Day(y)", "y: date"),
        ("R(x) = forall n in Int: None(x); R(y) or Text(y)", "y: text"),
        ("forall x in None: Text(x)", ""),
    ];
    for (source, expected) in cases {
        assert_eq!(signature(source), expected, "{source}");
    }

    let program = check("Text(x) * None(x)").unwrap();
    let twin = &program.plan.definitions[program.plan.definitions.len() - 2];
    let Source::Keyed(keyed) = &twin.source else { panic!("not a table") };
    assert_eq!((twin.name.as_str(), keyed.keys[0].1.to_string().as_str()), ("None", "text"));
}

#[test]
fn inline_columns_widen_and_stay_exact() {
    let program = check("output Part").unwrap();
    let values = |name| {
        let table = program.plan.definitions.iter().find(|table| table.name == name).unwrap();
        let Source::Keyed(keyed) = &table.source else { panic!("not a table") };
        program.table(keyed.table).fields[keyed.keys.len()]
            .column
            .iter()
            .map(|value| value.to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(values("Part"), ["1/3", "1/10"]);
    assert_eq!(values("Wave"), ["1-2i", "0.5+0i"]);
}

#[test]
fn only_a_keyless_sum_or_count_prints_zero_for_nothing() {
    for (source, expected) in [("(count x: Int(x))", true), ("max x: Int(x)", false), ("1 + sum x: Int(x)", false)] {
        assert_eq!(output(&check(source).unwrap()).zero_if_missing, expected, "{source}");
    }
}

#[test]
fn faults_have_their_kind_and_place() {
    use ErrorKind::{Arity, Redefinition, Syntax, Type, Ungrounded, UnknownName};
    let cases = [
        ("x = y and y = x", Ungrounded, "x"),
        ("Q(a) = exists b: a = b", Ungrounded, "a"),
        ("x = (count y: Int(y) and y < x)", Ungrounded, "x"),
        ("Int(x) and x = y + 1", Ungrounded, "y"),
        ("W(a, 1) else W(1, a)", Ungrounded, "a"),
        ("not not Int(x)", Ungrounded, "x"),
        ("Int(x) and not exists y: y < x", Ungrounded, "y"),
        ("(exists x: Int(x)) and Real(x)", Redefinition, "x"),
        ("Q(x, x) = Int(x)", Redefinition, "x"),
        ("Q = argmax x: Int(x)", UnknownName, "x"),
        ("Q(x) = Int(x) and argmax x: x", Syntax, "argmax x: x"),
        ("count x in Edge: 1", Arity, "Edge"),
        ("W(_, 1)", Type, "_"),
        ("Text(x) * x", Type, "x"),
        ("Text(1)", Type, "1"),
        ("Q(x in 1..2) = Text(x)", Type, "x"),
        ("Real(x) and x % 2 = 0", Type, "x"),
        ("y = Wave(1)", Type, "y"),
        ("Wave(1) < 1", Type, "Wave(1)"),
        ("min x: Wave(x)", Type, "Wave(x)"),
        ("sqrt(Wave(1))", Type, "Wave(1)"),
        ("pow(2, 1i)", Type, "1i"),
        (r#"Day("2023-02-29")"#, Type, r#""2023-02-29""#),
        ("table Big(x) = {0.5, 9007199254740993}", Type, "9007199254740993"),
        ("table Bad(x) -> w = {1: 1/0}", Type, "1/0"),
        ("count x in 1..9223372036854775808: 1", Type, "9223372036854775808"),
    ];
    for (source, kind, place) in cases {
        let error = check(source).map(drop).expect_err(source);
        assert_eq!((error.kind, &format!("{TABLES}{source}")[error.span]), (kind, place), "{source}");
    }
}
