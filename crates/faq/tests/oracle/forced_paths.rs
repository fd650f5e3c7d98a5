//! Small tables never cost enough for inlining, inclusion and exclusion, threads or slices. So the cut-offs are turned until
//! they do, and the answer must stay the one that the oracle confirms for the usual cut-offs.

use faq_base::Control;
use faq_exec::{Mode, Options, Tuning, execute, rerun};
use faq_table::{Table, Value};

use crate::agreement::cancellation_error;
use crate::{for_all_programs, nested_loops};

const BUDGET: u64 = 1 << 40;

fn tunings() -> [Tuning; 3] {
    let eager = Tuning {
        trivial_cost: -1.0,
        linear_cost_per_row: 0.0,
        piece_cost: 1.0,
        semijoin_share: 1.0,
        ..Tuning::default()
    };
    let (mut storing, mut trading) = (eager.clone(), eager.clone());
    (storing.costs.store, storing.costs.hash, storing.semijoin_share) = (0.0, 0.0, 0.0);
    storing.cover_operations_per_row = 200.0;
    // Dear rows and cheap loops favour many narrow joins over one that is wide.
    (trading.costs.store, trading.costs.enter, trading.costs.probe) = (0.0, 1e-3, 100.0);
    (storing.integer_bits, trading.integer_bits) = (128, u32::MAX);
    // A result of more than two or three rows is then too large to store.
    trading.slicing_headroom = BUDGET / 64;
    [eager, storing, trading]
}

fn close(left: &Value, right: &Value, error: f64) -> bool {
    let is_small = |difference: f64, size: f64| difference <= error + 1e-6 * size.max(1.0);
    match (left, right) {
        (Value::Real(left), Value::Real(right)) => left == right || is_small((left - right).abs(), left.abs()),
        (Value::Complex(left), Value::Complex(right)) => is_small((left - right).norm(), left.norm()),
        _ => left == right,
    }
}

/// Only the value, which is the last column, is allowed the `error`.
fn same_row(left: &Table, row: usize, right: &Table, other: usize, error: f64) -> bool {
    let errors = std::iter::once(error).chain(std::iter::repeat(0.0));
    let mut columns = left.fields.iter().zip(&right.fields).rev().zip(errors);
    columns.all(|((left, right), error)| close(&left.column.get(row), &right.column.get(other), error))
}

pub(crate) fn same(left: &Table, right: &Table, error: f64) -> bool {
    left.rows == right.rows && (0..left.rows).all(|row| same_row(left, row, right, row, error))
}

#[test]
fn no_cut_off_changes_an_answer() {
    let (mut inlined, mut sliced) = (0, 0);
    for_all_programs(|_, program| {
        let Ok(answer) = nested_loops::answer(program) else { return Ok(()) };
        let error = cancellation_error(&answer);
        let checked = faq_syntax::parse(&program.to_string()).unwrap().check(&Default::default(), &[]).unwrap();
        let run = |mode, tuning| {
            let control = Control::new(None, Some(BUDGET)).into();
            execute(checked.clone(), &Options { mode, tuning, control, sort: true, ..Options::default() })
                .map_err(|error| error.to_string())
        };
        let expected = run(Mode::Run, Tuning::default())?.outputs[0].to_table(&Default::default()).unwrap();
        for tuning in tunings() {
            let evaluation = run(Mode::Analyze, tuning.clone())?;
            let found = evaluation.outputs[0].to_table(&Default::default()).unwrap();
            let plan = faq_explain::Explanation::new(&evaluation.physical, &Default::default()).unwrap().to_string();
            if !same(&found, &expected, error) {
                return Err(format!("{plan}\ngives {found:?}\nand not {expected:?}"));
            }
            // The physical plan is all that the executor reads.
            let options = Options {
                tuning: tuning.clone(),
                control: Control::new(None, Some(BUDGET)).into(),
                sort: true,
                ..Options::default()
            };
            let again =
                rerun(evaluation.physical, checked.tables.clone(), &options).map_err(|error| error.to_string())?;
            if again.outputs[0]
                .to_table(&Default::default())
                .unwrap()
                .fields
                .iter()
                .zip(&found.fields)
                .any(|(again, first)| !again.column.iter().eq(first.column.iter()))
            {
                return Err(format!("{plan}\ngives other rows when it is run again"));
            }
            inlined += usize::from(plan.contains("inlined"));
            sliced += usize::from(plan.contains("too large to store"));
            // With these cut-offs nothing counts as linear, so every later join is planned on estimates.
            run(Mode::Explain, tuning.clone())?;
            for sort in [false, true].into_iter().filter(|_| expected.rows > 2) {
                let options = Options { tuning: tuning.clone(), limit: Some(2), sort, ..Options::default() };
                let first =
                    execute(checked.clone(), &options).unwrap().outputs[0].to_table(&Default::default()).unwrap();
                let found = [0, 1].map(|row| {
                    (0..expected.rows).find(|&other| row < first.rows && same_row(&first, row, &expected, other, error))
                });
                if first.rows != 2
                    || found.contains(&None)
                    || found[0] == found[1]
                    || sort && found != [Some(0), Some(1)]
                {
                    return Err(format!("the first rows are {first:?}\nof {expected:?}"));
                }
            }
        }
        Ok(())
    });
    assert!(inlined > 0 && sliced > 0 || crate::seeds().count() < 100);
}
