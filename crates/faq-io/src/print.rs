//! Prints values and rows as text, for all the writers. Rows are printed in parallel, and sent out in order.

use std::fmt;
use std::io::{self, Write};

use faq_base::in_parallel;
use faq_table::{Column, Table};
use rayon::prelude::*;

/// Rows per task: enough to hide the cost of a task, few enough that a closed pipe is noticed at once.
const BATCH_ROWS: usize = 8192;

/// Tables with the same columns, at least one, that follow each other.
pub(crate) type Batches<'a> = dyn Iterator<Item = io::Result<Table>> + 'a;

/// Text that one thread prints its rows into, and that is reused for later rows.
pub(crate) trait Buffer: fmt::Write + Clone + Default + Send {
    fn as_bytes(&self) -> &[u8];
    fn clear(&mut self);
}

impl Buffer for String {
    fn as_bytes(&self) -> &[u8] {
        String::as_bytes(self)
    }

    fn clear(&mut self) {
        String::clear(self);
    }
}

/// Sends out what `print` adds to a buffer for each row.
pub(crate) fn write_rows<Text: Buffer>(
    rows: usize,
    out: &mut dyn Write,
    print: impl Fn(usize, &mut Text) + Sync,
) -> io::Result<()> {
    let starts: Vec<usize> = (0..rows).step_by(BATCH_ROWS).collect();
    let mut texts = vec![Text::default(); starts.len().min(4 * in_parallel(rayon::current_num_threads))];
    for starts in starts.chunks(texts.len().max(1)) {
        let fill = |(text, &start): (&mut Text, &usize)| {
            text.clear();
            (start..rows.min(start + BATCH_ROWS)).for_each(|row| print(row, text));
        };
        in_parallel(|| texts.par_iter_mut().zip(starts).for_each(fill));
        texts[..starts.len()].iter().try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    Ok(())
}

/// Adds a value as [`faq_table::Value`] prints it, without building one for the common types.
#[inline]
pub(crate) fn print_value(column: &Column, row: usize, text: &mut impl Buffer) {
    let printed = match column {
        Column::Int(ints) => text.write_str(itoa::Buffer::new().format(ints[row])),
        Column::Real(reals) => faq_table::print_real(reals[row], text),
        Column::Text(texts) => text.write_str(texts.get(row)),
        Column::Decimal(numbers) => text.write_str(&numbers.print(row)),
        _ => write!(text, "{}", column.get(row)),
    };
    printed.expect("a buffer takes any text");
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_real_reads_back_and_has_the_form_of_its_value(
            digits in prop_oneof![-10.0..10.0, (-20..20).prop_map(f64::from), Just(0.5000076293945312), any::<f64>()],
            exponent in -7..18,
        ) {
            let (real, mut text) = (digits * 10f64.powi(exponent), String::new());
            print_value(&Column::Real(vec![real].into()), 0, &mut text);
            prop_assert_eq!(text.parse::<f64>().unwrap().to_bits(), real.to_bits());
            prop_assert_eq!(text, faq_table::Value::Real(real).to_string());
        }
    }
}
