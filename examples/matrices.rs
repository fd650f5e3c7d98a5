//! Fast algorithms for matrices, which nobody wrote down here: each is the order that the planner finds for a plain sum.
//!
//! Run it with `cargo run --release --example matrices`.

use faq::tensor::{Contraction, Structured, Tensor};
use faq::{Engine, Error};

fn filled(shape: &[usize]) -> Result<Tensor, Error> {
    Tensor::dense(shape, Vec::from_iter((0..shape.iter().product()).map(|place: usize| (place % 7) as f64)))
}

/// Each product, with the multiply-adds that it would take as it is written.
fn products() -> Result<Vec<(&'static str, Contraction, f64)>, Error> {
    let (engine, n) = (Engine::new(), 4096);
    let (vector, square, by_rows) = (filled(&[n])?, filled(&[64, 64])?, (n * n) as f64);
    let chain = [filled(&[300, 5])?, filled(&[5, 300])?, filled(&[300, 5])?];
    let blocks = filled(&[256, 256])?;
    Ok(vec![
        ("chain", engine.multiply_chain(&chain)?, 2.0 * 300.0 * 5.0 * 300.0),
        ("Fourier", engine.multiply(&Structured::fourier(), &vector)?, by_rows),
        ("circulant", engine.multiply(&Structured::circulant(&vector), &vector)?, by_rows),
        ("Kronecker", engine.multiply(&Structured::kronecker([&square, &square]), &vector)?, by_rows),
        ("Khatri-Rao", engine.multiply(&Structured::khatri_rao(&blocks, &blocks, [16, 16]), &vector)?, by_rows),
        ("Tracy-Singh", engine.multiply(&Structured::tracy_singh(&square, [8, 8], &square, [8, 8]), &vector)?, by_rows),
    ])
}

fn main() -> Result<(), Error> {
    for (name, product, as_written) in products()? {
        println!("{name:12} {:>9} multiply-adds, and not {as_written}", product.multiply_adds().unwrap_or_default());
    }
    Ok(())
}

#[test]
fn each_takes_what_its_algorithm_does() {
    let found = Vec::from_iter(products().unwrap().iter().map(|(_, product, _)| product.multiply_adds().unwrap()));
    let n = 4096f64;
    assert_eq!(
        [found[0], found[3], found[4], found[5]],
        [15_000.0, 2.0 * n.powf(1.5), 2.0 * 16f64.powi(5), 2.0 * n.powf(1.5)]
    );
    assert!(found[1] < 3.0 * n * n.log2() && found[2] < 9.0 * n * n.log2(), "{found:?}");
}
