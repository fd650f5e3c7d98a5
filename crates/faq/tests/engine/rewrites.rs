//! Each query `NAME.CASE.sql` or `.faq` in the optimizer's `rewrite/snapshots` has its plan before and after the rewrite
//! `NAME` in the `.snap` beside it. `INSTA_UPDATE=always` writes those.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use faq_ir::Plan;
use faq_optimizer::rewrite::{REWRITES, rules_to_joins};
use faq_sql::{Database, Entry};
use faq_table::{Column, Field, Table, Type};

/// SQL has the tables `r`, `s` and `t`, each with the integers `a`, `b` and `c`. A program has `E(a, b) -> w` and `D(a)`.
fn bound(path: &Path) -> Plan {
    let text = fs::read_to_string(path).unwrap();
    if path.extension().unwrap() == "faq" {
        let tables = "table E(a, b) -> w = { (1, 2): 3 }; table D(a) = { 1 };";
        return faq_syntax::parse(&format!("{tables}{text}")).unwrap().check(&Default::default(), &[]).unwrap().plan;
    }
    let (mut database, fields) =
        (Database::default(), ["a", "b", "c"].map(|name| Field::new(name, Column::empty(Type::Int))));
    for (slot, name) in ["r", "s", "t"].into_iter().enumerate() {
        database.insert(name.into(), Entry::Slot(slot, Table { fields: fields.to_vec(), rows: 0 }));
    }
    faq_sql::prepare(&text, database).unwrap().plan
}

/// The plan as the rewrite meets it, and as it leaves it.
fn around(name: &str, plan: Plan) -> (Plan, Plan) {
    if name == "rules_to_joins" {
        return (plan.clone(), rules_to_joins(&plan).unwrap());
    }
    let position = REWRITES.iter().position(|(known, _)| *known == name).expect("a case is named after its rewrite");
    let before = REWRITES[..position].iter().fold(plan, |plan, (_, rewrite)| rewrite(plan).unwrap());
    (before.clone(), REWRITES[position].1(before).unwrap())
}

#[test]
fn each_rewrite_does_what_its_snapshots_show() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../faq-optimizer/src/rewrite/snapshots");
    let mut seen_at_work = BTreeSet::new();
    for path in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_none_or(|extension| extension != "sql" && extension != "faq") {
            continue;
        }
        let case = path.file_stem().unwrap().to_str().unwrap();
        let name = case.split('.').next().unwrap();
        let [before, after] = <[Plan; 2]>::from(around(name, bound(&path))).map(|plan| plan.to_string());
        seen_at_work.extend((before != after).then(|| name.to_owned()));
        let shown =
            if before == after { format!("{before}\nstays as it is") } else { format!("{before}\nbecomes\n\n{after}") };
        insta::with_settings!({ snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(case, shown);
        });
    }
    for (name, _) in REWRITES {
        assert!(seen_at_work.contains(*name), "no case shows `{name}` at work");
    }
}
