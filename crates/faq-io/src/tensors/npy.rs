//! NumPy's `.npy`: a header that is a Python dictionary, and then the entries as they lie in memory.

use std::io::{self, Write};

use faq_table::{Array, Column, Complex64};

use super::transposition::transposition;
use crate::error::invalid;
use crate::excerpt;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

const CUT_SHORT: &str = "its header is cut short or damaged";

/// What follows a key of the header.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
}

fn entries(code: &str, bytes: &[u8]) -> Option<Column> {
    let is_big = code.starts_with('>') || code.starts_with('=') && cfg!(target_endian = "big");
    macro_rules! read {
        ($item:ty) => {
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| if is_big { <$item>::from_be_bytes(bytes) } else { <$item>::from_le_bytes(bytes) })
        };
    }
    let pairs =
        |parts: Vec<f64>| Column::Complex(parts.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect());
    Some(match code.get(1..)? {
        "b1" => Column::Bool(bytes.iter().map(|&byte| byte != 0).collect()),
        "i1" => Column::Int(read!(i8).map(i64::from).collect()),
        "i2" => Column::Int(read!(i16).map(i64::from).collect()),
        "i4" => Column::Int(read!(i32).map(i64::from).collect()),
        "i8" => Column::Int(read!(i64).collect()),
        "u1" => Column::Int(read!(u8).map(i64::from).collect()),
        "u2" => Column::Int(read!(u16).map(i64::from).collect()),
        "u4" => Column::Int(read!(u32).map(i64::from).collect()),
        "u8" => Column::from_wide_ints(read!(u64).map(i128::from).collect()),
        "f4" => Column::Real(read!(f32).map(f64::from).collect()),
        "f8" => Column::Real(read!(f64).collect()),
        "c8" => pairs(read!(f32).map(f64::from).collect()),
        "c16" => pairs(read!(f64).collect()),
        _ => return None,
    })
}

/// From what follows the magic bytes.
pub(super) fn parse(bytes: &[u8]) -> Result<Array, String> {
    let (len, rest) = match *bytes {
        [1, _, low, high, ref rest @ ..] => (u32::from_le_bytes([low, high, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err(CUT_SHORT.into()),
    };
    let (header, data) = rest.split_at_checked(len as usize).ok_or(CUT_SHORT)?;
    let header = &*String::from_utf8_lossy(header);
    let read = || {
        let lengths = field(header, "shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
        let shape = lengths.filter(|len| !len.is_empty()).map(|len| len.trim_end_matches('L').parse().ok());
        let code = field(header, "descr")?.split(['\'', '"']).nth(1)?;
        Some((shape.collect::<Option<Vec<usize>>>()?, code, field(header, "fortran_order")?.starts_with("True")))
    };
    let (shape, code, is_by_column) = read().ok_or(CUT_SHORT)?;
    let values = entries(code, data).filter(|_| !field(header, "descr").is_some_and(|descr| descr.starts_with('[')));
    let values = values
        .ok_or_else(|| format!("its type `{}` is not supported; convert it with `astype(float)`", excerpt(code)))?;
    let count = shape.iter().try_fold(1usize, |count, &len| count.checked_mul(len));
    if count != Some(values.len()) || code[2..].parse::<usize>().map(|size| size * values.len()) != Ok(data.len()) {
        let is_long = count.is_some_and(|count| count < values.len());
        let cause =
            if is_long { "it may hold several arrays, of which each needs a file" } else { "it may be cut short" };
        return Err(format!("its shape is {shape:?}, and it has {} entries; {cause}", values.len()));
    } else if values.len() >= u32::MAX as usize {
        return Err(format!("it has more than {} entries", u32::MAX - 1));
    }
    let values = if is_by_column && !values.is_empty() { values.take(&transposition(&shape)) } else { values };
    Ok(Array { shape, coordinates: None, values: values.into() })
}

/// Writes a dense tensor, in 64-bit numbers.
pub fn write_npy(array: &Array, out: &mut dyn Write) -> io::Result<()> {
    let code = match &*array.values {
        _ if array.coordinates.is_some() => return Err(invalid("a sparse tensor cannot be .npy; write .mtx or .csv")),
        Column::Bool(_) => "|b1",
        Column::Int(_) => "<i8",
        Column::Real(_) => "<f8",
        Column::Complex(_) => "<c16",
        _ => return Err(invalid("some integers have more than the 64 bits of .npy; write .csv")),
    };
    let shape: String = array.shape.iter().map(|len| format!("{len},")).collect();
    let header = format!("{{'descr': '{code}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The entries begin at a multiple of 64 bytes.
    let before = MAGIC.len() + 4;
    let len = (before + header.len() + 1).next_multiple_of(64) - before;
    let len = u16::try_from(len).map_err(|_| invalid("the tensor has too many axes for .npy"))?;
    out.write_all(&[MAGIC, &[1, 0], &len.to_le_bytes()].concat())?;
    writeln!(out, "{header:<width$}", width = usize::from(len) - 1)?;
    match &*array.values {
        Column::Bool(truths) => truths.iter().try_for_each(|&truth| out.write_all(&[truth.into()])),
        Column::Int(ints) => ints.iter().try_for_each(|int| out.write_all(&int.to_le_bytes())),
        Column::Real(reals) => reals.iter().try_for_each(|real| out.write_all(&real.to_le_bytes())),
        Column::Complex(all) => all
            .iter()
            .flat_map(|complex| [complex.re, complex.im])
            .try_for_each(|real| out.write_all(&real.to_le_bytes())),
        _ => unreachable!("it has a code"),
    }
}
