//! The engine against nested loops, on seeded random programs.
//!
//! `FAQ_ORACLE_COUNT` sets how many programs run, and `FAQ_ORACLE_SEED` the seed of the first.

mod agreement;
mod ast;
mod by_hand;
mod cluster;
mod forced_paths;
mod generate;
mod nested_loops;
mod outputs;
mod print;
mod recursion;
mod value;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use ast::Program;
use faq::{Engine, Format, Query};
use nested_loops::Relation;

fn seeds() -> Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = setting("FAQ_ORACLE_SEED", 0);
    first..first + setting("FAQ_ORACLE_COUNT", 2000)
}

fn for_all_programs(check: impl FnMut(u64, &Program) -> Result<(), String>) {
    for_all(generate::program, check);
}

/// Checks every seed's program, and reports the failures with the shortest programs in full.
fn for_all(program_of: fn(u64) -> Program, mut check: impl FnMut(u64, &Program) -> Result<(), String>) {
    let mut failures = Vec::new();
    for seed in seeds() {
        let program = program_of(seed);
        let outcome = catch_unwind(AssertUnwindSafe(|| check(seed, &program)));
        if let Err(reason) = outcome.unwrap_or_else(|payload| Err(format!("panic: {}", panic_message(&*payload)))) {
            failures.push((seed, program.to_string(), reason));
        }
    }
    failures.sort_by_key(|(_, text, _)| text.len());
    for (seed, text, reason) in failures.iter().take(5) {
        println!("FAQ_ORACLE_SEED={seed} FAQ_ORACLE_COUNT=1\n{text}{reason}\n");
    }
    let seeds: Vec<u64> = failures.iter().map(|(seed, ..)| *seed).take(50).collect();
    assert!(failures.is_empty(), "{} programs failed; the shortest have the seeds {seeds:?}", failures.len());
}

fn panic_message(payload: &(dyn std::any::Any + Send)) -> &str {
    payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied()).unwrap_or("")
}

#[test]
fn the_checker_accepts_every_program_and_agrees_on_its_type() {
    for_all_programs(|_, program| {
        let script = faq_syntax::parse(&program.to_string()).map_err(|error| error.to_string())?;
        let checked = script.check(&Default::default(), &[]).map_err(|error| error.to_string())?;
        let faq_ir::Source::Rule(rule) = &checked.plan.definitions[checked.plan.outputs[0].0 as usize].source else {
            return Err("the output is not a rule".into());
        };
        let found = rule.body.ty.map(|ty| ty.to_string());
        let expected = program.rules.last().unwrap().body.ty().map(|ty| agreement::engine_type(ty).to_string());
        if found == expected { Ok(()) } else { Err(format!("the type is {found:?}, and should be {expected:?}")) }
    });
}

/// An empty answer, or none, would agree with almost any engine.
#[test]
fn most_programs_have_an_answer_worth_comparing() {
    let (mut fragile, mut telling) = (0, 0);
    for program in (0..500).map(generate::program) {
        match nested_loops::answer(&program) {
            Ok(rows) => telling += usize::from(generate::is_telling(&rows)),
            Err(value::Fragile) => fragile += 1,
        }
    }
    println!("of 500 programs, {fragile} hang on rounding and {telling} have a row that is not 0");
    assert!(fragile <= 15 && telling >= 400);
}

#[test]
fn the_engine_agrees_with_nested_loops() {
    // The limit only turns a hang into a failure that has a seed.
    let engines = [1, 2].map(|threads| Engine::new().threads(threads).timeout(Duration::from_secs(120)));
    for_all_programs(|seed, program| {
        let expected = nested_loops::answer(program).ok();
        compare(&engines, program, expected.as_ref(), seed.is_multiple_of(4))
    });
}

/// Without an expected answer, the engine must still run, and agree with itself.
fn compare(engines: &[Engine; 2], program: &Program, expected: Option<&Relation>, sorted: bool) -> Result<(), String> {
    let (rule, query) = (program.rules.last().unwrap(), Query::new(program.to_string()));
    let run = |engine: &Engine, query| {
        engine.run(query).map(|answer| answer.table().clone()).map_err(|error| error.to_string())
    };
    let (alone, together) = (run(&engines[0], query.clone())?, run(&engines[1], query.clone())?);
    if let Some(expected) = expected {
        agreement::check(rule, expected, &alone).map_err(|difference| format!("{difference}\n{}", csv(&alone)))?;
    }
    if csv(&alone) != csv(&together) {
        return Err(format!("one thread gives\n{}and two give\n{}", csv(&alone), csv(&together)));
    }
    if sorted {
        let keys = |rows: Vec<Vec<faq::Value>>| rows.into_iter().map(|row| row[..rule.head.len()].to_vec());
        let first = run(&engines[1], query.sort(true).limit(3))?;
        if !keys(first.rows().collect()).eq(keys(agreement::sorted_rows(&alone, rule.head.len())).take(3)) {
            return Err(format!("the first three sorted rows of\n{}are not\n{}", csv(&alone), csv(&first)));
        }
    }
    Ok(())
}

fn csv(table: &faq::Table) -> String {
    let mut bytes = Vec::new();
    table.write(Format::Csv, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}
