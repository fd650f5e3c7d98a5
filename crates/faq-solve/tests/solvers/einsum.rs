//! Seeded random einsums against nested loops, on dense and sparse tensors in every semiring.

use std::collections::BTreeMap;
use std::sync::Arc;

use faq_base::{Control, Random};
use faq_solve::einsum::{Effort, Indices, Semiring, einsum};
use faq_table::{Array, Column, Type, Value};

type Operation = fn(i128, i128) -> i128;
type Entries = BTreeMap<Vec<i64>, i128>;

fn entries(array: &Array) -> Entries {
    let int = |value: Value| match value {
        Value::Bool(truth) => truth.into(),
        Value::Complex(number) if number.im == 0.0 => number.re as i128,
        number => number.cast(Type::Int).unwrap().to_string().parse().unwrap(),
    };
    let keys = array.keys();
    let place = |row: usize| keys.iter().map(|column| int(column.get(row)) as i64).collect();
    array.values.iter().enumerate().map(|(row, value)| (place(row), int(value))).collect()
}

fn tensor(random: &mut Random, shape: Vec<usize>, is_sparse: bool, (ty, least, scale): (Type, i64, i64)) -> Array {
    let ints = (0..shape.iter().product()).map(|_: usize| (least + random.below(5) as i64) * scale);
    let dense = Array { shape, coordinates: None, values: Column::Int(ints.collect()).cast(ty).unwrap().into() };
    if !is_sparse {
        return dense;
    }
    let rows = Vec::from_iter((0..dense.values.len() as u32).rev().filter(|_| random.below(3) > 0));
    let coordinates = dense.keys().iter().map(|keys| Arc::new(keys.take(&rows))).collect();
    Array { coordinates: Some(coordinates), values: dense.values.take(&rows).into(), ..dense }
}

fn by_loops(indices: &Indices, arrays: &[Array], semiring: Semiring) -> Entries {
    let (tensors, mut totals) = (Vec::from_iter(arrays.iter().map(entries)), Entries::new());
    let (add, times): (Operation, Operation) = match semiring {
        Semiring::SumProduct => (|value, other| value + other, |value, other| value * other),
        Semiring::MinPlus => (i128::min, |value, other| value + other),
        Semiring::MaxPlus => (i128::max, |value, other| value + other),
        Semiring::MaxProduct => (i128::max, |value, other| value * other),
        Semiring::Boolean => (i128::max, i128::min),
    };
    for number in 0..indices.sizes.iter().product() {
        let key = |var: usize| number / indices.sizes[..var].iter().product::<usize>() % indices.sizes[var];
        let factors = indices.inputs.iter().zip(arrays).zip(&tensors).map(|((vars, array), entries)| {
            let value = *entries.get(&Vec::from_iter(
                vars.iter().zip(&array.shape).map(|(var, len)| (key(var.index()) % len) as i64),
            ))?;
            Some(if semiring == Semiring::Boolean { (value != 0).into() } else { value })
        });
        if let Some(product) = factors.collect::<Option<Vec<i128>>>().and_then(|all| all.into_iter().reduce(times)) {
            let place = indices.output.iter().map(|var| key(var.index()) as i64).collect();
            totals.entry(place).and_modify(|total| *total = add(*total, product)).or_insert(product);
        }
    }
    totals
}

#[test]
fn an_einsum_is_what_nested_loops_give() {
    use Semiring::*;
    for seed in 0..1500 {
        let random = &mut Random(seed);
        let sizes = [(); 5].map(|()| 1 + random.below(4));
        let semiring = [SumProduct, SumProduct, MinPlus, MaxPlus, MaxProduct, Boolean][random.below(6)];
        let kinds = [
            (Type::Int, -2, 1),
            (Type::Int, 0, 1),
            (Type::Real, -2, 1),
            (Type::Int, -2, 1 << 20),
            (Type::Complex, -2, 1),
        ];
        let (kind, may_be_sparse) =
            (kinds[random.below(if semiring == SumProduct { 5 } else { 4 })], random.below(2) == 0);
        let (mut terms, mut arrays) = (vec![], vec![]);
        for _ in 0..1 + random.below(5) {
            let (letters, broadcast) =
                (Vec::from_iter((0..random.below(4)).map(|_| random.below(5))), random.below(20));
            terms.push(String::from_iter(letters.iter().map(|&letter| char::from(b'a' + letter as u8))));
            let shape = letters.iter().map(|&letter| if letter == broadcast { 1 } else { sizes[letter] }).collect();
            let is_sparse = may_be_sparse && random.below(3) > 0;
            arrays.push(tensor(random, shape, is_sparse, kind));
        }
        let output = String::from_iter(
            "caebd".chars().filter(|&letter| terms.concat().contains(letter) && random.below(3) == 0),
        );
        let spec = format!("{}->{output}", terms.join(","));
        let indices = Indices::parse(&spec, &Vec::from_iter(arrays.iter().map(|array| &array.shape[..]))).unwrap();

        let found =
            einsum(&indices, &Vec::from_iter(&arrays), semiring, Effort::CONTRACTION, &Arc::default()).unwrap().array;
        let (mut actual, mut expected) = (entries(&found), by_loops(&indices, &arrays, semiring));
        assert_eq!(found.coordinates.is_none(), arrays.iter().all(|array| array.coordinates.is_none()));
        if found.coordinates.is_some() && (semiring == Boolean || semiring == SumProduct && output.is_empty()) {
            [&mut actual, &mut expected].into_iter().for_each(|entries| entries.retain(|_, value| *value != 0));
        }
        assert_eq!(actual, expected, "seed {seed}: {spec} in {semiring:?}");
    }
}

#[test]
fn the_notation_is_numpys() {
    let read = |spec: &str, shapes: &[&[usize]]| {
        let indices = Indices::parse(spec, shapes).map_err(|failure| failure.to_string())?;
        Ok::<_, String>(Vec::from_iter(indices.output.iter().map(|var| indices.sizes[var.index()])))
    };
    assert_eq!(read("kj, ji", &[&[2, 3], &[3, 4]]), Ok(vec![4, 2]));
    assert_eq!(read("bA", &[&[2, 3]]), Ok(vec![3, 2]));
    assert_eq!(read("ii", &[&[2, 2]]), Ok(vec![]));
    assert_eq!(read("...ij,...jk", &[&[7, 1, 2, 3], &[5, 3, 4]]), Ok(vec![7, 5, 2, 4]));
    assert_eq!(read("i...,->...i", &[&[2, 3, 4], &[]]), Ok(vec![3, 4, 2]));
    for (spec, shapes, cause) in [
        ("ij,jk", &[&[2, 3][..], &[4, 5]][..], "`j` has size 3 in tensor 1, and size 4 in tensor 2"),
        ("ii", &[&[1, 3]], "sizes 1 and 3"),
        ("i", &[&[2, 3]], "names 1 axes"),
        ("i,j", &[&[2]], "2 tensors"),
        ("i->j", &[&[2]], "`j`"),
        ("i->ii", &[&[2]], "twice"),
        ("i..->i", &[&[2]], "`.` cannot"),
        ("i...->i", &[&[2, 3]], "must have `...`"),
    ] {
        assert!(read(spec, shapes).unwrap_err().contains(cause), "{spec}");
    }
}

#[test]
fn slices_give_the_same_answer() {
    // Whichever two of these meet first leave 20^4 entries.
    let random = &mut Random(1);
    let arrays = [(); 4].map(|()| tensor(random, vec![20; 3], false, (Type::Int, -2, 1)));
    let indices = Indices::parse("abc,ade,bdf,cef->a", &[&[20; 3][..]; 4]).unwrap();
    let within = |memory| {
        einsum(
            &indices,
            &arrays.each_ref(),
            Semiring::SumProduct,
            Effort::CONTRACTION,
            &Control::new(None, memory).into(),
        )
    };
    assert_eq!(within(Some(300_000)).unwrap().array, within(None).unwrap().array);
}
