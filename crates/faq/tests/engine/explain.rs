//! What a plan says as JSON and as a picture. Its text is in the snapshots of `plans.rs`.

use faq::{Engine, Plan, Query};
use serde_json::{Value, json};

const TABLES: &str =
    "table E(a, b) = {(1, 2), (2, 3), (1, 3), (3, 1)}; table D(a) = {1, 2}; table T(a, b, c) = {(1, 2, 3)};";
const TRIANGLE: &str = "E(a, b) and E(b, c) and E(a, c)";

fn query(rules: &str) -> Query {
    Query::new(format!("{TABLES} {rules}"))
}

fn plan(rules: &str) -> Plan {
    Engine::new().explain(query(rules)).unwrap()
}

fn json(query: Query) -> Value {
    serde_json::from_str(&Engine::new().explain(query).unwrap().to_json()).unwrap()
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
}

/// The texts of a picture, which must be well-formed.
fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let known = ["svg", "title", "g", "rect", "path", "text"];
    assert!(document.descendants().all(|node| !node.is_element() || known.contains(&node.tag_name().name())));
    let numbers = document.descendants().flat_map(|node| node.attributes()).map(|attribute| attribute.value());
    assert!(numbers.into_iter().all(|value| !value.contains("NaN") && !value.contains("inf")));
    document.descendants().filter(|node| node.has_tag_name("text")).map(|node| node.text().unwrap().into()).collect()
}

fn grid(columns: usize, rows: usize) -> String {
    let cells = 0..columns * rows;
    let across = cells.clone().filter(|cell| cell % columns > 0).map(|cell| (cell - 1, cell));
    let links = across.chain(cells.clone().skip(columns).map(|cell| (cell - columns, cell)));
    let factors: Vec<String> = links.map(|(from, to)| format!("E(x{from}, x{to})")).collect();
    format!("count {}: {}", cells.map(|cell| format!("x{cell}")).collect::<Vec<_>>().join(", "), factors.join(" and "))
}

#[test]
fn a_triangle_has_the_bound_of_its_tables() {
    let plan = json(query(&format!("count a, b, c: {TRIANGLE}")));
    assert_eq!((&plan["steps"][0]["agm_bound"], &plan["steps"][0]["width"]), (&json!(8.0), &json!("3/2")));
}

#[test]
fn a_step_names_its_kernel_and_the_price() {
    let triangles = json(query(&format!("count a, b, c: {TRIANGLE}")));
    assert_eq!(triangles["steps"][0].get("kernel"), Some(&Value::Null));
    let cliques = format!("count a, b, c, d: {TRIANGLE} and E(a, d) and E(b, d) and E(c, d)");
    for (rule, name) in
        [(query(&cliques).force_ordering(["a", "b", "c", "d"]), "cliques"), (query("Q(a) = count b: E(a, b)"), "SpMV")]
    {
        let kernel = &json(rule)["steps"][0]["kernel"];
        assert!(kernel["name"] == name && kernel["cost"].as_f64().unwrap() > 0.0, "{kernel}");
    }
}

#[test]
fn the_tree_nests_the_aggregates_and_the_three_widths_differ_as_they_should() {
    let rule = "W(a, b) = a where E(a, b); sum a, b: max c, d: sum e: W(a, c) * W(b, d) where E(a, e) and E(b, e)";
    let widths = |plan: &Value| ["faqw", "ordering_width", "written_width"].map(|field| plan[field].clone());
    let plan = json(query(rule));
    assert_eq!(widths(&plan), ["1", "1", "2"]);
    let sum = &plan["expression_tree"]["children"][0];
    assert_eq!((&sum["aggregate"], strings(&sum["variables"])), (&json!("sum"), vec!["a", "b", "e"]));
    assert_eq!(strings(&sum["factors"]), ["E(a, e)", "E(b, e)"]);
    assert_eq!([0, 1].map(|child| &sum["children"][child]["aggregate"]), ["max", "max"]);

    let forced = json(query(rule).force_ordering(["b", "a", "c", "d", "e"]));
    assert_eq!(widths(&forced), ["1", "2", "2"]);
    assert_eq!(strings(&forced["ordering"]), ["b", "a", "c", "d", "e"]);
}

#[test]
fn a_rule_of_several_joins_is_described_by_its_main_one() {
    let average = json(query(&format!("Q(a) = avg b, c: b where {TRIANGLE}")));
    assert!(average["joins"].as_array().unwrap().len() > 2);
    assert_eq!((&average["faqw"], strings(&average["ordering"]).len()), (&json!("3/2"), 3));

    let nested = json(query(&format!("count a: D(a) and (count b, c: {TRIANGLE}) > 0")));
    assert_eq!((&nested["faqw"], strings(&nested["ordering"])), (&json!("3/2"), vec!["a"]));
}

#[test]
fn only_the_work_of_the_last_output_counts_even_if_it_is_reused() {
    let both = |second: &str| json(query(&format!("A = count a, b, c: {TRIANGLE}; B = {second}; output A, B")));
    assert_eq!(both("count a, b: E(a, b)")["faqw"], "1");
    assert_eq!(both(&format!("count a, b, c: {TRIANGLE}"))["faqw"], "3/2");
    assert_eq!(json(query("output E"))["steps"], json!([]));
}

#[test]
fn the_ordering_of_a_single_join_can_be_forced() {
    let rules = [
        "Q(a) = count b: exists c: E(a, b) and E(b, c)",
        "Q(a, b, c) = E(a, b) and E(b, c)",
        "count a, b, c: E(a, b) and E(b, c) and a + 1 < 2 * c",
        "Q(a) = forall c in D: exists b: E(a, b) and E(b, c)",
        "Q(a) = (count b: E(a, b)) * (count b: E(b, a))",
    ];
    for rule in rules {
        let plan = json(query(rule));
        let forced = json(query(rule).force_ordering(strings(&plan["ordering"])));
        assert_eq!(forced["ordering"], plan["ordering"], "{rule}");
        // A forced ordering leaves a band to the loops, where it adds to the width.
        assert!(forced["faqw"] == plan["faqw"] || rule.contains('<'), "{rule}");
    }
}

#[test]
fn a_width_that_is_not_proved_says_so() {
    let plan = plan(&grid(15, 15));
    assert!(plan.to_json().contains(r#""faqw_exact": false"#) && plan.to_string().contains("FAQ-width at most"));
}

#[test]
fn pictures_are_well_formed_and_the_same_each_time() {
    let rules = [
        "output E",
        "1 + 2",
        "count a: D(a)",
        "count a, b: D(a) and D(b)",
        "count a, b, c: T(a, b, c) and E(a, b) and E(b, a) and not E(c, a) and D(c)",
        "Q(a) = avg b, c: b * c where E(a, b) and E(b, c) and a != c",
        "Q(a) = prod c in D: sum b: c where E(a, b)",
        "Q(a, b, c) = E(a, b) and E(b, c)",
        "argmax a, b, c: a + b + c where E(a, b) and E(b, c)",
        &grid(60, 1),
    ];
    for rule in rules {
        assert!(!texts(&plan(rule).to_svg()).is_empty(), "{rule}");
        assert_eq!((plan(rule).to_svg(), plan(rule).to_dot()), (plan(rule).to_svg(), plan(rule).to_dot()));
    }
}

#[test]
fn a_picture_has_every_variable_until_they_are_too_many() {
    let drawn = texts(&plan(&grid(12, 10)).to_svg());
    assert!((0..120).all(|cell| drawn.contains(&format!("x{cell}"))));
    assert!(texts(&plan(&grid(1200, 1)).to_svg()).contains(&"1200 variables: too large to draw".into()));
}

#[test]
fn constants_stay_text_in_pictures() {
    let rule = |constant: &str| plan(&format!(r#"table N(a, name) = {{(1, "x")}}; count a: N(a, "{constant}")"#));
    for constant in ["</text>", "&amp;]]>", r#"\"];x[\\"#, r"\n\t"] {
        let drawn = texts(&rule(constant).to_svg());
        assert!(drawn.contains(&format!(r#"[N(a, "{constant}")](a)"#)), "{drawn:?}");
    }
    assert!(texts(&rule("\u{1}\u{ffff}").to_svg()).iter().any(|text| text.contains(r"\u{1}\u{ffff}")));
    let dot = rule(r#"&lt;\"\\N"#).to_dot();
    assert!(dot.contains(r#"[N(a, \"&amp;lt;\\\"\\\\N\")](a)"#), "{dot}");
}

#[test]
fn a_box_cover_is_shown_with_its_proof() {
    let mut engine = Engine::new();
    for (name, ids) in [("Old", 0..100_001), ("New", 100_000..200_000)] {
        let table = faq::Table::builder()
            .column("id", Vec::<i64>::from_iter(ids.clone()))
            .column("next", Vec::from_iter(ids.map(|id| id + 1)));
        engine.add_table(name, table.build().unwrap()).unwrap();
    }
    let program = "count id, a, b: Old(id, a) and New(id, b)";
    assert_eq!(engine.run(program).unwrap().table().scalar(), Some(1.into()));
    let plan = engine.explain(program).unwrap().to_string();
    assert!(
        plan.lines().any(|line| line.starts_with("  box cover ") && line.ends_with("the join has 1 row")),
        "{plan}"
    );
}
