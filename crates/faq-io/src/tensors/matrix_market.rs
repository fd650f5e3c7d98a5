//! Matrix Market. A stored zero is an entry, and an array goes by column.

use std::io::{self, Write};
use std::sync::Arc;

use faq_table::{Array, Column, Complex64, Type, Value};

use super::{invalid, transposition};
use crate::excerpt;
use crate::words::{Fault, Words};
use crate::write::{print_value, write_rows};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

struct Banner {
    is_dense: bool,
    /// `None` for a pattern, whose entries are 1.
    ty: Option<Type>,
    symmetry: Symmetry,
}

fn banner(line: &str) -> Option<Banner> {
    let line = line.to_lowercase();
    let ["%%matrixmarket" | "%matrixmarket", "matrix", layout, field, symmetry] =
        Vec::from_iter(line.split_whitespace())[..]
    else {
        return None;
    };
    let is_dense = ["coordinate", "array"].iter().position(|own| *own == layout)? == 1;
    let ty = match field {
        "real" | "double" => Some(Type::Real),
        "integer" | "unsigned-integer" => Some(Type::Int),
        "complex" => Some(Type::Complex),
        "pattern" if !is_dense => None,
        _ => return None,
    };
    let kinds = [Symmetry::General, Symmetry::Symmetric, Symmetry::Skew, Symmetry::Hermitian];
    let kind = ["general", "symmetric", "skew-symmetric", "hermitian"].iter().position(|own| *own == symmetry)?;
    Some(Banner { is_dense, ty, symmetry: kinds[kind] })
}

fn value(words: &mut Words, ty: Option<Type>) -> Result<Value, Fault> {
    // Fortran writes an exponent with `D`.
    let real = |words: &mut Words| {
        let word = words.word("a number")?;
        word.text
            .parse()
            .or_else(|_| word.text.replace(['d', 'D'], "e").parse())
            .map_err(|_| word.unexpected("a number"))
    };
    Ok(match ty {
        None => Value::int(1),
        Some(Type::Int) => words
            .word("an integer")
            .and_then(|word| word.text.parse().map(Value::Int).map_err(|_| word.unexpected("an integer")))?,
        Some(Type::Real) => Value::Real(real(words)?),
        Some(_) => Value::Complex(Complex64::new(real(words)?, real(words)?)),
    })
}

fn mirrored(value: &Value, symmetry: Symmetry) -> Value {
    match (value, symmetry) {
        (Value::Int(int), Symmetry::Skew) => Value::Int(-int),
        (Value::Real(real), Symmetry::Skew) => Value::Real(-real),
        (Value::Complex(number), Symmetry::Skew) => Value::Complex(-number),
        (Value::Complex(number), Symmetry::Hermitian) => Value::Complex(number.conj()),
        _ => value.clone(),
    }
}

pub(super) fn parse(text: &str) -> Result<Array, Fault> {
    let line = text.trim_start().split(['\n', '\r']).next().unwrap_or_default();
    let problem = || {
        format!(
            "expected NumPy's .npy, or `%%MatrixMarket matrix coordinate real general` or the like, found `{}`",
            excerpt(line)
        )
    };
    let Banner { is_dense, ty, symmetry } = banner(line).ok_or_else(|| Fault::new(0, problem()))?;
    let words = &mut Words::new(text, "", &["%"]);
    let shape = [words.count("the number of rows")?, words.count("the number of columns")?];
    if symmetry != Symmetry::General && shape[0] != shape[1] || shape.iter().any(|&len| len > i64::MAX as usize) {
        return Err(words.fault(format!("a matrix of this kind cannot have the shape {shape:?}")));
    }
    let first_row = |column: usize| match symmetry {
        Symmetry::General => 0,
        Symmetry::Skew => column + 1,
        _ => column,
    };
    let count = match (is_dense, symmetry) {
        (false, _) => words.count("the number of entries")?,
        (true, Symmetry::General) => shape[0].saturating_mul(shape[1]),
        (true, _) => shape[0].saturating_mul(shape[0] + 1 - 2 * first_row(0).min(shape[0])) / 2,
    };
    if count > words.most_left() {
        return Err(words.fault(format!("the rest of the file is too short for {count} entries; it may be cut short")));
    }

    let mut in_order = (0..shape[1]).flat_map(|column| (first_row(column)..shape[0]).map(move |row| [row, column]));
    let (mut keys, mut values) = ([vec![], vec![]], Column::empty(ty.unwrap_or(Type::Int)));
    let mut add = |place: [usize; 2], value: Value| {
        keys.iter_mut().zip(place).for_each(|(keys, key)| keys.push(key as i64));
        values.push(value);
    };
    for _ in 0..count {
        let mut index = |len: usize| match words.count("an index")? {
            index @ 1.. if index <= len => Ok(index - 1),
            index => Err(words.fault(format!("the index {index} is not from 1 to {len}"))),
        };
        let [row, column] =
            if is_dense { in_order.next().expect("they were counted") } else { [index(shape[0])?, index(shape[1])?] };
        let value = value(words, ty)?;
        if !is_dense && !words.ends_line() {
            return Err(words.fault("this line goes on after one entry of the kind that the first line names"));
        }
        if symmetry != Symmetry::General && row != column {
            add([column, row], mirrored(&value, symmetry));
        }
        add([row, column], value);
    }
    words.finish(&format!("its {count} entries"))?;
    if !is_dense {
        let coordinates = Some(keys.map(|keys| Arc::new(Column::Int(keys.into()))).into());
        return Ok(Array { shape: shape.into(), coordinates, values: values.into() });
    }
    // The diagonal of a skew matrix is not listed.
    let mut rows = vec![values.len() as u32; shape[0] * shape[1]];
    values.push(Value::filler(values.ty()));
    keys[0]
        .iter()
        .zip(&keys[1])
        .zip(0..)
        .for_each(|((&row, &column), own)| rows[row as usize * shape[1] + column as usize] = own);
    Ok(Array { shape: shape.into(), coordinates: None, values: values.take(&rows).into() })
}

/// Writes a tensor of at most two axes. One of fewer is a column.
pub fn write_matrix_market(array: &Array, out: &mut dyn Write) -> io::Result<()> {
    if array.shape.len() > 2 {
        return Err(invalid(format!(
            "Matrix Market has two axes, and the tensor has {}; write .npy or .csv",
            array.shape.len()
        )));
    }
    let [rows, columns] = [0, 1].map(|axis| array.shape.get(axis).copied().unwrap_or(1));
    let field = match array.values.ty() {
        Type::Real => "real",
        Type::Complex => "complex",
        _ => "integer",
    };
    let print = |row: usize, line: &mut String| {
        match &*array.values {
            Column::Complex(numbers) => line.push_str(&format!("{:?} {:?}", numbers[row].re, numbers[row].im)),
            Column::Bool(truths) => line.push(if truths[row] { '1' } else { '0' }),
            values => print_value(values, row, line),
        }
        line.push('\n');
    };
    let Some(coordinates) = &array.coordinates else {
        writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
        let by_column = transposition(&[columns, rows]);
        return write_rows(by_column.len(), out, |row, line| print(by_column[row] as usize, line));
    };
    writeln!(out, "%%MatrixMarket matrix coordinate {field} general\n{rows} {columns} {}", array.values.len())?;
    write_rows(array.values.len(), out, |row, line| {
        for axis in 0..2 {
            let index =
                if let Some(Column::Int(keys)) = coordinates.get(axis).map(|keys| &**keys) { keys[row] } else { 0 };
            line.push_str(itoa::Buffer::new().format(index + 1));
            line.push(' ');
        }
        print(row, line);
    })
}
