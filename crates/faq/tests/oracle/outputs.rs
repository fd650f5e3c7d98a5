//! The other ways to ask for an answer agree with its plain listing: factorised, and along an ordering.

use faq::{Engine, Query, Value};

use crate::ast::{Expr, Program};
use crate::{agreement, for_all_programs, nested_loops};

fn bound_names(expr: &Expr, names: &mut Vec<String>) {
    match expr {
        Expr::Unary(_, operand) => bound_names(operand, names),
        Expr::Binary(left, _, right) => [left, right].into_iter().for_each(|operand| bound_names(operand, names)),
        Expr::Combine(_, operands) => operands.iter().for_each(|operand| bound_names(operand, names)),
        Expr::Aggregate(_, vars, body) => {
            vars.iter().for_each(|var| names.extend((!names.contains(&var.name)).then(|| var.name.clone())));
            bound_names(body, names);
        }
        _ => {}
    }
}

fn text(error: faq::Error) -> String {
    error.to_string()
}

#[test]
fn a_factorised_answer_has_the_count_and_the_values_of_the_listing() {
    let engine = Engine::new().threads(1);
    for_all_programs(|_, program: &Program| {
        let (query, keys) = (program.to_string(), program.rules.last().unwrap().head.len());
        if keys < 2 {
            return Ok(());
        }
        let (listed, answer) = (engine.run(&query).map_err(text)?, engine.factorise(&query).map_err(text)?);
        let (rows, factorised) = (Vec::from_iter(listed.table().rows()), answer.table());
        if factorised.row_count().to_i64() != Some(rows.len() as i64) || !factorised.rows().eq(rows.iter().cloned()) {
            return Err(format!("it has {} rows, and not those of\n{}", factorised.row_count(), listed.table()));
        }
        // Keys of neighbouring rows, mixed, are as likely to be missing as not.
        for (row, next) in rows.iter().zip(rows.iter().cycle().skip(1)) {
            let key = [&row[..1], &next[1..keys]].concat();
            let expected = rows
                .iter()
                .find(|row| row[..keys] == key)
                .map(|row| row.get(keys).cloned().unwrap_or(Value::Bool(true)));
            if factorised.get(key.clone()).map_err(text)? != expected {
                return Err(format!("at {key:?} it should have {expected:?}"));
            }
        }
        Ok(())
    });
}

#[test]
fn every_accepted_ordering_gives_the_answer_of_nested_loops() {
    let (engine, mut accepted, mut refused) = (Engine::new().threads(1), 0, 0);
    for_all_programs(|seed, program| {
        let (Ok(expected), rule) = (nested_loops::answer(program), program.rules.last().unwrap()) else {
            return Ok(());
        };
        let mut names: Vec<String> = rule.head.iter().map(|var| var.name.clone()).collect();
        bound_names(&rule.body, &mut names);
        // The written order, then with one bound variable moved out as far as it may go, then with two.
        for attempt in 0..3.min(names.len() - rule.head.len()) {
            let bound = &mut names[rule.head.len()..];
            if let Some(draw) = (seed as usize).checked_div(attempt) {
                let moved = 1 + draw % (bound.len() - 1);
                bound[..=moved].rotate_right(1);
            }
            match engine.run(Query::new(program.to_string()).force_ordering(&names)) {
                Ok(answer) => {
                    agreement::check(rule, &expected, answer.table()).map_err(|fault| format!("{names:?}: {fault}"))?
                }
                Err(error) if attempt > 0 && error.message().contains("could change the answer") => refused += 1,
                Err(error) => return Err(format!("{names:?}: {error}")),
            }
            accepted += 1;
        }
        Ok(())
    });
    assert!(refused > 0 && accepted > 2 * refused || crate::seeds().count() < 100, "{refused} of {accepted}");
}
