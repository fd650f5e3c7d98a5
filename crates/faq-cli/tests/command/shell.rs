//! The shell, in a real terminal.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use rexpect::session::{Options, PtySession, spawn_with_options};

/// Only there so that a hang fails the test.
const PATIENCE_MS: u64 = 120_000;

fn start(folder: &Path) -> PtySession {
    let mut command = Command::new(env!("CARGO_BIN_EXE_faq"));
    command.arg("shell").env("TERM", "xterm").env("FAQ_HISTORY", folder.join("history"));
    let options = Options { timeout_ms: Some(PATIENCE_MS), strip_ansi_escape_codes: false };
    let mut shell = spawn_with_options(command, options).unwrap();
    shell.exp_string("faq> ").unwrap();
    shell
}

/// Types some keys and Enter, and waits for each of these texts and then for the prompt.
fn enter(shell: &mut PtySession, keys: &str, replies: &[&str]) {
    shell.send(&format!("{keys}\r")).unwrap();
    shell.flush().unwrap();
    replies.iter().chain(&["faq> "]).for_each(|reply| _ = shell.exp_string(reply).unwrap());
}

const TABLE: &str = "create table Harbours as from (values (1, 300), (2, 4000)) v(id, berths);";

#[test]
fn it_completes_names_takes_several_lines_and_remembers_them() {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = start(folder.path());
    enter(&mut shell, TABLE, &[" ms"]);
    enter(&mut shell, "select sum(ber\t)\rfrom harb\t;", &["4300", " ms"]);
    enter(&mut shell, "Twice(i) = sum b: 2 * b where Harbours(i, b);", &["600", "8000", " ms"]);
    enter(&mut shell, "sum i: Twi\t(i);", &["8600", " ms"]);
    enter(&mut shell, "from Twice;", &["error", "only programs"]);
    enter(&mut shell, "help", &["show this"]);
    enter(&mut shell, "select bert from Harbours;", &["error", "berths"]);
    enter(&mut shell, "select 111 * 111;", &["12321", " ms"]);
    shell.send_control('d').unwrap();
    shell.exp_eof().unwrap();

    let up = "\x1b[A";
    enter(&mut start(folder.path()), up, &["12321", " ms"]);
}

#[test]
fn ctrl_c_cancels_the_query_and_keeps_the_tables() {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = start(folder.path());
    enter(&mut shell, TABLE, &[" ms"]);
    // Far too many cliques to count.
    let slow = "E(x in 1..1000, y in 1..1000) = (x * y + x + y) % 7 > 0; count a, b, c, d, e, f: \
        E(a, b) and E(a, c) and E(a, d) and E(a, e) and E(a, f) and E(b, c) and E(b, d) and E(b, e) and E(b, f) \
        and E(c, d) and E(c, e) and E(c, f) and E(d, e) and E(d, f) and E(e, f);\r";
    shell.send(slow).unwrap();
    shell.flush().unwrap();
    // The progress bar shows that it runs.
    shell.exp_string("step ").unwrap();
    shell.send_control('c').unwrap();
    shell.exp_string("cancelled").unwrap();
    shell.exp_string("faq> ").unwrap();
    enter(&mut shell, "select sum(berths) from harbours;", &["4300", " ms"]);
}
