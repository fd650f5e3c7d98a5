//! Hashes of keys, which are the same on every machine. Values of one type that are equal, or both NULL, have one hash.

use faq_table::{BigInt, Column, Field, sortable};

const OF_NULL: u64 = 0x5bd1_e995_9e37_79b9;

/// A bijection under which each bit of the result depends on every bit of the word.
pub(crate) fn mix(word: u64) -> u64 {
    let round = |word: u64| (word ^ (word >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let word = round(round(word.wrapping_add(0x9e37_79b9_7f4a_7c15)));
    word ^ (word >> 32)
}

/// A number below `count`. Those of different salts are independent.
pub(crate) fn pick(hash: u64, salt: u64, count: u32) -> u32 {
    (((mix(hash ^ salt.rotate_right(16)) >> 32) * u64::from(count)) >> 32) as u32
}

fn of_bytes(bytes: &[u8]) -> u64 {
    bytes.chunks(8).fold(mix(bytes.len() as u64), |hash, chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        mix(hash ^ u64::from_le_bytes(word))
    })
}

/// A small integer may lie in a wide column in one piece, and in a narrow one in another.
fn of_integer(int: &BigInt) -> u64 {
    i64::try_from(int).map_or_else(|_| of_bytes(&int.to_signed_bytes_le()), |small| mix(small as u64))
}

/// The hash of each row.
pub(crate) fn of_field(field: &Field) -> Vec<u64> {
    let mut hashes: Vec<u64> = match &*field.column {
        Column::Logical(_, stored) => of_field(&Field::new("", stored.clone())),
        Column::Int(ints) | Column::Timestamp(ints) => ints.iter().map(|&int| mix(int as u64)).collect(),
        Column::BigInt(ints) => ints.iter().map(of_integer).collect(),
        Column::Rational(fractions) => {
            fractions.iter().map(|fraction| mix(of_integer(fraction.numer())) ^ of_integer(fraction.denom())).collect()
        }
        Column::Real(reals) => reals.iter().map(|&real| mix(sortable(real) as u64)).collect(),
        Column::Text(texts) => (0..texts.len()).map(|row| of_bytes(texts.bytes(row))).collect(),
        Column::Bool(truths) => truths.iter().map(|&truth| mix(truth.into())).collect(),
        Column::Date(days) => days.iter().map(|&day| mix(day as u64)).collect(),
        Column::Decimal(_) | Column::Complex(_) => unreachable!("a plan of joins has no such column"),
    };
    for (hash, _) in hashes.iter_mut().zip(field.nulls.iter().flat_map(|nulls| &**nulls)).filter(|(_, null)| **null) {
        *hash = OF_NULL;
    }
    hashes
}

/// The hash of each row of several columns together. Of one column it is that column's.
pub(crate) fn of_fields<'a>(fields: impl IntoIterator<Item = &'a Field>, rows: usize) -> Vec<u64> {
    let combine = |mut hashes: Vec<u64>, more: Vec<u64>| {
        hashes.iter_mut().zip(more).for_each(|(hash, next)| *hash = mix(*hash) ^ next);
        hashes
    };
    fields.into_iter().map(of_field).reduce(combine).unwrap_or_else(|| vec![0; rows])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_values_have_one_hash_however_they_are_stored() {
        let of = |column| of_field(&Field::new("", column));
        assert_eq!(of(Column::Int(vec![-7, i64::MIN].into())), of(Column::BigInt(vec![(-7).into(), i64::MIN.into()])));
        assert_eq!(of(Column::Real(vec![0.0, f64::NAN].into())), of(Column::Real(vec![-0.0, -f64::NAN].into())));
        let nulls =
            of_field(&Field { nulls: Some(vec![true; 2].into()), ..Field::new("", Column::Int(vec![1, 2].into())) });
        assert_eq!(nulls[0], nulls[1]);
    }

    #[test]
    fn keys_in_steps_fill_a_grid_evenly() {
        let mut cells = [0; 16];
        for hash in of_field(&Field::new("", Column::Int((0..16_000).map(|key| key << 20).collect()))) {
            cells[(4 * pick(hash, 0, 4) + pick(hash, 1, 4)) as usize] += 1;
        }
        assert!(cells.iter().all(|rows| (850..1150).contains(rows)), "{cells:?}");
    }
}
