//! JSON Lines, and arrays of objects.

use crate::{check, declaring, read_with};

#[test]
fn objects_are_rows_however_they_are_laid_out() {
    let files = [
        "{\"a\":1,\"b\":\"x\\u00e9\"}\n{\"a\":2}\n",
        "\u{feff}{\"a\": 1, \"b\": \"xé\"}\r\n\r\n{\"b\": null, \"a\": 2}",
        "[\n  {\n    \"a\": 1,\n    \"b\": \"xé\"\n  },\n  {\"a\": 2}\n]\n",
    ];
    for file in files {
        assert_eq!(read_with(file, &declaring("")), "a: int = 1 2; b: text = xé ∅", "{file}");
    }
    check(&[
        ("{\"a\":1}\n{}\n{\"b\":true}", "", "a: int = 1 ∅ ∅; b: bool = ∅ ∅ true"),
        ("[]\n", "a", "a: int =; warning: t.csv has no rows"),
        ("{7D},1\n{8E},2\n", "a, b", "a: text = {7D} {8E}; b: int = 1 2"),
    ]);
}

#[test]
fn values_keep_their_kind_and_their_digits() {
    check(&[
        (r#"{"a":123456789012345678901234567890}"#, "", "a: int = 123456789012345678901234567890"),
        (r#"{"a":1} {"a":0.5}"#, "", "a: real = 1.0 0.5"),
        (r#"{"a":NaN} {"a":-Infinity} {"a":1}"#, "", "a: real = NaN -inf 1.0"),
        (r#"{"a":"\\\"NaN"} {"a":[Infinity]}"#, "", "a: text = \\\"NaN [Infinity]"),
        (r#"{"a":0.1}"#, "a: rational", "a: rational = 1/10"),
        (r#"{"a":"7"} {"a":""} {"a":"NA"} {"a":null}"#, "", "a: text = 7  NA ∅"),
        (r#"{"a":"7"}"#, "a: int", "a: int = 7"),
        (r#"{"a":"2024-02-29"}"#, "", "a: date = 2024-02-29"),
        (r#"{"a":[1, 2]} {"a":3}"#, "", "a: text = [1, 2] 3"),
        (r#"{"a":1} {"a":2} {"a":"?"}"#, "", "a: text = 1 2 ?; warning: t.csv, row 3: column `a` is read as text…"),
    ]);
}

#[test]
fn faults_are_located() {
    check(&[
        ("{\"a\":1}\n{\"a\":", "", "error: cannot read t.csv, line 2: EOF while parsing a value…"),
        ("[{\"a\":1},\n{\"a\":2}", "", "error: cannot read t.csv, line 2: EOF while parsing a list…"),
        ("{\"a\":1}\n5\n", "", "error: cannot read t.csv, line 2: invalid type: integer `5`, expected an object…"),
        ("{\"a\":1,\"a\":2}", "", "error: cannot read t.csv, line 1: an object has the key `a` twice…"),
        ("{\"a\":1}\n{\"a\":\"x\"}", "a: int", "error: t.csv, row 2: column `a` is declared int, but holds `x`…"),
    ]);
}

#[test]
fn only_white_space_may_follow_the_last_object() {
    assert_eq!(crate::read_with("{\"a\": 1}\n[{\"a\": 2}] \n\n", &crate::declaring("")), "a: int = 1 2");
    for rest in ["{\"a\": {}", "[{}", "[{},", "\"b}", "-", "tru", "}", "5"] {
        let outcome = crate::read_with(format!("{{\"a\": 1}}\n{rest}"), &crate::declaring(""));
        assert!(outcome.starts_with("error: cannot read t.csv, line 2"), "{rest}: {outcome}");
    }
}
