//! `faq width`: its output, its flags and its faults.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::support::Ended;
use serde_json::{Value, json};

use crate::support;

const TRIANGLE: &str = "R(a,b), S(b,c), T(c,a), U(c,d).";

fn width(flags: &[&str], input: &str) -> Ended {
    support::faq(Path::new("."), &[&["width", "-"], flags].concat(), input)
}

fn as_json(flags: &[&str], input: &str) -> Value {
    let ended = width(&[flags, &["--format", "json"]].concat(), input);
    assert_eq!((ended.status, ended.stderr.as_str()), (0, ""));
    serde_json::from_str(&ended.stdout).unwrap()
}

/// Wide, and without a structure that a search could use.
fn tangle() -> String {
    let edge = |at: usize| format!("E(v{},v{},v{})", at % 151, at * at % 149, at * at * at % 139);
    (0..300).map(edge).collect::<Vec<_>>().join(",\n") + "."
}

#[test]
fn json_has_widths_covers_and_the_tree() {
    let expected = json!({
        "vertices": 4, "edges": 4,
        "treewidth": 2, "treewidth_exact": true, "treewidth_lower": 2,
        "ghw": 2, "ghw_exact": true, "ghw_lower": 2,
        "fhtw": "3/2", "fhtw_exact": true, "fhtw_lower": "3/2",
        "alpha_acyclic": false, "beta_acyclic": false,
        "integral_cover": 2, "integral_cover_exact": true, "integral_cover_lower": 2,
        "integral_cover_edges": ["R", "U"],
        "fractional_cover": "2", "fractional_cover_exact": true, "fractional_cover_lower": "2",
        "fractional_cover_weights": [["R", "1"], ["U", "1"]],
        "bags": [["a", "b", "c"], ["c", "d"]],
        "tree": [[0, 1]],
    });
    assert_eq!(as_json(&[], TRIANGLE), expected);
}

#[test]
fn names_stay_text() {
    let input = "R(\"a\\,1,b\u{202e}c).";
    assert_eq!(as_json(&[], input)["bags"], json!([["\"a\\", "1", "b\u{202e}c"]]));
    for format in ["text", "json"] {
        let printed = width(&["--format", format], input).stdout;
        assert!(printed.contains("202e") && !printed.contains('\u{202e}'), "{printed}");
    }
    let refused = width(&[], "R(a\u{1b}[31m).");
    assert!(refused.stderr.contains("U+001B") && !refused.stderr.contains('\u{1b}'), "{}", refused.stderr);
}

#[test]
fn a_fault_has_its_line() {
    let ended = width(&[], "\u{feff}% two edges\r\nR(a,b),\r\nS(b,c)\r\n");
    assert_eq!((ended.status, ended.stdout.as_str()), (1, ""));
    assert!(ended.stderr.contains("<stdin>:3:6") && ended.stderr.contains("the file is whole"), "{}", ended.stderr);
    assert!(width(&[], "").stderr.contains("has no edges"));
    assert_eq!(support::faq(Path::new("."), &["width", "absent.hg"], "").status, 1);
}

#[test]
fn files_formats_and_timing() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.hg"), TRIANGLE).unwrap();
    let ended = support::faq(folder.path(), &["width", "in.hg", "-o", "out.json", "--timing"], "");
    assert_eq!((ended.status, ended.stdout.as_str()), (0, ""));
    let written: Value = serde_json::from_slice(&fs::read(folder.path().join("out.json")).unwrap()).unwrap();
    assert_eq!(written["fhtw"], "3/2");
    assert!(serde_json::from_str::<Value>(&ended.stderr).unwrap()["plan_s"].is_f64());
    assert_eq!(width(&["--format", "csv"], TRIANGLE).status, 2);
    assert_eq!(width(&["--effort", "nan"], TRIANGLE).status, 2);
}

#[test]
fn a_timeout_gives_the_bounds_so_far() {
    let started = Instant::now();
    let found = as_json(&["--timeout", "1", "--effort", "1000"], &tangle());
    assert!(started.elapsed() < Duration::from_secs(30));
    assert_eq!(found["fhtw_exact"], false);
    assert!(found["ghw_lower"].as_u64() < found["ghw"].as_u64());
}

#[test]
fn a_timeout_ends_a_read_that_blocks() {
    let mut child = support::command(Path::new("."), &["width", "-", "--timeout", "0.1"]).spawn().unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn effort_narrows_and_repeats() {
    let [none, some, again] = ["0", "0.03", "0.03"].map(|effort| as_json(&["--effort", effort], &tangle()));
    assert!(some["treewidth"].as_u64() < none["treewidth"].as_u64());
    assert_eq!(some, again);
}
