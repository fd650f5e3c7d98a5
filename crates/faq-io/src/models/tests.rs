use super::{Model, parse};

const BIF: &str = "// Weather, by Åse
network lawn { property author = \"a; b\"; }
probability ( wet | rain, hose ) { (no, <5) 0.1, 0.9; default 1, 0; (yes, 12+) 0.7 0.3; }
variable rain { type discrete [ 2 ] { yes, no }; property position = (1, 2); }
variable hose { type discrete[3] { <5, 5/12, 12+// the last
}; }
variable wet { /* grass */ type discrete [2] { yes no }; }
probability(rain) { table 0.2, 0.8; }
probability(hose) { table .5 .25 2.5e-1; }";

const JAVA_BAYES: &str = r#"network "lawn" { }
variable "rain" { type discrete[2] { "yes" "no" }; }
variable "hose" { type discrete[3] { "<5" "5/12" "12+" }; }
variable "wet" { type discrete[2] { "yes" "no" }; }
probability ( "rain" ) { table 0.2 0.8 ; }
probability ( "hose" ) { table 0.5 0.25 0.25 ; }
probability ( "wet" "rain" "hose" ) { table 1 1 0.7 0.1 1 1  0 0 0.3 0.9 0 0 ; }"#;

const HUGIN: &str = r#"% lawn
net { node_size = (80 40); }
node rain { label = "say \"; rain\""; states = ("yes" "no"); }
discrete node hose { states = ("<5" "5/12" "12+"); }
node wet { states = ("yes" "no"); }
potential (rain) { data = (1 4); }
potential (hose |) { data = (0.5 0.25 0.25); }
potential (wet | rain hose) { data = (((1 0) (1 0) (0.7 0.3)) % rain
  ((0.1 0.9) (1 0) (1 0))); }"#;

const XMLBIF: &str = r#"<?xml version="1.0"?><!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]><BIF><NETWORK><NAME>lawn</NAME>
<VARIABLE TYPE="nature"><NAME>rain</NAME><OUTCOME>yes</OUTCOME><OUTCOME>no</OUTCOME></VARIABLE>
<VARIABLE><NAME>hose</NAME><OUTCOME>&lt;5</OUTCOME><OUTCOME>5/12</OUTCOME><OUTCOME>12+</OUTCOME></VARIABLE>
<VARIABLE><NAME>wet</NAME><VALUE>yes</VALUE><VALUE>no</VALUE></VARIABLE>
<DEFINITION><FOR>rain</FOR><TABLE>0.2 <!-- no --> 0.8</TABLE></DEFINITION>
<DEFINITION><FOR>hose</FOR><TABLE>0.5 0.25 0.25</TABLE></DEFINITION>
<DEFINITION><FOR>wet</FOR><GIVEN>rain</GIVEN><GIVEN>hose</GIVEN><TABLE>1 0 1 0 .7 .3 .1 .9 1 0 1 0</TABLE></DEFINITION>
</NETWORK></BIF>"#;

const GENIE: &str = r#"<smile id="lawn"><nodes>
<cpt id="rain"><state id="yes"/><state id="no"/><probabilities>0.2 0.8</probabilities></cpt>
<cpt id="hose"><state id="a"/><state id="b"/><state id="c"/><probabilities>0.5 0.25 0.25</probabilities></cpt>
<cpt id="wet"><state id="yes"/><state id="no"/><parents>rain hose</parents>
<probabilities>1 0 1 0 .7 .3 .1 .9 1 0 1 0</probabilities></cpt></nodes></smile>"#;

const UAI: &str = "BAYES\n3\n2 3 2\n3\n1 0\n1 1\n3 0 1 2\n2 0.2 0.8\n3 0.5 0.25 0.25\n12 1 0 1 0 .7 .3 .1 .9 1 0 1 0\n";

/// The weight of each assignment.
fn joint(model: &Model) -> Vec<f64> {
    let of = |states: [usize; 3]| {
        let place =
            |scope: &[usize]| scope.iter().fold(0, |place, &var| place * model.variables[var].size + states[var]);
        (model.tables.iter().map(|(scope, weights)| weights[place(scope)]).product::<f64>() * 1e4).round()
    };
    (0..12).map(|number| of([number / 6, number / 2 % 3, number % 2])).collect()
}

#[test]
fn every_format_gives_the_same_network() {
    let old_xml = XMLBIF
        .replace("DEFINITION", "PROBABILITY")
        .replace("1 0 1 0 .7 .3 .1 .9 1 0 1 0", "1 1 .7 .1 1 1 0 0 .3 .9 0 0");
    let expected = [1000, 0, 500, 0, 350, 150, 400, 3600, 2000, 0, 2000, 0].map(f64::from);
    for text in [BIF, JAVA_BAYES, HUGIN, XMLBIF, &old_xml, GENIE, UAI] {
        for end in ["\n", "\r\n", "\r"] {
            assert_eq!(joint(&parse(&text.replace('\n', end)).unwrap()), expected, "{text}");
        }
    }
    for text in [BIF, JAVA_BAYES, HUGIN, XMLBIF] {
        assert_eq!(parse(text).unwrap().variables[1].states, ["<5", "5/12", "12+"]);
    }
    let node = r#"<deterministic id="dry"><state id="a"/><state id="b"/><parents>wet</parents>
        <resultingstates>b a</resultingstates></deterministic></nodes>"#;
    assert_eq!(parse(&GENIE.replace("</nodes>", node)).unwrap().tables[3], (vec![2, 3], vec![0.0, 1.0, 1.0, 0.0]));
}

#[test]
fn a_file_that_is_cut_short_is_never_a_smaller_model() {
    for text in [BIF, JAVA_BAYES, HUGIN, XMLBIF, GENIE, UAI.trim_end()] {
        for (end, _) in text.char_indices() {
            assert!(parse(&text[..end]).is_err(), "{}", &text[..end]);
        }
    }
}

#[test]
fn a_fault_is_named() {
    for (text, old, new, cause) in [
        (BIF, "default 1, 0;", "", "has 2 of its 6 rows"),
        (BIF, "(no, <5)", "(no, 5)", "expected a state of `hose`, found `5`"),
        (BIF, "(no, <5)", "(yes, 12+)", "given already"),
        (BIF, "0.1, 0.9", "0.1", "the row has 1 entries"),
        (BIF, "table 0.2, 0.8", "table 0.2, 0.4, 0.4", "`rain` has 3 entries, and needs 2"),
        (BIF, "0.2, 0.8", "1.2, -0.2", "found `-0.2`"),
        (BIF, "0.2, 0.8", "1e-400, 1", "too small"),
        (BIF, "[3]", "[4]", "lists 3 states"),
        (BIF, "(rain) { table 0.2, 0.8", "(rain | wet) { default 0.2, 0.8", "a cycle: `rain` -> `wet` -> `rain`"),
        (BIF, "| rain,", "| snow,", "no variable `snow`"),
        (HUGIN, "discrete node", "continuous node", "`continuous` is not supported"),
        (GENIE, "</nodes>", "<noisymax id='x'/></nodes>", "`noisymax`"),
        (UAI, "\n3\n2 3 2", "\n3000000000000\n2 3 2", "too short for 3000000000000 variables"),
        (UAI, "2 3 2", "2 3000000000000 2", "3000000000000 states"),
        (GENIE, "</nodes>", "</nodes><extensions><genie app='aGrUM 3.3.1'/></extensions>", "save it as BIF"),
        (UAI, "2 3 2", "2 0 2", "variable 1 has no states"),
        (UAI, "3 0 1 2", "3 0 1 3", "no variable 3"),
        (UAI, "3 0 1 2", "3 0 1 1", "variable 1 twice"),
        (UAI, "2 0.2 0.8", "3 0.2 0.8 0", "table 0 has 3 entries, and its variables need 2"),
    ] {
        let problem = parse(&text.replace(old, new)).unwrap_err().problem;
        assert!(problem.contains(cause), "{problem}");
    }
}

#[test]
fn raw_weights_whose_sum_overflows_keep_their_shares() {
    let model = parse(r#"node a { states = ("y" "n"); } potential (a) { data = (1e308 1e308); }"#).unwrap();
    assert_eq!(model.tables[0].1, [0.5, 0.5]);
}

#[test]
fn a_property_is_free_text() {
    for property in ["url http://a.b/c", "size 5\" disk", "note a } b /*"] {
        let text = BIF.replace("wet | rain, hose ) {", &format!("wet | rain, hose ) {{ property {property};"));
        assert_eq!(parse(&text).unwrap(), parse(BIF).unwrap(), "{property}");
    }
}

#[test]
fn states_keep_their_names() {
    let hugin = |values| {
        format!(
            "node n {{ states = (\"\" \"\"); state_values = ({values}); }} potential (n) {{ data = (1 1% even\n); }}"
        )
    };
    let states = |text: &str| parse(text).unwrap().variables[0].states.clone();
    assert_eq!(states(&hugin("1 2")), ["1", "2"]);
    assert_eq!(states(&hugin("0 5 9")), ["0..5", "5..9"]);
    assert_eq!(states(&XMLBIF.replace("<OUTCOME>yes", "<OUTCOME><!-- wet -->yes")), ["yes", "no"]);

    let xml = XMLBIF.replace("?>", " encoding='ISO-8859-2'?>").replace("yes", "łąka");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, encoding_rs::ISO_8859_2.encode(&xml).0).unwrap();
    assert_eq!(crate::read_model(file.path(), None).unwrap().variables[0].states, ["łąka", "no"]);
}

#[test]
fn a_distribution_that_is_far_from_one_is_warned_of() {
    for (text, right, wrong) in [(BIF, "0.7 0.3", "0.07 0.3"), (JAVA_BAYES, "0.7", "0.07"), (GENIE, " .7", " .07")] {
        assert_eq!(parse(text).unwrap().warnings, [""; 0]);
        let warnings = parse(&text.replace(right, wrong)).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains("`wet` sums to 0.370"), "{warnings:?}");
    }
}
