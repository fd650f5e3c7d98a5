//! A product that runs in parts gives what it gives whole.

use faq_base::{Control, Random};
use faq_dense::{Operations, Planned, Product, Shape, Stream};
use faq_network::Effort;
use faq_plan::Var;
use faq_table::{Column, Type};

/// The stream that is planned, once all that are `forced` have been compared with none.
fn planned_stream(sizes: &[usize], inputs: &[Vec<u32>], output: &[u32], forced: &[Stream]) -> Option<Stream> {
    let (random, control) = (&mut Random(1), Control::default());
    let shape = |vars: &Vec<u32>| Shape::from_iter(vars.iter().map(|&var| (Var(var), sizes[var as usize])));
    let column = |vars: &Vec<u32>| {
        Column::Int(
            (0..shape(vars).iter().map(|axis| axis.1).product()).map(|_: usize| random.below(5) as i64).collect(),
        )
    };
    let columns = Vec::from_iter(inputs.iter().map(column));
    let of_semiring = |operations| {
        let (factors, output) = (inputs.iter().map(shape).zip(&columns).collect(), output.iter().copied().map(Var));
        let product = Product { sizes: sizes.into(), factors, output: output.collect(), operations, ty: Type::Int };
        let planned = product.plan(Effort::CONTRACTION, &control).unwrap();
        let run = |stream| product.run(&Planned { stream, ..planned.clone() }, &control).unwrap();
        let whole = run(None);
        for &stream in forced.iter().chain(&planned.stream) {
            assert_eq!(run(Some(stream)), whole, "{inputs:?} -> {:?} in {stream:?}", product.output);
        }
        planned.stream
    };
    [Operations::SumProduct, Operations::MinPlus].map(of_semiring)[0]
}

#[test]
fn any_parts_give_the_whole() {
    for seed in 0..200 {
        let random = &mut Random(seed);
        let sizes = Vec::from_iter((0..4).map(|_| 2 + random.below(4)));
        let mut inputs = vec![vec![0, 1], vec![3, 2]];
        inputs.extend((0..3).map(|_| Vec::from_iter((0..random.below(4)).map(|_| random.below(4) as u32))));
        let output = &[2, 0, 1][..random.below(4)];
        let vars = (0..4).filter(|var| output.iter().skip(1).all(|other| other != var));
        let forced = Vec::from_iter(vars.map(|var| Stream { var: Var(var), keys: 1 + random.below(3) }));
        planned_stream(&sizes, &inputs, output, &forced);
    }
}

#[test]
fn only_large_tables_on_the_way_are_streamed() {
    let cubes = vec![vec![0, 1, 2]; 3];
    assert_eq!(planned_stream(&[70; 3], &cubes, &[0], &[]).map(|stream| stream.var), Some(Var(0)));
    assert_eq!(planned_stream(&[70; 3], &cubes, &[], &[]).map(|stream| stream.var), Some(Var(0)));
    assert_eq!(planned_stream(&[20; 3], &cubes, &[0], &[]), None);
    assert_eq!(planned_stream(&[600, 4, 600], &[vec![0, 1], vec![1, 2]], &[0, 2], &[]), None);
}
