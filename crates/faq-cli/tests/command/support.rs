//! Runs the built command.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// How a run ended.
pub(crate) struct Ended {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// The command in a folder, with all three streams piped.
pub(crate) fn command(folder: &Path, arguments: &[impl AsRef<str>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_faq"));
    command.current_dir(folder).args(arguments.iter().map(AsRef::as_ref));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub(crate) fn faq(folder: &Path, arguments: &[impl AsRef<str>], input: &str) -> Ended {
    let mut child = command(folder, arguments).spawn().unwrap();
    // The command may end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ended { status: output.status.code().expect("no signal"), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// A folder with these files.
pub(crate) fn folder_of(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }
    folder
}

/// The rows of a query as CSV with `|` between them, or else its error.
pub(crate) fn rows(folder: &Path, query: &str) -> String {
    let Ended { status, stdout, stderr } = faq(folder, &["sql", query], "");
    if status == 0 { stdout.lines().skip(1).collect::<Vec<_>>().join("|") } else { stderr }
}
