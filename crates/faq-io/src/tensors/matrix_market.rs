//! Matrix Market. A stored zero is an entry, and an array goes by column.

use std::io::{self, Write};
use std::sync::Arc;

use faq_table::{Array, Column, Complex64, Type, Value};
use rayon::prelude::*;

use super::transposition::transposition;
use crate::error::invalid;
use crate::excerpt;
use crate::print::{print_value, write_rows};
use crate::words::{Fault, Words};

/// A thread reads so much at once: a few milliseconds of work.
const STRETCH_BYTES: usize = 1 << 19;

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
    let is_dense = ["coordinate", "array"].iter().position(|word| *word == layout)? == 1;
    let ty = match field {
        "real" | "double" => Some(Type::Real),
        "integer" | "unsigned-integer" => Some(Type::Int),
        "complex" => Some(Type::Complex),
        "pattern" if !is_dense => None,
        _ => return None,
    };
    let kinds = [Symmetry::General, Symmetry::Symmetric, Symmetry::Skew, Symmetry::Hermitian];
    let kind = ["general", "symmetric", "skew-symmetric", "hermitian"].iter().position(|word| *word == symmetry)?;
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

/// What was read of a matrix, with the mirror images.
struct Entries {
    keys: [Vec<i64>; 2],
    values: Column,
    /// How many stood in the file.
    listed: usize,
}

impl Entries {
    fn new(banner: &Banner) -> Entries {
        Entries { keys: [vec![], vec![]], values: Column::empty(banner.ty.unwrap_or(Type::Int)), listed: 0 }
    }

    fn add(&mut self, [row, column]: [usize; 2], value: Value, symmetry: Symmetry) {
        let mut push = |place: [usize; 2], value: Value| {
            self.keys.iter_mut().zip(place).for_each(|(keys, key)| keys.push(key as i64));
            self.values.push(value);
        };
        if symmetry != Symmetry::General && row != column {
            push([column, row], mirrored(&value, symmetry));
        }
        push([row, column], value);
        self.listed += 1;
    }

    /// Reads one entry with its indices.
    fn read(&mut self, words: &mut Words, banner: &Banner, shape: [usize; 2]) -> Result<(), Fault> {
        let mut index = |len: usize| match words.count("an index")? {
            index @ 1.. if index <= len => Ok(index - 1),
            index => Err(words.fault(format!("the index {index} is not from 1 to {len}"))),
        };
        let place = [index(shape[0])?, index(shape[1])?];
        self.add(place, value(words, banner.ty)?, banner.symmetry);
        if !words.ends_line() {
            return Err(words.fault("this line goes on after one entry of the kind that the first line names"));
        }
        Ok(())
    }

    /// All that are left, read in stretches side by side. `None` if one has a fault, or ends within an entry.
    fn in_stretches(words: &Words, bytes: usize, banner: &Banner, shape: [usize; 2]) -> Option<Entries> {
        let of_stretch = |words: &mut Words| {
            let mut entries = Entries::new(banner);
            while words.has_more().ok()? {
                entries.read(words, banner, shape).ok()?;
            }
            Some(entries)
        };
        let mut all = Entries::new(banner);
        for some in words.stretches(bytes).chunks_mut(4 * rayon::current_num_threads()) {
            for part in some.par_iter_mut().map(of_stretch).collect::<Option<Vec<_>>>()? {
                all.keys.iter_mut().zip(part.keys).for_each(|(keys, more)| keys.extend(more));
                all.values.append(&part.values);
                all.listed += part.listed;
            }
        }
        Some(all)
    }

    fn into_sparse(self, shape: [usize; 2]) -> Array {
        let coordinates = Some(self.keys.map(|keys| Arc::new(Column::Int(keys.into()))).into());
        Array { shape: shape.into(), coordinates, values: self.values.into() }
    }

    fn into_dense(self, shape: [usize; 2]) -> Array {
        let Entries { keys: [rows, columns], mut values, .. } = self;
        // The diagonal of a skew matrix is not listed.
        let mut listed = vec![values.len() as u32; shape[0] * shape[1]];
        values.push(Value::filler(values.ty()));
        for ((row, column), entry) in rows.into_iter().zip(columns).zip(0..) {
            listed[row as usize * shape[1] + column as usize] = entry;
        }
        Array { shape: shape.into(), coordinates: None, values: values.take(&listed).into() }
    }
}

pub(super) fn parse(text: &str) -> Result<Array, Fault> {
    parse_in_stretches(text, STRETCH_BYTES)
}

pub(super) fn parse_in_stretches(text: &str, bytes: usize) -> Result<Array, Fault> {
    let line = text.trim_start().split(['\n', '\r']).next().unwrap_or_default();
    let problem = || {
        format!(
            "expected NumPy's .npy, or `%%MatrixMarket matrix coordinate real general` or the like, found `{}`",
            excerpt(line)
        )
    };
    let banner = &banner(line).ok_or_else(|| Fault::new(0, problem()))?;
    let &Banner { is_dense, ty, symmetry } = banner;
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

    if !is_dense
        && words.most_left() > bytes
        && let Some(entries) =
            Entries::in_stretches(words, bytes, banner, shape).filter(|entries| entries.listed == count)
    {
        return Ok(entries.into_sparse(shape));
    }
    // Only a pass from the start can tell what a fault is.
    let mut entries = Entries::new(banner);
    if is_dense {
        let in_order = (0..shape[1]).flat_map(|column| (first_row(column)..shape[0]).map(move |row| [row, column]));
        for place in in_order.take(count) {
            entries.add(place, value(words, ty)?, symmetry);
        }
    } else {
        (0..count).try_for_each(|_| entries.read(words, banner, shape))?;
    }
    words.finish(&format!("its {count} entries"))?;
    Ok(if is_dense { entries.into_dense(shape) } else { entries.into_sparse(shape) })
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
    write_rows(array.values.len(), out, |row, line: &mut String| {
        for axis in 0..2 {
            let index =
                if let Some(Column::Int(keys)) = coordinates.get(axis).map(|keys| &**keys) { keys[row] } else { 0 };
            line.push_str(itoa::Buffer::new().format(index + 1));
            line.push(' ');
        }
        print(row, line);
    })
}
