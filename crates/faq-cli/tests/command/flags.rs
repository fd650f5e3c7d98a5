//! The command's flags, streams and exit statuses.

use std::fs;
use std::io::Read;

use crate::support::Ended;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support;

/// A folder that holds `edges.csv`, to run the command in.
struct Folder(TempDir);

const TRIANGLES: &str = "count a, b, c: E(a, b) and E(b, c) and E(a, c)";

impl Folder {
    fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("edges.csv", "src,dst\n3,4\n1,2\n2,3\n1,3\n");
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs the words of `flags`, then `-e program` unless that is empty.
    fn feed(&self, flags: &str, program: &str, input: &str) -> Ended {
        let mut arguments: Vec<&str> = flags.split(' ').collect();
        arguments.extend(["-e", program].into_iter().filter(|_| !program.is_empty()));
        support::faq(self.0.path(), &arguments, input)
    }

    fn run(&self, flags: &str, program: &str) -> Ended {
        self.feed(flags, program, "")
    }

    /// The output of a run that must succeed without a word on standard error.
    fn output(&self, flags: &str, program: &str) -> String {
        let ended = self.run(flags, program);
        assert_eq!((ended.status, ended.stderr.as_str()), (0, ""), "{flags}");
        ended.stdout
    }

    fn json(&self, flags: &str, program: &str) -> Value {
        serde_json::from_str(&self.output(flags, program)).unwrap()
    }
}

#[test]
fn a_pipe_gets_csv_unless_a_format_is_given() {
    let folder = Folder::new();
    assert_eq!(folder.output("run --table E=edges.csv", TRIANGLES), "value\n1\n");
    assert_eq!(folder.output("run --format tsv", "Q(n in 2..2) = -n"), "n\tvalue\n2\t-2\n");
    assert_eq!(folder.output("run --format table", "-1 + 3"), "value\n─────\n    2\n");
    assert_eq!(folder.json("run --format json", "Q(n in 2..2) = n / 4"), json!([{ "n": 2, "value": 0.5 }]));
}

#[test]
fn sort_and_limit_give_the_first_rows() {
    let folder = Folder::new();
    assert_eq!(folder.output("run --table E=edges.csv --sort --limit 3", "Q(b, a) = E(a, b)"), "b,a\n2,1\n3,1\n3,2\n");
    assert_eq!(folder.output("run --table E=edges.csv --limit 0", "E(a, b)"), "a,b\n");
}

#[test]
fn several_outputs_are_kept_apart() {
    let (folder, program) = (Folder::new(), "A = 1; B = 2; C = 3; output B, A");
    assert_eq!(folder.output("run", program), "value\n2\n\nvalue\n1\n");
    assert_eq!(folder.json("run --format json", program), json!({ "B": [{ "value": 2 }], "A": [{ "value": 1 }] }));
    assert!(folder.output("run --format table", program).starts_with("B\nvalue\n"));
    assert_eq!(folder.run("run -o both.parquet", program).status, 1);
    assert!(!folder.0.path().join("both.parquet").exists());
}

#[test]
fn a_supplied_table_overrides_the_declared_one() {
    let (folder, program) = (Folder::new(), "table E(dst) = {9}; max b: b where E(b)");
    assert_eq!(folder.output("run --table E=edges.csv", program), "value\n4\n");
    let misspelt = folder.run("run --table Ee=edges.csv", program);
    assert_eq!(misspelt.stdout, "value\n9\n");
    assert!(misspelt.stderr.starts_with("warning: table Ee:"), "{}", misspelt.stderr);
}

#[test]
fn a_dash_is_standard_input_once() {
    let folder = Folder::new();
    assert_eq!(folder.feed("run - --table E=edges.csv", "", TRIANGLES).stdout, "value\n1\n");
    assert_eq!(folder.feed("run --table E=-", TRIANGLES, &folder.read("edges.csv")).stdout, "value\n1\n");
    let twice = folder.feed("run - --table E=-", "", TRIANGLES);
    assert!(twice.status == 1 && twice.stderr.contains("only once"), "{}", twice.stderr);
}

#[test]
fn rows_with_an_empty_field_are_counted_in_a_warning() {
    let folder = Folder::new();
    folder.write("gaps.csv", "a,b\n1,2\n3,\n,4\n");
    let ended = folder.run("run --table G=gaps.csv", "G(a, b)");
    assert_eq!((ended.status, ended.stdout.as_str()), (0, "a,b\n1,2\n"));
    let warning =
        "warning: table G: left out 2 rows with an empty field, the first in column `b` of gaps.csv, line 3\n";
    assert_eq!(ended.stderr, warning);
}

#[test]
fn an_empty_file_joins_with_text() {
    let folder = Folder::new();
    folder.write("closed.csv", "port\n");
    let program = r#"table Closed(port) from "closed.csv"; table Port(port) = {"Vik"}; Port(p) and not Closed(p)"#;
    assert_eq!(folder.output("run", program), "p\nVik\n");
}

#[test]
fn an_output_file_is_replaced_only_by_a_whole_result() {
    let folder = Folder::new();
    folder.write("out.csv", "before");
    assert_eq!(folder.run("run -o out.csv", "table W(k) -> w = {1: 1, 1: 2}; W(k)").status, 1);
    assert_eq!(folder.read("out.csv"), "before");
    assert_eq!(folder.output("run -o out.csv", "6 * 7"), "");
    assert_eq!(folder.read("out.csv"), "value\n42\n");
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
    assert_eq!(folder.run("run -o nowhere/out.csv", "1").status, 1);

    folder.output("run --table E=edges.csv -o copy.parquet", "E(a, b)");
    assert_eq!(folder.output("run --table E=copy.parquet", TRIANGLES), "value\n1\n");
}

#[test]
fn timing_is_the_last_line_of_standard_error() {
    let ended = Folder::new().run("run --timing --threads 1 --memory 1G --table E=edges.csv", TRIANGLES);
    let timing: Value = serde_json::from_str(ended.stderr.lines().last().unwrap()).unwrap();
    assert!(["load_s", "plan_s", "execute_s"].iter().all(|part| timing[part].is_f64()), "{timing}");
    assert_eq!(timing["peak_bytes"].is_u64(), cfg!(target_os = "linux"));
}

#[test]
fn explain_prints_text_unless_json_is_asked_for() {
    let folder = Folder::new();
    let text = folder.output("explain --table E=edges.csv", TRIANGLES);
    assert!(text.contains("E(a, b)") && !text.starts_with('{'), "{text}");
    assert_ne!(folder.output("explain --analyze --table E=edges.csv", TRIANGLES), text);
    let plan = folder.json("explain --format json --order c,a,b --table E=edges.csv", TRIANGLES);
    assert_eq!(plan["ordering"], json!(["c", "a", "b"]));
    assert_eq!((&plan["faqw"], &plan["faqw_exact"]), (&json!("3/2"), &json!(true)));
}

#[test]
fn explain_draws_by_the_flag_or_by_the_name_of_the_file() {
    let folder = Folder::new();
    for (format, start) in [("svg", "<svg"), ("dot", "digraph")] {
        let picture = folder.output(&format!("explain --table E=edges.csv --format {format}"), TRIANGLES);
        assert!(picture.starts_with(start), "{picture}");
        folder.output(&format!("explain --table E=edges.csv -o plan.{format}"), TRIANGLES);
        assert_eq!(folder.read(&format!("plan.{format}")), picture);
    }
}

#[test]
fn an_order_that_could_change_the_answer_is_refused() {
    let ended =
        Folder::new().run("run --table E=edges.csv --order inner,outer", "count outer: exists inner: E(outer, inner)");
    assert_eq!(ended.status, 1);
    assert!(ended.stderr.contains("inner") && ended.stderr.contains("outer"), "{}", ended.stderr);
}

#[test]
fn a_query_in_the_wrong_place_is_told_the_right_one() {
    let folder = Folder::new();
    assert_eq!(folder.output("sql", "SELECT 1 AS one"), "one\n1\n");
    for (arguments, advice) in
        [(["sql", "edges.csv"], "put -f"), (["run", "q.sql"], "faq sql -f"), (["run", TRIANGLES], "put -e")]
    {
        let ended = support::faq(folder.0.path(), &arguments, "");
        assert!(ended.status == 2 && ended.stderr.contains(advice), "{}", ended.stderr);
    }
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::new();
    assert_eq!(folder.run("run", "").status, 2);
    let flags = [
        "run also.faq",
        "run --threads 0",
        "run --memory lots",
        "run --timeout 0",
        "run --format xml",
        "run --table edges.csv",
        "run --table e=edges.csv",
        "run --table E=a.csv --table E=b.csv",
        "run -o out.xyz",
        "run -o out.csv.gz --format csv",
        "explain -o plan.png",
        "run --analyze",
        "explain --format csv",
        "explain -o plan.parquet",
        "run --format svg",
    ];
    for flags in flags {
        let ended = folder.run(flags, "1");
        assert!(ended.status == 2 && ended.stderr.starts_with("error:"), "{flags}: {}", ended.stderr);
    }
}

#[test]
fn a_missing_program_or_table_exits_with_1() {
    let folder = Folder::new();
    for (flags, program, file) in [("run gone.faq", "", "gone.faq"), ("run --table E=gone.csv", TRIANGLES, "gone.csv")]
    {
        let ended = folder.run(flags, program);
        assert!(ended.status == 1 && ended.stderr.contains(file), "{}", ended.stderr);
    }
}

// Under a much smaller budget, the code of a debug build would use up the command's margin by itself.
#[test]
fn a_result_over_the_memory_budget_exits_with_3() {
    let (folder, program) = (Folder::new(), "Q(a in 1..2000, b in 1..2000) = a + b");
    for flags in ["run --memory 12M --sort", "run --memory 12M --format table"] {
        let ended = folder.run(flags, program);
        assert_eq!((ended.status, ended.stdout.len()), (3, 0), "{}", ended.stderr);
    }
    assert!(folder.run("run --memory 12M --format table", program).stderr.contains("Q has 4000000 rows"));
}

#[test]
fn a_factorised_result_streams_within_the_memory_budget() {
    let (folder, program) = (Folder::new(), "Q(a in 1..1400, b in 1..1400) = a + b");
    assert_eq!(folder.run("run --memory 12M", program).stdout.lines().count(), 1 + 1_960_000);
    let json = folder.run("run --memory 12M --format json", program).stdout;
    let rows: Vec<std::collections::HashMap<&str, i64>> = serde_json::from_str(&json).unwrap();
    assert_eq!(rows.iter().map(|row| row["value"]).sum::<i64>(), 1_960_000 * 1401);
}

#[test]
fn an_endless_result_ends_with_the_timeout_and_begins_no_file() {
    let (folder, program) = (Folder::new(), "Q(a in 1..100000, b in 1..100000, c in 1..100000) = a + b + c");
    assert_eq!(folder.run("run --timeout 0.2", program).status, 3);
    let ended = folder.run("run -o all.csv", program);
    assert!(ended.status == 3 && ended.stderr.contains("1000000000000000 rows"), "{}", ended.stderr);
}

#[test]
fn a_timeout_stops_a_read_that_would_never_end() {
    let arguments = ["run", "--timeout", "0.05", "--table", "E=-", "-e", TRIANGLES];
    let mut child = support::command(&std::env::temp_dir(), &arguments).spawn().unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = support::command(&std::env::temp_dir(), &["run", "-e", "Q(n in 1..300000) = n"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_that_is_named_ends_quietly() {
    let arguments = ["run", "-e", "Q(n in 1..300000) = n", "--format", "csv", "-o", "/dev/stdout"];
    let mut child = support::command(&std::env::temp_dir(), &arguments).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
}

#[test]
fn the_timing_is_last_even_if_the_writing_fails() {
    let ended = Folder::new().run("run --timing -o nowhere/out.csv", "1");
    assert_eq!(ended.status, 1);
    assert!(ended.stderr.lines().last().unwrap().starts_with("{\"load_s\""), "{}", ended.stderr);
}

#[test]
fn a_program_may_end_its_lines_with_a_carriage_return() {
    let folder = Folder::new();
    assert_eq!(folder.output("run", "A = 1; # first\rB = 2;\r"), "value\n2\n");
    assert!(folder.run("run", "A = 1;\rB = C;\r").stderr.contains("<program>:2:5"));
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_and_flags() {
    let folder = Folder::new();
    folder.write("faq.bash", &folder.run("completions bash", "").stdout);
    let script =
        "source faq.bash; COMP_WORDS=(faq explain --anal); COMP_CWORD=2; _faq faq --anal explain; echo $COMPREPLY";
    let completed = std::process::Command::new("bash").current_dir(folder.0.path()).args(["-c", script]).output();
    assert_eq!(completed.unwrap().stdout, b"--analyze\n");
}

#[test]
fn the_top_rows_have_the_greatest_values_and_then_the_least_keys() {
    let folder = Folder::new();
    let degrees = "D(v) = count w: E(v, w) or E(w, v)";
    assert_eq!(folder.output("run --table E=edges.csv --top 2", degrees), "v,value\n3,3\n1,2\n");
    assert_eq!(
        folder.output("run --top 9", "Q(n in 1..3) = 1 / n"),
        folder.output("run --sort", "Q(n in 1..3) = 1 / n")
    );
    assert_eq!(
        folder.output("run --top 1", "Q(n in 1..30) = prod k in 1..30: n else 0"),
        format!("n,value\n30,205891132094649{}\n", "0".repeat(30))
    );
    assert_eq!(folder.output("run --top 0", "Q(n in 1..3) = n"), "n,value\n");
    folder.write("shares.csv", "k,v\nc,1/2\na,1/3\nb,2/4\n");
    let shares = "table S(k) -> v: rational from \"shares.csv\"; output S";
    assert_eq!(folder.output("run --top 2", shares), "k,value\nb,1/2\nc,1/2\n");
    for (program, problem) in [
        ("Q(value in 1..3) = value > 1", "no values"),
        ("Q(n in 1..3) = n * 1i", "none with an order"),
        ("A = 1; B = 2; output A, B", "one output"),
    ] {
        let ended = folder.run("run --top 1", program);
        assert!(ended.status > 0 && ended.stderr.contains(problem), "{program}: {}", ended.stderr);
    }
}

#[test]
fn a_usual_mistake_is_told_what_to_write() {
    let folder = Folder::new();
    folder.write("zips.csv", "Zip Code,n\n00712,1\n");
    folder.write("prices.csv", "n,price,item\n1,10kg,tea\n2,9kg, jam\n");
    for (flags, text, advice) in [
        ("run", "select count(*) from edges", "goes to `faq sql`"),
        ("sql", "count a: E(a, _)", "goes to `faq run -e`"),
        ("run --dir .", "count a: edges(a, _)", "--table Name=PATH"),
        ("run --dir .", "count a: Edges(a, _)", "--table Name=PATH"),
        ("run --undirected", "1", "with symmetric = true"),
        ("run", "P(a) :- E(a, b).", "a rule is written"),
        ("run", "count distinct a: E(a, b)", "under `exists`"),
        ("sql", "SELECT 1 FROM 'edges.csv' WHERE src = \"srd\"", "single quotes"),
        ("sql", "SELECT zip code FROM 'zips.csv'", "double quotes"),
        ("sql", "FROM 'zips.csv'", "all_varchar"),
        ("sql", "SELECT max(price) FROM 'prices.csv'", "or write `read_csv(…, all_varchar = true)`"),
        ("sql", "SELECT item FROM 'prices.csv'", "or write `read_csv(…, all_varchar = true)`"),
    ] {
        let told = folder.run(flags, text).stderr;
        assert!(told.contains(advice), "{flags} {text}: {told}");
    }
}

#[test]
fn sql_takes_a_first_row_of_text_for_the_header_although_a_name_comes_again() {
    let folder = Folder::new();
    folder.write("roles.csv", "user,role\nann,admin\nbob,user\n");
    let ended = folder.run("sql", "SELECT count(role) AS n FROM 'roles.csv'");
    assert!(ended.stdout == "n\n2\n" && ended.stderr.contains("header = false"), "{}", ended.stderr);
}
