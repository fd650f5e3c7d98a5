//! Delimiters, comments, headers, and the matching of columns.

use faq_io::ReadOptions;

use crate::{assert_outcome, check, declaring, read_with};

const EDGES: &str = "a: int = 1 3; b: int = 2 4";

#[test]
fn edge_lists_come_in_many_shapes() {
    let files = [
        "1,2\n3,4",
        "a;b\n1;2\n3;4\n",
        "x|y\n1|2\n3|4\n",
        "1 2\n3 4\n",
        "  1   2 \r\n\r\n 3 4\r\n",
        "1\t2\n3 4\n",
        "1, 2\n3, 4\n",
        "\"a\",\"b\"\n\"1\",\"2\"\n\"3\",\"4\"\n",
        "\u{feff}a,b\n1,2\n3,4\n",
        "a,b\r1,2\r3,4\r",
        "# Graph, \"small\r\n# Nodes: 4\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n3\t4\r\n",
        "# Graph\nFromNodeId\tToNodeId\n1\t2\n3\t4\n",
        "% sym unweighted\n% 2 4 4\n1 2\n3 4\n",
        "#b a\n2 1\n4 3\n",
        "# b a\n#\n2\t1\n4\t3\n",
        "x, B ,A\nq,2,1\nr,4,3\n",
        "sep=:\r\na:b\r\n1:2\r\n3:4\r\n",
    ];
    for file in files {
        assert_eq!(read_with(file, &declaring("a, b")), EDGES, "{file:?}");
    }
}

#[test]
fn delimiters_inside_values_are_left_alone() {
    check(&[
        ("city\nNew York\nSan Jose\n", "city", "city: text = New York San Jose"),
        ("full name\nAda King\n", "full name", "full name: text = Ada King"),
        ("2024-01-01 10:00:00\n", "", "column1: timestamp = 2024-01-01 10:00:00"),
        ("Ada King,1\nAl Day,2\n", "a, b", "a: text = Ada King Al Day; b: int = 1 2"),
        ("x,y;1\nz,w;2\n", "a, b", "a: text = x,y z,w; b: int = 1 2"),
        ("a\tb\n\"Up\" again\t5'11\"\n", "a, b", "a: text = \"Up\" again; b: text = 5'11\""),
        ("1;2,5\n3;4,5\n", "a, b", "a: int = 1 3; b: real = 2.5 4.5; warning: …"),
        ("1\t\t3\n\t5\t\n", "a, b, c", "a: int = 1 ∅; b: int = ∅ 5; c: int = 3 ∅"),
        ("1 2\n3 4\n", "a", "error: t.csv has no column `a`; its columns are `column1`, `column2`. Use…"),
    ]);
}

#[test]
fn a_marker_starts_a_comment_only_where_it_cannot_start_a_row() {
    check(&[
        ("tag,n\n#rust,1\n% off,2\n", "", "tag: text = #rust % off; n: int = 1 2"),
        ("#rust,1\ngo,2\n", "a, b", "a: text = #rust go; b: int = 1 2"),
        ("#f00,1\n#0f0,2\n", "a, b", "a: text = #f00 #0f0; b: int = 1 2"),
        ("n,b\n1,x\n#N/A,y\n", "n, b", "n: int = 1 ∅; b: text = x y"),
        ("#src,dst\nann,bob\n", "src, dst", "src: text = ann; dst: text = bob"),
        ("#,name\n1,ann\n", "", "#: int = 1; name: text = ann"),
        ("1 2\n#5 6\n3 4\n# end\n", "a, b", &format!("{EDGES}; warning: t.csv, line 2: the line stands among…")),
    ]);
}

#[test]
fn a_header_is_inferred_or_asked_for() {
    let asks = "error: t.csv: cannot tell whether the first row…";
    check(&[
        ("who,age\nann,3\n", "a, b", "a: text = ann; b: int = 3"),
        ("ann,3\nbob,NA\n", "a, b", "a: text = ann bob; b: int = 3 ∅"),
        (",x\n0,5\n", "", "column1: int = 0; x: int = 5"),
        ("name,city\nann,Rome\n", "name, town", "name: text = ann; town: text = Rome"),
        ("x,y\nann,1/3\n", "a, b: rational", "a: text = ann; b: rational = 1/3"),
        ("ann,bob\nbob,cy\n", "a, b", "a: text = ann bob; b: text = bob cy; warning: t.csv: the first row is read…"),
        ("src,dst\nann,bob\n", "a, b", asks),
        ("src,dst\nann,bob\n", "", asks),
        ("id,2024\n1,5\n", "a, b", asks),
    ]);
    let given = |header| ReadOptions { header: Some(header), ..declaring("a, b") };
    assert_eq!(read_with("x,y\nz,w\n", &given(true)), "a: text = z; b: text = w");
    assert_eq!(read_with("a,b\nz,w\n", &given(false)), "a: text = a z; b: text = b w");
    assert_eq!(read_with("0,1\n1,2\n3,4\n", &given(true)), EDGES);
    assert_eq!(read_with("# from to\n1 2\n3 4\n", &given(true)), EDGES);
    assert_eq!(read_with("#id,name\n1,ann\n", &given(true)), "a: int = 1; b: text = ann");
}

#[test]
fn columns_match_by_name_and_then_by_position() {
    check(&[
        ("Ä,a,A\n1,2,3\n", "A, ä", "A: int = 3; ä: int = 1"),
        ("1 2 9\n", "column3, column1", "column3: int = 9; column1: int = 1"),
        ("x,x\n1,2\n", "", "x: int = 1; x: int = 2"),
        ("x,x\n1,2\n", "x", "error: t.csv has several columns named `x`…"),
        ("src,dst\n1,2\n", "dst, to", "dst: int = 1; to: int = 2; warning: t.csv has no column `to`, so columns…"),
        (
            "source,target,\u{1b}[2J\nx,y,z\n",
            "sorce, target",
            "error: t.csv has no column `sorce` (did you mean `source`?); \
             its columns are `source`, `target`, `\\u{1b}[2J`. Use…",
        ),
    ]);
}

#[test]
fn empty_files_give_empty_tables() {
    check(&[
        ("", "a, b: text", "a: int =; b: text =; warning: t.csv has no rows"),
        ("# Nodes: 0\n\n", "a", "a: int =; warning: t.csv has no rows"),
        ("a,b", "b: date", "b: date ="),
        ("", "", "error: cannot read t.csv: it is empty…"),
    ]);
}

#[test]
fn malformed_rows_are_located() {
    check(&[
        ("# c\na,b\n\"x\ny\",2\n\n3\n", "a, b", "error: t.csv, line 6: the row has 1 field, but the first has 2…"),
        ("1 2\n3 4 5\n", "a, b", "error: t.csv, line 2: the row has 3 fields…"),
        ("a,b\n1,\"2\n3,4\n", "a, b", "error: t.csv, line 2: a quote opens a field and is never closed…"),
        ("a,b\n1,\"2\"3\n", "a, b", "error: t.csv, line 2: text follows a closing quote…"),
    ]);
}

#[test]
fn the_size_of_a_matrix_is_not_taken_for_a_row() {
    let matrix = "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 0.5\n";
    let refusal = "error: cannot read t.csv: it is a Matrix Market file, whose first numbers are its size and not a row; \
        remove them and the first line, and declare `with symmetric = true` if that line says so";
    check(&[(matrix, "a, b, w", refusal)]);
}

#[test]
fn options_override_inference() {
    let delimited = |delimiter| ReadOptions { delimiter: Some(delimiter), ..declaring("a, b") };
    assert_eq!(read_with("1:2\n3:4\n", &delimited(':')), EDGES);
    assert_outcome(&read_with("1§2\n", &delimited('§')), "error: '§' cannot be the delimiter…");
    let null = ReadOptions { nulls: vec!["-1".to_owned()], ..declaring("a, b") };
    assert_eq!(read_with("a,b\n-1,x\n2,-1\n", &null), "a: int = ∅ 2; b: text = x ∅");
}

#[test]
fn a_title_above_the_header_is_skipped_with_a_warning() {
    let titles = [
        "Edges\n",
        "Edges, 2024;\n\n",
        "Edges,\n,\n",
        "Report,,\n",
        "Exported by: Ann\nOn: 1 May\n\n",
        "\n\"Two\nlines\"\n",
    ];
    for (title, delimiter) in titles.into_iter().zip([",", "\t", ",", ",", ";", ","]) {
        let (file, lines) = (format!("{title}{}", "a,b\n1,2\n3,4\n".replace(',', delimiter)), title.lines().count());
        for columns in ["", "a, b"] {
            let warning =
                format!("warning: t.csv, line {}: this is read as the header; `with skip = {lines}`…", lines + 1);
            assert_outcome(&read_with(&file, &declaring(columns)), &format!("{EDGES}; {warning}"));
            assert_eq!(read_with(&file, &ReadOptions { skip: Some(lines), ..declaring(columns) }), EDGES);
        }
    }
}

#[test]
fn rows_are_not_taken_for_a_title() {
    check(&[
        (",x\nr0,foo\nr1,5\n", "column1, x", "error: t.csv: cannot tell…"),
        ("a,b\nx,y\n\nc,d\n1,2\n", "a, b", "a: text = x c 1; b: text = y d 2"),
        ("item\nRoute A\nRoute 66\n", "item", "item: text = Route A Route 66"),
        ("a,b\nr1,x,y\nr2,z,w\n", "a, b", "error: t.csv, line 2: the row has 3 fields…"),
        ("Edges\n1,2\n3,4\n", "a, b", "error: t.csv has no column `a`…"),
    ]);
}

#[test]
fn lines_that_may_be_no_rows_get_a_warning() {
    let with =
        |blank_rows| read_with("a,b\n1,2\n,\n3,4\n,,,\n\"\",\"\"\n", &ReadOptions { blank_rows, ..declaring("") });
    let kept = "a: int = 1 ∅ 3 ∅; b: int = 2 ∅ 4 ∅";
    let quoted = "a: int = 1 3 ∅; b: int = 2 4 ∅";
    assert_outcome(&with(None), &format!("{quoted}; warning: t.csv, line 3: the line is empty, and is skipped…"));
    assert_eq!(with(Some(false)), quoted);
    assert_eq!(with(Some(true)), kept);
    check(&[
        ("a\n1\n\"\"\n", "", "a: int = 1 ∅"),
        ("a,b\n1,2\n3,4\n,\n , \n", "", EDGES),
        ("a,b\nx,1\nTotal:,1\n\n", "b", "b: int = 1 1; warning: t.csv, line 3: the line looks like a total…"),
        ("a,b\nTotal,1\nShell,2\n", "b", "b: int = 1 2"),
    ]);
}

#[test]
fn words_of_a_name_may_be_joined_either_way() {
    check(&[("n,Unit Price\n1,2\n", "unit_price", "unit_price: int = 2"), ("a b,a_b\n1,2\n", "a_b", "a_b: int = 2")]);
}

#[test]
fn a_header_that_looks_like_something_else_is_not_lost_in_silence() {
    let file = "% share,city\nhigh,Rome\nlow,Oslo\n";
    let with = |skip| read_with(file, &ReadOptions { header: Some(true), skip, ..declaring("") });
    assert_eq!([with(None), with(Some(0))], ["% share: text = high low; city: text = Rome Oslo"; 2]);
    let asks = "error: t.csv: cannot tell whether the first row…";
    check(&[
        ("land,2020,2021\nFR,1,2\n", "", asks),
        (",0\nx,1\ny,2\n", "", asks),
        ("#N/A\t1\n2\t3\n#N/A\t4\n", "a, b", "a: int = ∅ 2 ∅; b: int = 1 3 4"),
        ("start time\n2024-01-01 10:00\n", "", "start time: timestamp = 2024-01-01 10:00:00"),
        ("Title\n\n,a,b\n0,1,2\n", "a", "a: int = 1; warning: t.csv, line 3: this is read as the header…"),
        ("Report, 2024\n\na,b\n1,2\n", "", "a: int = 1; b: int = 2; warning: t.csv, line 3: this is read as the…"),
    ]);
}

#[test]
fn an_empty_line_of_one_column_may_be_a_null() {
    let with = |blank_rows| read_with("a\r\n1\r\n\r\n2\r\n", &ReadOptions { blank_rows, ..declaring("") });
    assert_outcome(&with(None), "a: int = 1 2; warning: t.csv, line 3: the line is empty, and is skipped…");
    assert_eq!([with(Some(true)), with(Some(false))], ["a: int = 1 ∅ 2", "a: int = 1 2"]);
}

#[test]
fn a_marked_line_is_a_comment_only_if_it_does_not_fit() {
    check(&[
        ("# tags\ntag,n\n#rust,5\n% of all,7\nplain,1\n", "", "tag: text = #rust % of all plain; n: int = 5 7 1"),
        (
            "tag,n\nplain,1\n# by hand, later\n#go,2\n",
            "",
            "tag: text = plain #go; n: int = 1 2; warning: t.csv, line 3…",
        ),
        ("# of hosts\nhost\nash\n", "host", "host: text = ash"),
        ("id,n\n1,5\n#2,6\n", "id: text, n", "id: text = 1 #2; n: int = 5 6"),
        ("tag,text,n\n#a,\"x\ny\",1\n#b,z,2\n", "", "tag: text = #a #b; text: text = x\ny z; n: int = 1 2"),
        ("1 2\n#5 6\n3 4\n", "a, b", "a: int = 1 3; b: int = 2 4; warning: t.csv, line 2…"),
    ]);
}

#[test]
fn a_mark_decides_the_encoding_and_else_the_option() {
    let wide = Vec::from_iter("a,b\n1,2\n3,4".encode_utf16().flat_map(u16::to_le_bytes));
    let under = |name: &str| ReadOptions { encoding: Some(name.into()), ..declaring("") };
    assert_eq!(read_with(&wide, &under("utf-16le")), EDGES);
    assert_eq!(read_with([&[0xff, 0xfe], &wide[..]].concat(), &under("latin1")), EDGES);
    for unmarked in [&wide[..], b"a,b\n\xe9,1\n"] {
        let outcome = read_with(unmarked, &declaring(""));
        assert!(outcome.starts_with("error") && outcome.contains("encoding"), "{outcome}");
    }
}

#[test]
fn a_marked_line_is_held_against_the_types_of_all_rows() {
    let rows = |last: &str| read_with(format!("tag,p\n{}#b,unknown\n{last}\n", "a,5\n".repeat(150)), &declaring("tag"));
    assert!(rows("d,unknown").ends_with("a #b d"));
    assert!(rows("d,6").contains("a d; warning: t.csv, line 152"));
}
