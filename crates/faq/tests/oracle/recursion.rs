//! Recursive programs against naive iteration, with each rewrite and each method on and off.

use std::collections::BTreeSet;
use std::time::Duration;

use faq::Engine;
use faq_exec::{Mode, Options, Tuning, execute, rerun};

use crate::agreement::cancellation_error;
use crate::forced_paths::same;
use crate::nested_loops::{answer, settle};
use crate::{compare, for_all, generate};

const LEFT_OUT: [&str; 8] = [
    "",
    "linearise_recursion",
    "reverse_recursion",
    "filter_recursion",
    "aggregate_recursion",
    "search",
    "search,pipelines",
    "semi_naive",
];

#[test]
fn recursion_agrees_with_naive_iteration() {
    let (engines, mut methods) = ([1, 2].map(|threads| Engine::new().threads(threads)), BTreeSet::new());
    for_all(generate::recursive_program, |seed, program| {
        let Ok(expected) = answer(program) else { return Ok(()) };
        compare(&engines, program, Some(&expected), seed.is_multiple_of(4))?;
        let checked = faq_syntax::parse(&program.to_string()).unwrap().check(&Default::default(), &[]).unwrap();
        let mut first = None;
        for names in LEFT_OUT {
            let tuning = Tuning { without: names.split(',').map(String::from).collect(), ..Tuning::default() };
            let options = Options { mode: Mode::Analyze, tuning, sort: true, ..Options::default() };
            let evaluation = execute(checked.clone(), &options).map_err(|error| format!("without {names}: {error}"))?;
            let plan = faq_explain::Explanation::new(&evaluation.physical, &Default::default()).unwrap().to_string();
            let again = rerun(evaluation.physical.clone(), checked.tables.clone(), &options)
                .map_err(|error| error.to_string())?;
            for run in [evaluation, again] {
                let found = run.outputs[0].to_table(&Default::default()).unwrap();
                if !same(&found, first.get_or_insert_with(|| found.clone()), cancellation_error(&expected)) {
                    return Err(format!("without {names},\n{plan}\ngives {found:?}\nand not {first:?}"));
                }
            }
            execute(checked.clone(), &Options { mode: Mode::Explain, ..options }).map_err(|error| error.to_string())?;
            let known = ["reachability", "labels", "shortest", "longest", "sums over", "pipelines", "planned anew"];
            methods.extend(known.into_iter().filter(|method| names.is_empty() && plan.contains(method)));
        }
        Ok(())
    });
    assert!(methods.len() == 7 || crate::seeds().count() < 1000, "{methods:?}");
}

#[test]
fn a_rule_that_never_settles_is_an_error() {
    let (engine, mut seen) = (Engine::new().timeout(Duration::from_secs(20)), 0);
    for_all(generate::recursive_program, |seed, program| {
        // Most of these take thousands of rounds.
        if program.rules.len() > 1 || !seed.is_multiple_of(8) || !matches!(settle(program), Ok(None)) {
            return Ok(());
        }
        seen += 1;
        match engine.run(program.to_string()).map_err(|error| error.to_string()) {
            Err(message) if message.contains("`R` has no fixpoint") => Ok(()),
            outcome => Err(format!("it gives {outcome:?}")),
        }
    });
    assert!(seen > 0 || crate::seeds().count() < 1000);
}
