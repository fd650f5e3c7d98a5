//! Hard limits: memory, size, and the files that must stay whole.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::support::{command, faq};

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|own| own.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The status and the errors of a run after a shell's `ulimit`.
fn capped(folder: &Path, limits: &str, arguments: &[&str]) -> (Option<i32>, String) {
    let script = format!("trap '' XFSZ; {limits}; exec \"$@\"");
    let mut shell = Command::new("sh");
    shell.current_dir(folder).args(["-c", &script, "sh", env!("CARGO_BIN_EXE_faq"), "--threads", "2"]).args(arguments);
    let output = shell.output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

/// Frames of zstd, each of which is 128 KiB of one byte.
fn packed(byte: u8, frames: usize) -> Vec<u8> {
    [0x28, 0xb5, 0x2f, 0xfd, 0, 0x38, 0x03, 0, 0x10, byte].repeat(frames)
}

#[test]
fn input_past_a_limit_is_refused_within_little_memory_and_time() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (packed(b'x', 1 << 13), ["sql", "FROM 't'"], "a row is longer than 64 MiB"),
        (packed(b'\n', 1 << 13), ["count", "t"], "unpacks to more than 500 times its size"),
        (vec![b','; 1 << 20], ["sql", "FROM 't'"], "more than 100000 columns"),
    ];
    for (content, arguments, message) in cases {
        fs::write(folder.path().join("t"), content).unwrap();
        let (status, errors) = capped(folder.path(), "ulimit -t 60", &[&arguments[..], &["--memory", "600M"]].concat());
        assert!(status == Some(3) && errors.contains(message), "{status:?}: {errors}");
    }
}

#[test]
fn the_budget_holds_for_the_whole_process() {
    // Each table is within the budget, and the hundred are far past it.
    let script: String = (0..100).map(|n| format!("CREATE TABLE t{n} AS FROM range(1000000);")).collect();
    let ended = faq(Path::new("."), &["sql", &script, "--memory", "64M"], "");
    assert!(ended.status == 3 && ended.stderr.contains("the command needs at least"), "{}", ended.stderr);
}

#[test]
fn tables_are_read_within_the_budget() {
    let ended = faq(
        Path::new("."),
        &["run", "-e", "count a: T(a)", "--table", "T=-", "--memory", "1M"],
        &"1\n".repeat(1 << 20),
    );
    assert!(ended.status == 3 && ended.stderr.contains("the tables need at least"), "{}", ended.stderr);
}

#[test]
fn memory_that_the_system_refuses_is_a_limit_too() {
    let (status, errors) =
        capped(Path::new("."), "ulimit -v 2000000", &["sql", "SELECT count(*) FROM range(260000000)"]);
    assert!(status == Some(3) && errors.contains("which the system refuses"), "{status:?}: {errors}");
}

#[test]
fn a_timeout_ends_a_write_that_nobody_reads() {
    let mut child = command(Path::new("."), &["sql", "FROM range(1000000)", "--timeout", "1"]).spawn().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("t.csv", "a\n1\n"), ("f.json", "p cnf 1 0\n"), ("q.csv", "SELECT 1")];
    files.iter().for_each(|(name, content)| fs::write(folder.path().join(name), content).unwrap());
    std::os::unix::fs::symlink("t.csv", folder.path().join("link.csv")).unwrap();
    let runs: [&[&str]; 6] = [
        &["sql", "SELECT 1", "--table", "unused=t.csv", "-o", "t.csv"],
        &["sql", "FROM 't.csv'", "-o", "link.csv"],
        &["sql", "FROM t", "--table", "t=t*", "-o", "t.csv"],
        &["run", "-e", r#"table T(a) from "link.csv"; T(a)"#, "-o", "./t.csv"],
        &["count", "f.json", "-o", "f.json"],
        &["sql", "-f", "q.csv", "-o", "q.csv"],
    ];
    for arguments in runs {
        let ended = faq(folder.path(), arguments, "");
        assert!(ended.status != 0 && ended.stderr.contains("both an input and the output"), "{}", ended.stderr);
    }
    files
        .iter()
        .for_each(|(name, content)| assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), *content));
}

#[test]
fn a_full_disk_or_a_kill_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("out.csv"), "old").unwrap();
    let arguments = ["run", "-", "-o", "out.csv"];
    let program = "Area(x in 1..100000, y in 1..100000) = x * y";

    let (status, errors) = capped(folder.path(), "ulimit -f 64", &["run", "-e", program, "-o", "out.csv"]);
    assert!(status == Some(1) && errors.contains("cannot write out.csv"), "{status:?}: {errors}");
    assert_eq!(names_in(folder.path()), ["out.csv"]);

    let mut child = command(folder.path(), &arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    let (handles, inside) =
        (Path::new("/proc").join(child.id().to_string()).join("fd"), folder.path().canonicalize().unwrap());
    let is_begun = |handle: &Path| {
        handle.read_link().is_ok_and(|file| file.starts_with(&inside))
            && handle.metadata().is_ok_and(|own| own.len() > 0)
    };
    while !handles.read_dir().unwrap().flatten().any(|handle| is_begun(&handle.path())) {
        assert!(child.try_wait().unwrap().is_none());
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("out.csv")).unwrap(), "old");
}

#[test]
fn guarded_text_starts_no_formula() {
    let query = "SELECT * FROM (VALUES ('=1+1', -1), (' @x', -2), ('a;-b', 3), ('a-b', 4)) t(\"+h\", n)";
    let ended = faq(Path::new("."), &["sql", query, "--format", "guarded-csv"], "");
    assert_eq!(ended.stdout, "'+h,n\n'=1+1,-1\n' @x,-2\na;'-b,3\na-b,4\n");
}
