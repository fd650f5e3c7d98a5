//! The text of errors. Each `errors/NAME.faq` or `.sql` must exit 1 with the message in `errors/NAME.snap`, so adding a
//! test means adding a file; `INSTA_UPDATE=always` writes its snapshot.

use std::fs;
use std::path::Path;

use crate::support;

#[test]
fn bad_programs_and_files_are_explained() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/errors");
    let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut cases: Vec<String> = names.filter(|name| name.ends_with(".faq") || name.ends_with(".sql")).collect();
    cases.sort();
    assert!(!cases.is_empty());
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path("../errors");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    for file in &cases {
        let (case, extension) = file.rsplit_once('.').unwrap();
        let command = if extension == "sql" { vec!["sql", "-f", file] } else { vec!["run", file] };
        let ended = support::faq(&folder, &command, "");
        assert_eq!((ended.status, ended.stdout.as_str()), (1, ""), "{case}: {}", ended.stderr);
        settings.bind(|| insta::assert_snapshot!(case, ended.stderr));
    }
}
