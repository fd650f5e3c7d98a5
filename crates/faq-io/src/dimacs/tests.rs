use super::*;

fn read(text: &str) -> Dimacs {
    parse(text).unwrap()
}

fn weights(text: &str) -> Vec<String> {
    read(text).weights.iter().map(|(variable, [low, high])| format!("{variable}: {low}, {high}")).collect()
}

#[test]
fn clauses_are_tokens_and_not_lines() {
    let plain = read("p cnf 4 2\n1 -2 0\n3 0\n");
    assert_eq!((plain.variables, &plain.literals[..], plain.warnings.len()), (4, &[1, -2, 0, 3, 0][..], 0));
    let spellings = [
        "c by hand\r\np  cnf  4  2 \r\n 1\t-2\r\nc between\r\n0 3 0",
        "p cnf 4 2\r+1 -2 0 c why\r\r3 0\r",
        "c ind is a word\nc t = 3\np cnf 4 2\n1 -2 0\n3 0\n%\n0\n",
    ];
    spellings.into_iter().for_each(|text| assert_eq!(read(text), plain, "{text:?}"));
    assert_eq!(read("p cnf 1 2\n1 0\n0\n").literals, [1, 0, 0]);
}

#[test]
fn doubts_are_warned_of() {
    let cases = [
        ("p cnf 2 5\n1 0", "declares 5 clauses, and the file has 1"),
        ("p cnf 2 0\n1 0", "declares 0 clauses, and the file has 1"),
        ("p cnf 2 1\n% why\n1 0", "has 0 before the `%`"),
        ("p cnf 1 0\nc weights 0.3 0.7", "`c weights` line is ignored"),
        ("p cnf 2 1\n1 2", "no closing 0"),
        ("c t mc\np cnf 1 0\nc p weight 1 0.2 0", "has weights"),
        ("c t wmc\np cnf 1 0\nc p show 1 0", "only those are counted"),
        ("c t pmc\np cnf 1 0", "all variables are counted"),
    ];
    for (text, warning) in cases {
        assert!(matches!(&read(text).warnings[..], [only] if only.contains(warning)), "{text:?}");
    }
}

#[test]
fn weights_have_the_defaults_of_their_format() {
    let competition = "c p weight 1 3/10 0\np cnf 4 0\nc p weight -2 1.2e-1\nc p weight 3 -.5 0\nc p weight -3 0E-8 0";
    assert_eq!(weights(competition), ["1: 7/10, 3/10", "2: 3/25, 22/25", "3: 0, -1/2"]);
    assert_eq!(weights("p cnf 3 0\nw\t1\t0.25\nw 2 -1"), ["1: 3/4, 1/4", "2: 1, 1"]);
    assert!(read("p cnf 3 0\nw 1 1").has_halves && !read(competition).has_halves);
}

#[test]
fn projections_quantifiers_and_names_are_kept() {
    assert_eq!(read("c ind 3 1 0\np cnf 3 0\nc p show 1 2").shown, Some([1, 2, 3].into()));
    assert_eq!(read("p cnf 3 0\nc p show 0").shown, Some([].into()));
    assert_eq!(read("p cnf 3 0\na 2 0\ne 3 1 0").blocks, [(true, vec![2]), (false, vec![3, 1])]);
    let wrapped = read("p cnf 3 1\na 1\n2 0\n3 0");
    assert_eq!((wrapped.blocks, wrapped.literals), (vec![(true, vec![1]), (true, vec![2])], vec![3, 0]));
    assert_eq!(read("c 2 Air bag\nc 1 Car\np cnf 2 0").names, ["Car", "Air bag"]);
    assert!(read("c 1 clause follows\np cnf 2 1\n1 0").names.is_empty());
}

#[test]
fn a_fault_has_its_line() {
    let cases = [
        ("p cnf 2 1\n1 3 0", 2, "the literal 3 is out of range"),
        ("p cnf 2 1\n1\n-99999999999 0", 3, "-99999999999 is out of range"),
        ("c\nc p show 3 0\np cnf 2 0", 2, "out of range"),
        ("p cnf 2 0\nc p show -1 0", 2, "expected a variable"),
        ("p cnf 2 0\nc p show 1 0 2", 2, "found `0`"),
        ("p cnf 2 1\n1 2.0 0", 2, "found `2.0`"),
        ("p cnf 2 1\n1 -0", 2, "found `-0`"),
        ("1 2 0\np cnf 2 1", 1, "before the header"),
        ("c nothing", 1, "no header"),
        ("p wcnf 2 1 9", 1, "expected `p cnf"),
        ("p cnf 2147483648 1", 1, "below 2^31"),
        ("p cnf 1 0\np cnf 1 0", 2, "second header"),
        ("p cnf 2 3\n1 0\n2", 3, "cut short"),
        ("p cnf 2 1\nx1 2 0", 2, "XOR"),
        ("p cnf 2 0\nc p weight 1 0.5\nc p weight 1 0.6", 3, "another weight"),
        ("p cnf 2 0\nc p weight 1 0.5 + 1i 0", 2, "LITERAL WEIGHT"),
        ("p cnf 2 0\nw 1 0.5\nc p weight 2 0.5", 3, "keep one kind"),
        ("p cnf 2 0\nw 1 1.5", 2, "probability"),
        ("p cnf 2 0\nw -1 0.5", 2, "probability"),
        ("p cnf 2 0\na 1 0\ne 1 0", 3, "twice"),
        ("p cnf 2 1\n1 0\na 2 0", 3, "after a clause"),
    ];
    let too_long = format!("0.{}", "3".repeat(faq_table::MAX_DIGITS));
    let bad_weights = ["nan", "inf", "1/0", "0,5", "1e10000", ".", "1_0", ".-5", "1e", "--1", &too_long];
    let weighted = bad_weights.map(|weight| format!("p cnf 1 0\nc p weight 1 {weight} 0"));
    for (text, line, problem) in
        cases.into_iter().chain(weighted.iter().map(|text| (&text[..], 2, "expected a weight")))
    {
        let message = crate::words::parse_text(Path::new("f"), text, parse).unwrap_err().to_string();
        assert!(message.contains(&format!("line {line}:")) && message.contains(problem), "{text:?}: {message}");
    }
}
