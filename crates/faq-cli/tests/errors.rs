//! The text of errors. Each `errors/NAME.faq` must exit 1 with the message in `errors/NAME.snap`, so adding a test
//! means adding a file; `INSTA_UPDATE=always` writes its snapshot.

mod support;

use std::fs;
use std::path::Path;

#[test]
fn bad_programs_and_files_are_explained() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/errors");
    let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut cases: Vec<String> = names.filter_map(|name| Some(name.strip_suffix(".faq")?.to_owned())).collect();
    cases.sort();
    assert!(!cases.is_empty());
    for case in cases {
        let ended = support::faq(&folder, &["run", &format!("{case}.faq")], "");
        assert_eq!((ended.status, ended.stdout.as_str()), (1, ""), "{case}: {}", ended.stderr);
        insta::with_settings!({ snapshot_path => "errors", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(case, ended.stderr);
        });
    }
}
