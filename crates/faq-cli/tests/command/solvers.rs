//! The flags, the formats and the exit statuses of `infer` and `einsum`.

use std::fs;

use crate::support;

const CHAIN: &str = "MARKOV 3  2 2 3  2  2 0 1  2 1 2\n4 1 2 3 4\n6 1 0 1 0 5 0\n";

/// The status of a command in a folder of small files, and all that it prints.
fn run(line: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let matrix = "%%MatrixMarket matrix array integer general\n2 2\n1 3 2 4\n";
    let files = [
        ("m.uai", CHAIN),
        ("new.evid", "1 1 0"),
        ("old.evid", "1\n1 1 0"),
        ("far.evid", "1 1 2"),
        ("two.evid", "2\n1 0 1\n0"),
        ("zero.uai", "MARKOV 1 2 1 1 0 2 0 0"),
        ("wide.uai", "MARKOV 1 100000000 0"),
        ("inf.mtx", "%%MatrixMarket matrix array complex general\n1 1\n1 inf\n"),
        ("q", "1 0"),
        ("a.mtx", matrix),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let ended =
        line.split("; ").map(|own| support::faq(folder.path(), &Vec::from_iter(own.split(' ')), "")).last().unwrap();
    (ended.status, ended.stdout + &ended.stderr)
}

#[test]
fn each_format_has_the_answer() {
    for (line, printed) in [
        ("infer mar m.uai --evidence-file new.evid --format uai", "MAR\n3 2 0.25 0.75 2 1.0 0.0 3 0.5 0.0 0.5\n"),
        ("infer mar m.uai --evidence-file old.evid --query 0", "variable,state,probability\n0,0,0.25\n0,1,0.75\n"),
        ("infer mpe m.uai --format uai", "MPE\n3 1 1 1\n"),
        ("infer mmap m.uai --query-file q --format uai", "MMAP\n1 0 1\n"),
        ("infer pr m.uai --evidence 0=0,1=1 --format uai", "PR\n1.0\n"),
        ("infer pr m.uai --evidence 0=0 --evidence 1=1 --format uai", "PR\n1.0\n"),
        (
            "infer mpe m.uai --evidence 0=0 --format json",
            "{\"log10_value\": 1.0, \"assignment\": {\"0\": \"0\", \"1\": \"1\", \"2\": \"1\"}}\n",
        ),
        ("infer joint m.uai --query 1,0 --evidence 2=0", "1,0,probability\n0,0,0.25\n0,1,0.75\n1,0,0.0\n1,1,0.0\n"),
        ("infer sample m.uai --samples 2 --evidence 0=1 --evidence 2=1", "\"0\",\"1\",\"2\"\n1,1,1\n1,1,1\n"),
        ("einsum ij,jk a.mtx a.mtx", "i,k,value\n0,0,7\n0,1,10\n1,0,15\n1,1,22\n"),
        ("einsum ij inf.mtx", "i,j,value\n0,0,1+infi\n"),
        ("einsum ij,jk a.mtx a.mtx -o b.npy; einsum ii b.npy", "value\n29\n"),
        (
            "einsum ij,jk a.mtx a.mtx --semiring min-plus --format mtx",
            "%%MatrixMarket matrix array integer general\n2 2\n2\n4\n3\n5\n",
        ),
        (
            "einsum ij,jk a.mtx a.mtx --plan-only --format json",
            "{\"log10_multiply_adds\": 0.9030899869919435, \"log2_largest\": 2.0}\n",
        ),
    ] {
        assert_eq!(run(line), (0, printed.into()), "{line}");
    }
}

#[test]
fn each_fault_is_named() {
    for (line, status, cause) in [
        ("infer pr m.uai --evidence 1=0 --evidence 2=1", 1, "the evidence is impossible"),
        ("infer mar m.uai --evidence 1=0 --evidence 1=1", 1, "the evidence is impossible"),
        ("infer mar m.uai --evidence 3=0", 1, "no variable `3`; the nearest are `0`, `1`, `2`"),
        ("infer mar m.uai --evidence 2=a=b", 1, "`2` has no state `a=b`; its states are `0`, `1`, `2`"),
        ("infer mar m.uai --evidence-file far.evid", 1, "far.evid, line 1: variable 1 has no state 2"),
        ("infer mar m.uai --evidence-file two.evid", 1, "variable 1 is observed twice"),
        ("infer pr zero.uai", 1, "the model is impossible"),
        ("infer pr wide.uai --memory 20M", 3, "memory budget"),
        ("infer joint m.uai --query 1,1", 1, "named twice"),
        ("infer pr a.mtx", 1, "this is no model"),
        ("infer mmap m.uai", 2, "--query"),
        ("infer pr m.uai --seed 1", 2, "only sample"),
        ("infer sample m.uai --format uai", 2, "the UAI format is for"),
        ("infer sample m.uai --samples 1000000000 --memory 1G", 3, "memory budget"),
        ("einsum ijk a.mtx", 1, "has the shape [2, 2]"),
        ("einsum ij m.uai", 1, "%%MatrixMarket"),
        ("einsum ij,kl a.mtx a.mtx -o b.mtx", 1, "two axes"),
        ("einsum --network q", 2, "--plan-only"),
        ("run -e 1 --format npy", 2, "only `faq einsum`"),
    ] {
        let (own, printed) = run(line);
        assert!(own == status && printed.contains(cause), "{line}: {own}, {printed}");
    }
}
