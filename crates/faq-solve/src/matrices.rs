//! Products with matrices that are never formed. Each is a FAQ over the digits of its indices, which the planner orders.
//!
//! | Matrix | Entry | A product takes |
//! |---|---|---|
//! | Fourier, of length `p^m` | a root of unity for each pair of a digit of the row and one of the column | `n p m` |
//! | circulant | three of those transforms | the same |
//! | Kronecker | `A(i, k) * B(j, l)` | `n^(3/2)` |
//! | Khatri-Rao | `A(r, i, c, k) * B(r, j, c, l)`, for the blocks `r, c` | `n^(5/3)` |
//! | Tracy-Singh | `A(r, i, c, k) * B(s, j, d, l)` | `n^(3/2)` |
//!
//! The costs are for square factors of one size, and a vector of length `n`.

use std::f64::consts::TAU;
use std::sync::Arc;

use faq_base::Control;
use faq_dense::admit;
use faq_network::Effort;
use faq_table::{Array, Column, Complex64, Type};

use crate::SolveError;
use crate::einsum::{Contracted, Indices, Semiring, einsum};

/// A tensor, with a name for each of its axes.
type Term = (Array, Vec<String>);

fn names(letters: &str) -> Vec<String> {
    letters.chars().map(String::from).collect()
}

fn contract(terms: &[Term], output: &[String], control: &Arc<Control>) -> Result<Contracted, SolveError> {
    let (arrays, inputs): (Vec<&Array>, Vec<Vec<String>>) =
        terms.iter().map(|(array, names)| (array, names.clone())).unzip();
    let indices = Indices::named(&inputs, &Vec::from_iter(arrays.iter().map(|array| &array.shape[..])), output)?;
    einsum(&indices, &arrays, Semiring::SumProduct, Effort::FEWEST_OPERATIONS, control)
}

fn entries(shape: &[usize]) -> Result<usize, SolveError> {
    let entries = shape.iter().try_fold(1usize, |entries, &len| entries.checked_mul(len));
    entries
        .filter(|&entries| entries <= i64::MAX as usize)
        .ok_or_else(|| SolveError::Input(format!("the shape {shape:?} has too many places")))
}

/// The same entries in the same order, in a shape that has as many.
fn reshaped(array: &Array, shape: Vec<usize>) -> Result<Array, SolveError> {
    entries(&shape)?;
    let Some(coordinates) = &array.coordinates else { return Ok(Array { shape, ..array.clone() }) };
    let mut places = vec![0; array.values.len()];
    for (keys, &len) in coordinates.iter().zip(&array.shape) {
        let Column::Int(keys) = &**keys else { unreachable!("coordinates are integers") };
        places.iter_mut().zip(keys).for_each(|(place, key)| *place = *place * len as i64 + key);
    }
    let of_axis = |axis: usize| {
        let run = shape[axis + 1..].iter().product::<usize>() as i64;
        Arc::new(Column::Int(places.iter().map(|place| place / run % shape[axis] as i64).collect()))
    };
    Ok(Array { coordinates: Some((0..shape.len()).map(of_axis).collect()), values: array.values.clone(), shape })
}

fn rows_and_columns(matrix: &Array) -> Result<[usize; 2], SolveError> {
    matrix.shape[..]
        .try_into()
        .map_err(|_| SolveError::Input(format!("a matrix has two axes, and not the shape {:?}", matrix.shape)))
}

/// A matrix by its row of blocks, the row within that, its column of blocks, and the column within that.
fn in_blocks(matrix: &Array, blocks: [usize; 2]) -> Result<Array, SolveError> {
    let [rows, columns] = rows_and_columns(matrix)?;
    if blocks.contains(&0) || rows % blocks[0] != 0 || columns % blocks[1] != 0 {
        return Err(SolveError::Input(format!(
            "a matrix of the shape {:?} is not {blocks:?} equal blocks",
            matrix.shape
        )));
    }
    reshaped(matrix, vec![blocks[0], rows / blocks[0], blocks[1], columns / blocks[1]])
}

/// The product of a vector with the matrix of some terms. Its rows and its columns have these digits, the highest first.
fn apply(
    mut terms: Vec<Term>,
    [rows, columns]: [Vec<String>; 2],
    vector: &Array,
    control: &Arc<Control>,
) -> Result<Contracted, SolveError> {
    let size = |name: &String| {
        terms.iter().find_map(|(array, names)| Some(array.shape[names.iter().position(|other| other == name)?]))
    };
    let shape = Vec::from_iter(columns.iter().filter_map(size));
    if vector.shape != [entries(&shape)?] {
        return Err(SolveError::Input(format!(
            "the matrix has {} columns, and the vector the shape {:?}",
            entries(&shape)?,
            vector.shape
        )));
    }
    terms.push((reshaped(vector, shape)?, columns));
    let found = contract(&terms, &rows, control)?;
    Ok(Contracted { array: reshaped(&found.array, vec![entries(&found.array.shape)?])?, ..found })
}

/// The product of matrices, at least one, in the order that takes the fewest multiply-adds.
pub fn chain(matrices: &[Array], control: &Arc<Control>) -> Result<Contracted, SolveError> {
    let shapes = matrices.iter().map(rows_and_columns).collect::<Result<Vec<_>, _>>()?;
    if let Some((pair, number)) = shapes.windows(2).zip(1..).find(|(pair, _)| pair[0][1] != pair[1][0]) {
        return Err(SolveError::Input(format!(
            "matrix {number} has {} columns, and the next has {} rows",
            pair[0][1], pair[1][0]
        )));
    }
    let term = |(matrix, number): (&Array, usize)| (matrix.clone(), vec![number.to_string(), (number + 1).to_string()]);
    contract(&Vec::from_iter(matrices.iter().zip(0..).map(term)), &["0".into(), matrices.len().to_string()], control)
}

/// The product of a vector with the Kronecker product of some matrices.
pub fn kronecker(matrices: &[Array], vector: &Array, control: &Arc<Control>) -> Result<Contracted, SolveError> {
    let digits =
        ["row", "column"].map(|side| Vec::from_iter((0..matrices.len()).map(|number| format!("{side} {number}"))));
    let term = |(matrix, number): (&Array, usize)| {
        rows_and_columns(matrix).map(|_| (matrix.clone(), digits.iter().map(|pair| pair[number].clone()).collect()))
    };
    apply(matrices.iter().zip(0..).map(term).collect::<Result<_, _>>()?, digits, vector, control)
}

/// The same for the Khatri-Rao product of two matrices that have so many rows and columns of blocks.
pub fn khatri_rao(
    [left, right]: [&Array; 2],
    blocks: [usize; 2],
    vector: &Array,
    control: &Arc<Control>,
) -> Result<Contracted, SolveError> {
    let terms = vec![(in_blocks(left, blocks)?, names("rick")), (in_blocks(right, blocks)?, names("rjcl"))];
    apply(terms, [names("rij"), names("ckl")], vector, control)
}

/// The same for their Tracy-Singh product, in which each has blocks of its own.
pub fn tracy_singh(
    [left, right]: [(&Array, [usize; 2]); 2],
    vector: &Array,
    control: &Arc<Control>,
) -> Result<Contracted, SolveError> {
    let terms = vec![(in_blocks(left.0, left.1)?, names("rick")), (in_blocks(right.0, right.1)?, names("sjdl"))];
    apply(terms, [names("rsij"), names("cdkl")], vector, control)
}

fn prime_factors(mut number: usize) -> Vec<usize> {
    let (mut factors, mut divisor) = (vec![], 2);
    while number > 1 {
        if divisor > number / divisor {
            divisor = number;
        }
        if number.is_multiple_of(divisor) {
            factors.push(divisor);
            number /= divisor;
        } else {
            divisor += 1;
        }
    }
    factors
}

/// The discrete Fourier transform, or its inverse, which divides by the length.
///
/// The row `x` has its digits in the bases `p0, p1, …` from the highest, and the column `y` from the lowest. Then `x y / n` is
/// a whole number but for the terms `x_j y_k / (p_k … p_j)` with `k <= j`, and each of those is a small factor.
pub fn fourier(vector: &Array, is_inverse: bool, control: &Arc<Control>) -> Result<Contracted, SolveError> {
    let length = Some(entries(&vector.shape)?)
        .filter(|&length| length > 0)
        .ok_or(SolveError::Input("the vector is empty".into()))?;
    admit(16.0 * length as f64, control)?;
    let bases = prime_factors(length);
    admit(16.0 * bases.iter().map(|&base| base as f64).sum::<f64>().powi(2), control)?;
    let dense =
        |shape: Vec<usize>, values| Array { shape, coordinates: None, values: Arc::new(Column::Complex(values)) };
    let (scale, turn) = if is_inverse { (1.0 / length as f64, TAU) } else { (1.0, -TAU) };
    let mut terms = vec![(dense(vec![], vec![scale.into()]), vec![])];
    for (j, k) in (0..bases.len()).flat_map(|j| (0..=j).map(move |k| (j, k))) {
        let period: usize = bases[k..=j].iter().product();
        let root = |place: usize| {
            Complex64::cis(turn * (place / bases[k] * (place % bases[k]) % period) as f64 / period as f64)
        };
        let roots = dense(vec![bases[j], bases[k]], (0..bases[j] * bases[k]).map(root).collect());
        terms.push((roots, vec![format!("x{j}"), format!("y{k}")]));
    }
    let digits = [
        (0..bases.len()).map(|j| format!("x{j}")).collect(),
        (0..bases.len()).rev().map(|k| format!("y{k}")).collect(),
    ];
    apply(terms, digits, vector, control)
}

/// The product of a vector with the circulant matrix that has this first column. It is real unless either is complex.
pub fn circulant(column: &Array, vector: &Array, control: &Arc<Control>) -> Result<Contracted, SolveError> {
    if column.shape != vector.shape {
        return Err(SolveError::Input(format!(
            "the column has the shape {:?}, and the vector {:?}",
            column.shape, vector.shape
        )));
    }
    let [first, second] = [fourier(column, false, control)?, fourier(vector, false, control)?];
    let spectrum =
        contract(&[&first, &second].map(|transform| (transform.array.clone(), names("i"))), &names("i"), control)?;
    let mut found = fourier(&spectrum.array, true, control)?;
    for earlier in [first, second, spectrum] {
        found.planning += earlier.planning;
        found.multiply_adds = found.multiply_adds.zip(earlier.multiply_adds).map(|(count, more)| count + more);
    }
    if let Column::Complex(values) = &*found.array.values
        && [column, vector].iter().all(|array| array.values.ty() != Type::Complex)
    {
        found.array.values = Column::Real(values.iter().map(|value| value.re).collect()).into();
    }
    Ok(found)
}
