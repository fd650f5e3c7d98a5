//! Rows as bytes, on their way between two tasks of one query. They are never stored, so the form may change.
//!
//! All is lists of integers, and a list takes for each only the bytes that its greatest difference needs. Unlike Arrow's
//! types, that holds integers and fractions of any size.

use faq_table::{BigInt, BigRational, Column, Field, Table, Type};

const TYPES: [Type; 7] = [Type::Int, Type::Rational, Type::Real, Type::Text, Type::Bool, Type::Date, Type::Timestamp];

/// The tag of integers that are too wide for a list.
const WIDE: usize = TYPES.len();

#[derive(Default)]
pub(crate) struct Writer(pub(crate) Vec<u8>);

impl Writer {
    pub(crate) fn list(&mut self, ints: impl ExactSizeIterator<Item = i64> + Clone) {
        let (least, most) = (ints.clone().min().unwrap_or(0), ints.clone().max().unwrap_or(0));
        let width = 8 - most.abs_diff(least).leading_zeros() as usize / 8;
        self.0.extend((ints.len() as u32).to_le_bytes().into_iter().chain(least.to_le_bytes()).chain([width as u8]));
        self.0.reserve(ints.len() * width + 8);
        for int in ints {
            self.0.extend_from_slice(&int.abs_diff(least).to_le_bytes());
            self.0.truncate(self.0.len() - (8 - width));
        }
    }

    fn strings<Bytes: AsRef<[u8]>>(&mut self, strings: impl Iterator<Item = Bytes>) {
        let strings = Vec::from_iter(strings);
        self.list(strings.iter().map(|string| string.as_ref().len() as i64));
        strings.iter().for_each(|string| self.0.extend_from_slice(string.as_ref()));
    }

    /// Of a logical type only what stores it is sent, as the other side knows the type.
    fn column(&mut self, column: &Column) {
        let column = if let Column::Logical(_, stored) = column { stored } else { column };
        let tag = TYPES.iter().position(|&ty| ty == column.ty()).filter(|_| !matches!(column, Column::BigInt(_)));
        self.0.push(tag.unwrap_or(WIDE) as u8);
        match column {
            Column::Int(ints) | Column::Timestamp(ints) => self.list(ints.iter().copied()),
            Column::BigInt(ints) => self.strings(ints.iter().map(BigInt::to_signed_bytes_le)),
            Column::Rational(fractions) => self.strings(
                fractions
                    .iter()
                    .flat_map(|fraction| [fraction.numer(), fraction.denom()])
                    .map(BigInt::to_signed_bytes_le),
            ),
            Column::Real(reals) => self.list(reals.iter().map(|real| real.to_bits() as i64)),
            Column::Text(texts) => self.strings(texts.iter()),
            Column::Bool(truths) => self.list(truths.iter().map(|&truth| truth.into())),
            Column::Date(days) => self.list(days.iter().map(|&day| day.into())),
            Column::Decimal(_) | Column::Complex(_) | Column::Logical(..) => {
                unreachable!("a plan of joins has no such column")
            }
        }
    }
}

/// Its methods give `None` for bytes that no [`Writer`] made.
pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

impl<'a> Reader<'a> {
    fn array<const LEN: usize>(&mut self) -> Option<[u8; LEN]> {
        self.0.split_off(..LEN)?.try_into().ok()
    }

    pub(crate) fn list(&mut self) -> Option<Vec<i64>> {
        let (len, least) = (u32::from_le_bytes(self.array()?) as usize, i64::from_le_bytes(self.array()?));
        let [width] = self.array()?.map(usize::from);
        if width == 0 {
            return Some(vec![least; len]);
        }
        let int = |bytes: &[u8]| bytes.iter().rfold(0, |int, &byte| int << 8 | u64::from(byte));
        Some(
            self.0
                .split_off(..len * width)?
                .chunks(width)
                .map(|bytes| least.wrapping_add_unsigned(int(bytes)))
                .collect(),
        )
    }

    fn strings(&mut self) -> Option<Vec<&'a [u8]>> {
        self.list()?.into_iter().map(|len| self.0.split_off(..len as usize)).collect()
    }

    fn integers(&mut self) -> Option<Vec<BigInt>> {
        Some(self.strings()?.into_iter().map(BigInt::from_signed_bytes_le).collect())
    }

    fn column(&mut self) -> Option<Column> {
        let [tag] = self.array()?.map(usize::from);
        if tag == WIDE {
            return self.integers().map(Column::from_big_ints);
        }
        Some(match TYPES.get(tag)? {
            Type::Int => Column::Int(self.list()?.into()),
            Type::Timestamp => Column::Timestamp(self.list()?.into()),
            Type::Rational => {
                let fraction = |[over, under]: &[BigInt; 2]| BigRational::new_raw(over.clone(), under.clone());
                Column::Rational(self.integers()?.as_chunks().0.iter().map(fraction).collect())
            }
            Type::Real => Column::Real(self.list()?.into_iter().map(|bits| f64::from_bits(bits as u64)).collect()),
            Type::Text => Column::Text(
                self.strings()?.into_iter().map(|bytes| str::from_utf8(bytes).ok()).collect::<Option<_>>()?,
            ),
            Type::Bool => Column::Bool(self.list()?.into_iter().map(|truth| truth != 0).collect()),
            Type::Date => Column::Date(self.list()?.into_iter().map(|day| day as i32).collect()),
            Type::Complex | Type::Logical(_) => return None,
        })
    }
}

/// Some rows of some columns.
pub(crate) fn encode(fields: &[Field], rows: &[u32]) -> Vec<u8> {
    let mut writer = Writer((rows.len() as u32).to_le_bytes().into());
    for field in fields {
        writer.column(&field.column.take(rows));
        let asked = if field.nulls.is_some() { rows } else { &[] };
        writer.list(asked.iter().map(|&row| field.is_null(row as usize).into()));
    }
    writer.0
}

/// The rows of all these blocks, whose columns have the given types.
pub(crate) fn decode(types: &[Type], blocks: &[&[u8]]) -> Option<Table> {
    let (mut columns, mut rows) = (Vec::from_iter(types.iter().map(|&ty| (Column::empty(ty), vec![]))), 0);
    for bytes in blocks {
        let mut reader = Reader(bytes);
        let more = u32::from_le_bytes(reader.array()?) as usize;
        for (column, nulls) in &mut columns {
            let values = match (reader.column()?, column.ty()) {
                (stored, Type::Logical(logical)) if stored.ty() == logical.stored() => {
                    Column::Logical(logical, stored.into())
                }
                (plain, _) => plain,
            };
            column.append(Some(&values).filter(|read| read.ty() == column.ty() && read.len() == more)?);
            let flags = reader.list()?;
            if flags.contains(&1) {
                nulls.resize(rows, false);
                nulls.extend(flags.into_iter().map(|null| null != 0));
            }
        }
        rows += more;
    }
    let field = |(column, mut nulls): (Column, Vec<bool>)| {
        let has_nulls = !nulls.is_empty();
        nulls.resize(if has_nulls { rows } else { 0 }, false);
        Field { nulls: has_nulls.then(|| nulls.into()), ..Field::new("", column) }
    };
    Some(Table { fields: columns.into_iter().map(field).collect(), rows })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_comes_back_as_it_went_and_a_cut_block_does_not() {
        let huge: BigInt = BigInt::from(-3).pow(99);
        let columns = [
            Column::Int(vec![i64::MIN, i64::MAX, 0].into()),
            Column::BigInt(vec![1.into(), huge.clone(), 0.into()]),
            Column::Rational(
                [(huge, 7), (0.into(), 1), (2.into(), 4)].map(|(a, b)| BigRational::new(a, b.into())).into(),
            ),
            Column::Real(vec![-0.0, f64::INFINITY, 1e-320].into()),
            Column::Text(["", "Zürich", "\0"].into_iter().collect()),
            Column::Bool(vec![true, true, false]),
            Column::Date(vec![i32::MIN, 0, i32::MAX]),
            Column::Timestamp(vec![5; 3].into()),
            Column::Logical(faq_table::Logical::TimestampNs, Column::Int(vec![1, 2, 3].into()).into()),
        ];
        let mut fields = columns.map(|column| Field::new("", column));
        fields[4].nulls = Some(vec![false, true, false].into());
        let types = fields.each_ref().map(|field| field.column.ty());
        let blocks = [0, 1, 2].map(|row| encode(&fields, &[row]));
        let (whole, expected) = (encode(&fields, &[0, 1, 2]), Some(Table { fields: fields.into(), rows: 3 }));
        assert_eq!(decode(&types, &blocks.each_ref().map(Vec::as_slice)), expected);
        assert_eq!(decode(&types, &[&whole]), expected);
        assert!((0..whole.len()).all(|end| decode(&types, &[&whole[..end]]).is_none()));
    }

    #[test]
    fn an_integer_takes_the_bytes_that_its_range_needs() {
        let field = Field::new("", Column::Int((0..1000).map(|key| (1 << 50) + key * 60).collect()));
        assert_eq!(encode(&[field], &Vec::from_iter(0..1000)).len() / 1000, 2);
    }
}
