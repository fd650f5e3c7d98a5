//! A contraction that is a batch of matrix products, in any semiring.
//!
//! The rows, the columns and the terms of a product may each be several variables, in any layout. Panels of both operands
//! are packed through lists of offsets, and a tile of the result is kept in registers while a panel goes by. This is Goto's
//! scheme. Libraries of linear algebra have it only for plain strides, and only for sums.

use faq_base::{Control, Interrupt};
use faq_kernels::{Simd, prefetch};

use crate::Semiring;
use crate::loops::{Loop, Odometer, offsets, turns};
use crate::tensor::touch;
use crate::tuning::{
    PANEL_ROWS, TILE_COLUMNS, TILE_ROWS, WIDE_TILE_COLUMNS, min_gemm_products, min_gemm_side, min_gemm_terms,
    panel_terms, piece_products,
};
use rayon::prelude::*;

/// The loops of a contraction, by their part in a matrix product.
pub(crate) struct Matrices {
    /// The operand that has the rows.
    side: usize,
    batch: Vec<Loop>,
    rows: Vec<Loop>,
    columns: Vec<Loop>,
    terms: Vec<Loop>,
}

/// Lays out an operand's entries for some terms in panels of `WIDTH` rows or columns. The last is filled up with its first.
#[inline(always)]
fn pack<Value: Copy, const WIDTH: usize>(
    values: &[Value],
    lanes: &[usize],
    terms: &[usize],
    panels: &mut Vec<[Value; WIDTH]>,
) {
    for lanes in lanes.chunks(WIDTH) {
        let lanes: [usize; WIDTH] = std::array::from_fn(|lane| *lanes.get(lane).unwrap_or(&lanes[0]));
        if (1..WIDTH).all(|lane| lanes[lane] == lanes[0] + lane) {
            panels.extend(terms.iter().map(|term| *values[term + lanes[0]..].first_chunk().expect("they are entries")));
        } else {
            panels.extend(terms.iter().map(|term| std::array::from_fn(|lane| values[term + lanes[lane]])));
        }
    }
}

#[inline(always)]
fn add_multiple<S: Semiring, const COLUMNS: usize>(
    totals: &mut [S::Value; COLUMNS],
    factor: S::Value,
    row: &[S::Value; COLUMNS],
) {
    for column in 0..COLUMNS {
        totals[column] = S::add_product(totals[column], factor, row[column]);
    }
}

/// The product of two panels.
#[inline(always)]
fn tile<S: Semiring, const COLUMNS: usize>(
    rows: &[[S::Value; TILE_ROWS]],
    columns: &[[S::Value; COLUMNS]],
) -> [[S::Value; COLUMNS]; TILE_ROWS] {
    let mut totals = [[S::zero(); COLUMNS]; TILE_ROWS];
    for (left, right) in rows.iter().zip(columns) {
        // The rows are written out, since the compiler vectorises no loop over them that it finds too long to unroll.
        let [first, second, third, fourth, fifth, sixth] = &mut totals;
        add_multiple::<S, COLUMNS>(first, left[0], right);
        add_multiple::<S, COLUMNS>(second, left[1], right);
        add_multiple::<S, COLUMNS>(third, left[2], right);
        add_multiple::<S, COLUMNS>(fourth, left[3], right);
        add_multiple::<S, COLUMNS>(fifth, left[4], right);
        add_multiple::<S, COLUMNS>(sixth, left[5], right);
    }
    totals
}

/// Adds the product of packed panels, each of so many `terms`, to whole rows of the result.
#[inline(always)]
fn add_panels<S: Semiring, const COLUMNS: usize>(
    rows: &[[S::Value; TILE_ROWS]],
    columns: &[[S::Value; COLUMNS]],
    terms: usize,
    (result, width): (&mut [S::Value], usize),
) {
    let add = |entries: &mut [S::Value], totals: &[S::Value; COLUMNS]| {
        entries.iter_mut().zip(totals).for_each(|(entry, &total)| *entry = S::add(*entry, total));
    };
    for (columns, first) in columns.chunks_exact(terms).zip((0..).step_by(COLUMNS)) {
        for (rows, result) in rows.chunks_exact(terms).zip(result.chunks_mut(TILE_ROWS * width)) {
            // The tile's entries arrive while it is computed.
            for row in 0..TILE_ROWS {
                [0, COLUMNS / 2, COLUMNS - 1]
                    .into_iter()
                    .for_each(|column| prefetch(result, row * width + first + column));
            }
            for (totals, row) in tile::<S, COLUMNS>(rows, columns).iter().zip(result.chunks_exact_mut(width)) {
                match row[first..].first_chunk_mut::<COLUMNS>() {
                    Some(entries) => add(entries, totals),
                    None => add(&mut row[first..], totals),
                }
            }
        }
    }
}

impl Matrices {
    /// `None` unless the matrices are large enough for packing to pay.
    pub(crate) fn of(loops: &[Loop]) -> Option<Matrices> {
        let only_in = |side: usize| loops.iter().filter(move |axis| axis.is_kept && axis.strides[1 - side] == 0);
        let (sizes, terms) = ([0, 1].map(|side| turns(only_in(side))), loops.iter().filter(|axis| !axis.is_kept));
        let count = turns(terms.clone());
        if sizes[0].min(sizes[1]) < min_gemm_side()
            || count < min_gemm_terms()
            || sizes[0] * sizes[1] * count < min_gemm_products()
        {
            return None;
        }
        // The columns are wanted last in the result. But all of their operand is packed at once, so it is not much the larger.
        let last = loops.iter().rfind(|axis| axis.is_kept && axis.strides.contains(&0))?;
        let wanted = usize::from(last.strides[0] > 0);
        let side = if sizes[1 - wanted] > 4 * sizes[wanted] { 1 - wanted } else { wanted };
        let batch = loops.iter().filter(|axis| axis.is_kept && !axis.strides.contains(&0)).copied().collect();
        let [rows, columns] = [side, 1 - side].map(|side| only_in(side).copied().collect());
        let mut terms: Vec<Loop> = terms.copied().collect();
        terms.sort_by_key(|axis| std::cmp::Reverse(axis.strides[side]));
        Some(Matrices { side, batch, rows, columns, terms })
    }

    /// The variables of the result in the order of its layout, and its entries.
    pub(crate) fn multiply<S: Semiring>(
        self,
        operands: [&[S::Value]; 2],
        control: &Control,
    ) -> Result<(Vec<Loop>, Vec<S::Value>), Interrupt> {
        // No sum depends on the shape of a tile. A wide one is taken where it fits the registers and wastes few lanes.
        let width = turns(&self.columns);
        let is_filled = 4 * width.next_multiple_of(WIDE_TILE_COLUMNS) < 5 * width.next_multiple_of(TILE_COLUMNS);
        if const { size_of::<S::Value>() == 8 } && Simd::detect().is_wide() && is_filled {
            self.in_tiles::<S, WIDE_TILE_COLUMNS>(operands, control)
        } else {
            self.in_tiles::<S, TILE_COLUMNS>(operands, control)
        }
    }

    fn in_tiles<S: Semiring, const COLUMNS: usize>(
        self,
        operands: [&[S::Value]; 2],
        control: &Control,
    ) -> Result<(Vec<Loop>, Vec<S::Value>), Interrupt> {
        let (side, other) = (self.side, 1 - self.side);
        let listed = |loops: &[Loop], side: usize| offsets(loops.iter().map(|axis| (axis.len, axis.strides[side])));
        let (rows, row_terms) = (listed(&self.rows, side), listed(&self.terms, side));
        let (columns, column_terms) = (listed(&self.columns, other), listed(&self.terms, other));
        let (width, row_products) = (columns.len(), columns.len() * row_terms.len());

        // Each thread gets as many rows. No sum depends on how they are divided.
        let panels = rows.len().div_ceil(PANEL_ROWS);
        let panels = if panels > 1 { panels.next_multiple_of(rayon::current_num_threads()) } else { 1 };
        let panel_rows = rows.len().div_ceil(panels).next_multiple_of(TILE_ROWS);

        let multiply = |(number, result): (usize, &mut [S::Value])| {
            let mut batch = Odometer::of(&self.batch);
            batch.go_to(number);
            let bases = batch.advance();
            let packed = |terms: &[usize]| {
                let mut panels = Vec::with_capacity(terms.len() * width.div_ceil(COLUMNS));
                pack(&operands[other][bases[other]..], &columns, terms, &mut panels);
                panels
            };
            let columns: Vec<_> = column_terms.par_chunks(panel_terms()).map(packed).collect();
            let add_rows = |panels: &mut Vec<_>, (result, rows): (&mut [S::Value], &[usize])| {
                touch::<S>(result);
                for (terms, columns) in row_terms.chunks(panel_terms()).zip(&columns) {
                    control.check()?;
                    panels.clear();
                    Simd::detect().vectorised(
                        #[inline(always)]
                        || {
                            pack(&operands[side][bases[side]..], rows, terms, panels);
                            add_panels::<S, COLUMNS>(panels, columns, terms.len(), (result, width));
                        },
                    );
                }
                Ok(())
            };
            let parts = result.par_chunks_mut(panel_rows * width).zip(rows.par_chunks(panel_rows));
            parts
                .with_min_len(piece_products().div_ceil(panel_rows * row_products))
                .try_for_each_init(Vec::new, add_rows)
        };
        let mut values = vec![S::zero(); turns(&self.batch) * rows.len() * width];
        let batches = values.par_chunks_mut(rows.len() * width).enumerate();
        batches.with_min_len(piece_products().div_ceil(rows.len() * row_products)).try_for_each(multiply)?;
        Ok(([self.batch, self.rows, self.columns].concat(), values))
    }
}
