//! The output and the exit statuses of `count` and `sat`.

use crate::support::{self, Ended};

fn run(line: &str, formula: &str) -> Ended {
    support::faq(&std::env::temp_dir(), &Vec::from_iter(line.split(' ').chain(["-"])), formula)
}

/// Its own lines, without those that say how it was found.
fn result(line: &str, formula: &str) -> (i32, String) {
    let ended = run(line, formula);
    let kept = ended.stdout.lines().filter(|own| !own.contains(" component"));
    (ended.status, Vec::from_iter(kept).join("|"))
}

#[test]
fn each_task_has_the_lines_of_the_competition() {
    let cases = [
        ("p cnf 3 1\n1 2 0", "s SATISFIABLE|c s type mc|c s log10-estimate 0.778151|c s exact arb int 6"),
        (
            "p cnf 3 1 2\nc MUST MULTIPLY BY 1024\n1 2 0",
            "s SATISFIABLE|c s type mc|c s log10-estimate 3.788451|c s exact arb int 6144",
        ),
        ("p cnf 0 0", "s SATISFIABLE|c s type mc|c s log10-estimate 0.000000|c s exact arb int 1"),
        ("p cnf 1 1\n0", "s UNSATISFIABLE|c s type mc|c s log10-estimate -inf|c s exact arb int 0"),
        (
            "p cnf 3 1\nc p show 1 0\n1 2 0",
            "s SATISFIABLE|c s type pmc|c s log10-estimate 0.301030|c s exact arb int 2",
        ),
        (
            "p cnf 2 1\nw 1 0.3\n1 2 0",
            "s SATISFIABLE|c s type wmc|c s log10-estimate -0.187087|c s exact arb float 0.65",
        ),
        (
            "p cnf 1 1\nc p weight 1 -1/3\nc p weight -1 2\n1 0",
            "s SATISFIABLE|c s type wmc|c s neglog10-estimate -0.477121|c s exact arb frac -1/3",
        ),
        ("p cnf 1 1\nc p weight 1 0\n1 0", "s SATISFIABLE|c s type wmc|c s log10-estimate -inf|c s exact arb int 0"),
        (
            "p cnf 2 1\nc p show 1\nc p weight 1 1e-900\nc p weight 2 7\n1 0",
            "s SATISFIABLE|c s type pwmc|c s log10-estimate -900.000000|c s exact double prec-sci 1.00000000000000e-900",
        ),
    ];
    for (formula, lines) in cases {
        assert_eq!(result("count", formula), (0, lines.into()), "{formula}");
    }
    let exact = run("count --exact", "p cnf 1 1\nc p weight 1 1e-900\n1 0").stdout;
    assert!(exact.ends_with(&format!("arb float 0.{}1\n", "0".repeat(899))));
}

#[test]
fn marginals_have_their_names_as_text() {
    let formula = "c 1 Car\nc 2 Air, \x1b[31mbag\np cnf 2 1\n1 -2 0";
    assert_eq!(
        result("count --marginals --format json", formula).1,
        r#"{"type": "mc", "satisfiable": true, "count": "3", "exact": true, "log10": 0.47712125471966244, "marginals": {"1": "2", "2": "1"}}"#
    );
    assert!(
        result("count --marginals --format csv", formula)
            .1
            .starts_with("variable,name,count,share|1,Car,2,0.6666666666666666|2,\"Air, ")
    );
    let lines = result("count --marginals", formula).1;
    assert!(lines.starts_with("c o marginal 1 2 Car|c o marginal 2 1 Air, ") && !lines.contains('\x1b'), "{lines}");
    assert_eq!(result("count --marginals --format csv", "p cnf 1 1\n0").1, "variable,count|1,0");
}

#[test]
fn a_verdict_is_the_exit_status() {
    let cases = [
        ("sat", "p cnf 2 2\n1 0\n-1 -2 0", 10, "s SATISFIABLE|v 1 -2 0"),
        ("sat", "p cnf 1 2\n1 0\n-1 0", 20, "s UNSATISFIABLE"),
        ("sat --format json", "p cnf 1 1\n-1 0", 10, r#"{"satisfiable": true, "model": [-1]}"#),
        ("sat", "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0", 10, "s cnf 1 2 2"),
        ("sat", "p cnf 2 2\na 1 0\n1 2 0\n-1 -2 0", 20, "s cnf 0 2 2"),
        ("sat --format csv", "p cnf 0 0", 2, ""),
    ];
    for (line, formula, status, lines) in cases {
        assert_eq!(result(line, formula), (status, lines.into()), "{formula}");
    }
}

#[test]
fn what_has_no_answer_prints_none() {
    // Each variable is in clauses with others from all over.
    let literal = |clause: i32, step: i32| (clause * step % 401 + 1) * if (clause + step) % 3 == 0 { -1 } else { 1 };
    let clauses = (1..=1000).map(|own| {
        format!("{} {} {} 0\n", literal(own, 1), literal(own * own % 1009, 7), literal(own * own % 997, 11))
    });
    let wide = format!("p cnf 401 1000\n{}", String::from_iter(clauses));
    let cases = [
        ("count", "p cnf 2 1\n1 3 0", 1, "line 2: the literal 3 is out of range"),
        ("count", "p cnf 1 0\na 1 0", 1, "`faq sat`"),
        ("count --memory 1G", "p cnf 2000000000 0", 3, "memory budget"),
        ("sat --memory 1G", "p cnf 2000000000 0", 3, "memory budget"),
        ("count --memory 1M", &wide, 3, "beyond reach: the best ordering found has width"),
    ];
    for (line, formula, status, message) in cases {
        let ended = run(line, formula);
        assert!(
            (ended.status, &ended.stdout[..]) == (status, "") && ended.stderr.contains(message),
            "{line}: {}",
            ended.stderr
        );
    }
    assert!(run("count", "p cnf 1 5\n1 0").stderr.starts_with("warning: the header declares 5 clauses"));
}
