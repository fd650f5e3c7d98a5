//! Programs on a cluster that a loop stands in for, with their tables in pieces.

use faq_cluster::{Origin, Plan, Query, Statistics, Tuning};
use faq_exec::Options;
use faq_ir::{Bound, TableId};
use faq_table::{Field, Table, Value};

use crate::agreement::cancellation_error;
use crate::{for_all_programs, nested_loops};

/// Two in three of the tables, each dealt into two pieces.
fn dealt(program: &Bound, seed: u64) -> (Vec<TableId>, Vec<Vec<Table>>) {
    let pieces = |(id, table): (usize, &Table)| {
        let piece = |first: u32| {
            let rows = Vec::from_iter((first..table.rows as u32).step_by(2));
            Table {
                fields: table.fields.iter().map(|field| Field::new("", field.column.take(&rows))).collect(),
                rows: rows.len(),
            }
        };
        (!(seed + id as u64).is_multiple_of(3)).then(|| (TableId(id), vec![piece(0), piece(1)]))
    };
    program.tables.iter().enumerate().filter_map(pieces).unzip()
}

fn run(query: &Query, tables: &[Vec<Table>], tuning: &Tuning) -> Result<Vec<Table>, Box<dyn std::error::Error>> {
    let (options, mut stages, mut statistics) = (&Options::default(), Vec::<Vec<Table>>::new(), Statistics::default());
    let pieces = |origins: Vec<Origin>, stages: &[Vec<Table>]| {
        let of = |origin| match origin {
            Origin::Table(table) => tables[table].clone(),
            Origin::Stage(stage) => stages[stage].clone(),
        };
        Vec::from_iter(origins.into_iter().flat_map(|origin| of(origin).into_iter().map(move |piece| (origin, piece))))
    };
    let plan = Plan::new(query, &statistics, tuning)?;
    for (origin, piece) in pieces(plan.summarised(), &stages) {
        statistics.merge(&plan.summarise(origin, &piece, options)?);
    }
    let plan = Plan::new(query, &statistics, tuning)?;
    for (stage, (cells, origins)) in plan.stages().into_iter().enumerate() {
        let mut parcels = vec![vec![]; cells as usize];
        for (origin, piece) in pieces(origins, &stages) {
            for parcel in plan.send(origin, &piece, stage, options)? {
                parcel.cells.iter().for_each(|&cell| parcels[cell as usize].push(parcel.bytes.clone()));
            }
        }
        stages.push(parcels.into_iter().map(|own| plan.solve(stage, own, options)).collect::<Result<_, _>>()?);
    }
    let finished =
        pieces(plan.result(), &stages).into_iter().map(|(origin, piece)| plan.finish(origin, &piece, options));
    Ok(finished.collect::<Result<Vec<_>, _>>()?.concat())
}

fn sorted_rows(parts: &[Table]) -> Vec<Vec<Value>> {
    let row = |part: &Table, row| {
        part.fields.iter().map(|field| (!field.is_null(row)).then(|| field.column.get(row))).collect()
    };
    let rows = parts.iter().flat_map(|part| (0..part.rows).map(move |own| row(part, own)));
    let mut rows: Vec<Vec<Value>> = rows.collect::<Option<_>>().expect("a program has no NULL");
    let order = |(left, right): (&Value, &Value)| left.compare(right).filter(|order| order.is_ne());
    rows.sort_by(|left, right| left.iter().zip(right).find_map(order).unwrap_or(std::cmp::Ordering::Equal));
    rows
}

fn is_close(left: &Value, right: &Value, error: f64) -> bool {
    match (left, right) {
        (Value::Real(left), Value::Real(right)) if (left - right).abs() <= error + 1e-9 * left.abs().max(1.0) => true,
        _ => left.ty() == right.ty() && left.compare(right).is_some_and(|order| order.is_eq()),
    }
}

/// Only the value, which is the last column, is allowed the `error`.
fn same_row(left: &[Value], right: &[Value], error: f64) -> bool {
    let errors = std::iter::once(error).chain(std::iter::repeat(0.0));
    left.iter().zip(right).rev().zip(errors).all(|((left, right), error)| is_close(left, right, error))
}

#[test]
fn a_cluster_agrees_with_the_embedded_engine() {
    let (mut compared, mut all) = (0, 0);
    for_all_programs(|seed, written| {
        let program = faq_syntax::parse(&written.to_string()).unwrap().check(&Default::default(), &[]).unwrap();
        let (slots, tables) = dealt(&program, seed);
        all += 1;
        let slot_of = |table| slots.iter().position(|&slot| slot == table);
        let (Ok(query), Ok(answer)) = (Query::of_program(&program, slot_of), nested_loops::answer(written)) else {
            return Ok(());
        };
        // A stage that costs less than nothing makes every step pay.
        let start_rows = [-1e3, 1e6][(seed % 2) as usize];
        let tuning = Tuning { start_rows, ..Tuning::new([2, 4, 6, 9, 1][(seed % 5) as usize]) };
        let found = sorted_rows(&run(&query, &tables, &tuning).map_err(|error| error.to_string())?);
        let outputs = faq_exec::execute(program, &Options::default()).unwrap().outputs;
        let expected = sorted_rows(&[outputs.last().unwrap().to_table(&Default::default()).unwrap()]);
        compared += 1;
        let error = cancellation_error(&answer);
        let agrees = found.len() == expected.len()
            && found.iter().zip(&expected).all(|(left, right)| same_row(left, right, error));
        if agrees { Ok(()) } else { Err(format!("the cluster gives {found:?}, and one machine {expected:?}")) }
    });
    println!("{compared} of {all} programs can be distributed");
    assert!(2 * compared >= all);
}
