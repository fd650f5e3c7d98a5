//! Runs one program on one Datalog engine: `datalog ENGINE PROGRAM EDGES THREADS`. It prints the seconds, and then the answer.
//!
//! The edges are lines of three integers, after a header. The third is a length, or 1 for a dereference and 0 for an assignment.
//! The time starts once they are in memory.

mod in_ascent;
mod in_flowlog;

use std::error::Error;
use std::time::Instant;

type Edges = Vec<(i32, i32, i32)>;

/// The two ends of the edges whose third number passes a test.
fn ends<Pairs: FromIterator<(i32, i32)>>(edges: &Edges, is_wanted: fn(i32) -> bool) -> Pairs {
    edges.iter().filter(|edge| is_wanted(edge.2)).map(|&(from, to, _)| (from, to)).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, engine, program, path, threads] = &Vec::from_iter(std::env::args())[..] else {
        return Err("the arguments are ENGINE PROGRAM EDGES THREADS".into());
    };
    let mut edges = Edges::new();
    for line in std::fs::read_to_string(path)?.lines().skip(1) {
        let numbers = line.split(',').map(str::parse).collect::<Result<Vec<i32>, _>>()?;
        edges.push((numbers[0], numbers[1], numbers[2]));
    }
    let threads = threads.parse()?;
    ascent::rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
    let start = Instant::now();
    let answer =
        if engine == "ascent" { in_ascent::run(program, &edges) } else { in_flowlog::run(program, &edges, threads) };
    println!("{}\n{}", start.elapsed().as_secs_f64(), answer.ok_or("there is no such program")?);
    Ok(())
}
