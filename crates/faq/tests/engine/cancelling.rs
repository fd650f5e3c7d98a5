//! Every call that can take long is watched and cancelled by a monitor: the engine's, or the request's own.

use std::thread;

use faq::formula::Formula;
use faq::tensor::{Einsum, Structured, Tensor};
use faq::{Engine, Error, ErrorKind, Format, Monitor, Query, Stage};

use crate::library::ENDLESS;

fn example(name: &str) -> String {
    format!("{}/../../examples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// How a call ends that is cancelled from another thread, once it is at `stage`.
fn cancelled_at(stage: Stage, monitor: &Monitor, call: impl FnOnce() -> Result<(), Error> + Send) -> ErrorKind {
    thread::scope(|scope| {
        let run = scope.spawn(call);
        while monitor.progress().stage != stage && !run.is_finished() {
            thread::yield_now();
        }
        monitor.cancel();
        run.join().unwrap().unwrap_err().kind()
    })
}

#[test]
fn either_monitor_cancels_a_run() {
    for chosen in 0..2 {
        let monitors = [Monitor::new(), Monitor::new()];
        let engine = Engine::new().threads(1).monitor(&monitors[0]);
        let run = || engine.run(Query::new(ENDLESS).monitor(&monitors[1])).map(drop);
        assert_eq!(cancelled_at(Stage::Evaluating, &monitors[chosen], run), ErrorKind::Cancelled);
        assert_eq!(engine.run("1 + 1").is_ok(), chosen == 1, "only the engine's monitor outlasts the run");
    }
}

#[test]
fn one_monitor_may_be_the_engines_and_the_querys() {
    let monitor = Monitor::new();
    let engine = Engine::new().threads(1).monitor(&monitor);
    let run = || engine.run(Query::new(ENDLESS).monitor(&monitor)).map(drop);
    assert_eq!(cancelled_at(Stage::Evaluating, &monitor, run), ErrorKind::Cancelled);
}

#[test]
fn an_engines_monitor_sees_and_ends_every_kind_of_call() {
    let (matrix, vector) = (Tensor::dense([2, 2], vec![0, 1, 1, 0]).unwrap(), Tensor::dense([2], vec![3, 4]).unwrap());
    let (einsum, formula) = (Einsum::new("ij,j->i", [&matrix, &vector]), Formula::new(3).unwrap());
    let model = Engine::new().read_model(example("crossing.bif")).unwrap();
    let reading = |name: &str| Stage::Reading(example(name));
    type Call<'a> = &'a dyn Fn(&Engine) -> Result<(), Error>;
    let calls: [(Stage, Call); 15] = [
        (reading("fares.csv"), &|engine| engine.read_table(example("fares.csv")).map(drop)),
        (reading("ferries.csv"), &|engine| engine.column_names("Ferry").map(drop)),
        (reading("crossing.bif"), &|engine| engine.read_model(example("crossing.bif")).map(drop)),
        (reading("boat.cnf"), &|engine| engine.read_formula(example("boat.cnf")).map(drop)),
        (reading("legs.mtx"), &|engine| engine.read_tensor(example("legs.mtx")).map(drop)),
        (reading("trips.hg"), &|engine| engine.read_hypergraph(example("trips.hg")).map(drop)),
        (Stage::Evaluating, &|engine| engine.run("1 + 1").map(drop)),
        (Stage::Evaluating, &|engine| engine.sql("SELECT 1").map(drop)),
        (Stage::Evaluating, &|engine| engine.compile_model(&model).map(drop)),
        (Stage::Evaluating, &|engine| engine.infer(&model).marginals().map(drop)),
        (Stage::Evaluating, &|engine| engine.reason(&formula).count().map(drop)),
        (Stage::Evaluating, &|engine| engine.einsum(&einsum).map(drop)),
        (Stage::Evaluating, &|engine| engine.plan_einsum(&einsum).map(drop)),
        (Stage::Evaluating, &|engine| engine.multiply(&Structured::fourier(), &vector).map(drop)),
        (Stage::Evaluating, &|engine| engine.multiply_chain([&matrix, &matrix]).map(drop)),
    ];
    for (number, (stage, call)) in calls.into_iter().enumerate() {
        let monitor = Monitor::new();
        let mut engine = Engine::new().threads(1).monitor(&monitor);
        engine.add_file("Ferry", example("ferries.csv")).unwrap();
        call(&engine).unwrap();
        assert_eq!(monitor.progress().stage, stage, "call {number}");
        monitor.cancel();
        assert_eq!(call(&engine).unwrap_err().kind(), ErrorKind::Cancelled, "call {number}");
    }
}

#[test]
fn the_listing_of_a_factorised_table_is_cancelled() {
    for chosen in 0..2 {
        let monitors = [Monitor::new(), Monitor::new()];
        let query = Query::new("Q(a in 1..30, b in 1..30) = a * b").monitor(&monitors[1]);
        let answer = Engine::new().monitor(&monitors[0]).factorise(query).unwrap();
        let table = answer.table();
        assert_eq!(table.to_table().unwrap().len(), 900);
        assert_eq!(monitors[chosen].progress().stage, Stage::Evaluating);
        monitors[chosen].cancel();
        let written = [Format::Csv, Format::Parquet].map(|format| table.write(format, vec![]));
        for outcome in [table.to_table().map(drop), table.top(3).map(drop)].into_iter().chain(written) {
            assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
        }
    }
}

/// Opening a named pipe blocks until someone writes to it.
#[cfg(unix)]
#[test]
fn a_blocked_read_is_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("rows.csv");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let monitor = Monitor::new();
    let engine = Engine::new().threads(1).monitor(&monitor);
    let read = || engine.read_table(&pipe).map(drop);
    assert_eq!(cancelled_at(Stage::Reading(pipe.display().to_string()), &monitor, read), ErrorKind::Cancelled);
}
