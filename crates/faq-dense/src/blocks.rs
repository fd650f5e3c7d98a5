//! Any contraction, a block at a time.
//!
//! A block is the innermost loops of the largest of the three tensors, so that one streams through memory. Within a block
//! each operand is one value, a run of them, or is gathered into a run. The products of runs are added to a run of totals,
//! in vector instructions, for each turn of the aggregated loops outside the block. Only then are totals that belong to one
//! entry folded together.

use std::borrow::Cow;
use std::ops::Range;

use faq_base::{Control, Interrupt};
use faq_kernels::Simd;

use crate::loops::{Loop, Odometer, offsets, turns};
use crate::tensor::{gather, touch};
use crate::tuning::{MAX_EXPANDED, MIN_PIECES, max_block, min_block, piece_products};
use crate::{Entry, Semiring};
use rayon::prelude::*;

/// Where a tensor has the entries of one block.
enum Access {
    Strided(usize),
    Listed(Vec<usize>),
}

impl Access {
    /// For nested loops with these lengths and strides.
    fn of(loops: impl DoubleEndedIterator<Item = (usize, usize)> + Clone) -> Access {
        let first = loops.clone().next_back().map_or(0, |(_, stride)| stride);
        let is_even =
            loops.clone().rev().try_fold(first, |next, (len, stride)| (stride == next).then_some(len * stride));
        if is_even.is_some() { Access::Strided(first) } else { Access::Listed(offsets(loops)) }
    }
}

/// Takes the loops of a block out of the others.
fn take_block(loops: &mut Vec<Loop>) -> Vec<Loop> {
    if turns(&*loops) <= min_block() {
        return std::mem::take(loops);
    }
    let entries = |side: usize| turns(loops.iter().filter(|axis| axis.strides[side] > 0));
    let side = usize::from(entries(1) > entries(0));
    let is_led_by_operand = entries(side) >= turns(loops.iter().filter(|axis| axis.is_kept));
    let mut order: Vec<usize> = (0..loops.len()).rev().collect();
    order.sort_by_key(|&position| match loops[position] {
        Loop { strides, .. } if is_led_by_operand && strides[side] > 0 => (0, strides[side]),
        Loop { is_kept, .. } => (1 + usize::from(!is_kept), 0),
    });
    let lengths = order.iter().scan(1, |len, &position| {
        *len *= loops[position].len;
        Some(*len)
    });
    let count = lengths.take_while(|&len| len <= max_block()).count();
    let is_short = turns(order[..count].iter().map(|&position| &loops[position])) < min_block();
    // One loop can be of any length, since it needs no list of offsets.
    let chosen = if is_short && count < order.len() { &order[count..=count] } else { &order[..count] };
    let block: Vec<Loop> = chosen.iter().rev().map(|&position| loops[position]).collect();
    loops.retain(|axis| block.iter().all(|other| other.var != axis.var));
    block
}

struct Operand<'a, Value: Entry> {
    values: Cow<'a, [Value]>,
    access: Access,
}

/// An operand's part of a block.
enum BlockValues<'a, Value> {
    Same(Value),
    Each(&'a [Value]),
}

impl<'a, Value: Entry> Operand<'a, Value> {
    /// If it is small and would be gathered many times over, that is done now, and the `outer` loops get its new strides.
    fn new(values: &'a [Value], side: usize, outer: &mut [Loop], block: &[Loop]) -> Self {
        let of_loop = |axis: &Loop| (axis.len, axis.strides[side]);
        let access = Access::of(block.iter().map(of_loop));
        let blocks = turns(outer.iter().filter(|axis| axis.strides[side] > 0));
        let is_gathered = !matches!(access, Access::Strided(0 | 1));
        if !is_gathered || 2 * blocks > turns(&*outer) || blocks * turns(block) > MAX_EXPANDED {
            return Operand { values: values.into(), access };
        }
        let axis = outer.iter().filter(|axis| axis.strides[side] > 0).chain(block);
        let values = gather(values, &Vec::from_iter(axis.map(of_loop)));
        let mut stride = turns(block);
        for axis in outer.iter_mut().rev().filter(|axis| axis.strides[side] > 0) {
            (axis.strides[side], stride) = (stride, stride * axis.len);
        }
        Operand { values: values.into(), access: Access::Strided(1) }
    }

    #[inline(always)]
    fn run<'b>(&'b self, offset: usize, within: Range<usize>, room: &'b mut Vec<Value>) -> BlockValues<'b, Value> {
        let values = &self.values[offset..];
        room.clear();
        match &self.access {
            Access::Strided(0) => return BlockValues::Same(values[0]),
            Access::Strided(1) => return BlockValues::Each(&values[within]),
            Access::Strided(stride) => room.extend(within.map(|turn| values[turn * stride])),
            Access::Listed(offsets) => room.extend(offsets[within].iter().map(|&offset| values[offset])),
        }
        BlockValues::Each(room)
    }
}

#[inline(always)]
fn add_products<S: Semiring>(totals: &mut [S::Value], left: BlockValues<S::Value>, right: BlockValues<S::Value>) {
    let add = |total: &mut S::Value, left, right| *total = S::add(*total, S::times(left, right));
    match (left, right) {
        (BlockValues::Each(left), BlockValues::Each(right)) => {
            totals.iter_mut().zip(left).zip(right).for_each(|((total, &left), &right)| add(total, left, right));
        }
        (BlockValues::Each(each), BlockValues::Same(same)) | (BlockValues::Same(same), BlockValues::Each(each)) => {
            totals.iter_mut().zip(each).for_each(|(total, &value)| add(total, value, same));
        }
        (BlockValues::Same(left), BlockValues::Same(right)) => {
            totals.iter_mut().for_each(|total| add(total, left, right))
        }
    }
}

/// Halves them until one is left, so that no addition waits for another.
#[inline(always)]
fn sum<S: Semiring>(mut totals: &mut [S::Value]) -> S::Value {
    while totals.len() > 1 {
        let (first, second) = totals.split_at_mut(totals.len().div_ceil(2));
        first.iter_mut().zip(second).for_each(|(total, more)| *total = S::add(*total, *more));
        totals = first;
    }
    totals[0]
}

/// One contraction. A *unit* of it is one piece of the sum for one block of the result.
struct Nest<'a, S: Semiring> {
    operands: [Operand<'a, S::Value>; 2],
    /// Where the result has each total of a block.
    result: Access,
    /// The loops outside the block.
    kept: &'a [Loop],
    summed: &'a [Loop],
    block_turns: usize,
    block_entries: usize,
    pieces: usize,
    control: &'a Control,
}

impl<S: Semiring> Nest<'_, S> {
    /// Adds to the entries of some units, from the `first` on.
    #[inline(always)]
    fn add_units(&self, first: usize, entries: &mut [S::Value]) -> Result<(), Interrupt> {
        let (mut kept, mut summed) = (Odometer::of(self.kept), Odometer::of(self.summed));
        let (blocks, terms, mut unchecked) = (kept.len(), summed.len(), 0);
        let [mut totals, mut left_room, mut right_room] = [vec![], vec![], vec![]];
        kept.go_to(first % blocks);
        for (entries, unit) in entries.chunks_exact_mut(self.block_entries).zip(first..) {
            let share = |piece: usize| (terms as u128 * piece as u128 / self.pieces as u128) as usize;
            let own_terms = if self.pieces == 1 { 0..terms } else { share(unit / blocks)..share(unit / blocks + 1) };
            let bases = kept.advance();
            for start in (0..self.block_turns).step_by(max_block()) {
                let within = start..self.block_turns.min(start + max_block());
                let targets = match self.result {
                    Access::Strided(1) => &mut entries[within.clone()],
                    _ => {
                        totals.clear();
                        totals.resize(within.len(), S::zero());
                        &mut totals[..]
                    }
                };
                if self.pieces > 1 {
                    summed.go_to(own_terms.start);
                }
                for _ in own_terms.clone() {
                    let offsets = summed.advance();
                    let left = self.operands[0].run(bases[0] + offsets[0], within.clone(), &mut left_room);
                    let right = self.operands[1].run(bases[1] + offsets[1], within.clone(), &mut right_room);
                    add_products::<S>(targets, left, right);
                    unchecked += within.len();
                    if unchecked >= piece_products() {
                        unchecked = 0;
                        self.control.check()?;
                    }
                }
                match &self.result {
                    Access::Strided(0) => entries[0] = S::add(entries[0], sum::<S>(&mut totals)),
                    Access::Strided(_) => {}
                    Access::Listed(offsets) => {
                        offsets.iter().zip(&totals).for_each(|(&at, &total)| entries[at] = S::add(entries[at], total));
                    }
                }
            }
        }
        Ok(())
    }
}

/// The variables of the result in the order of its layout, and its entries.
pub(crate) fn by_blocks<S: Semiring>(
    mut outer: Vec<Loop>,
    operands: [&[S::Value]; 2],
    control: &Control,
) -> Result<(Vec<Loop>, Vec<S::Value>), Interrupt> {
    let products = turns(&outer);
    let block = take_block(&mut outer);
    let operands = [0, 1].map(|side| Operand::new(operands[side], side, &mut outer, &block));
    let (kept, summed) = outer.split_at(outer.partition_point(|axis| axis.is_kept));
    let kept_within = |loops: &[Loop]| turns(loops.iter().filter(|axis| axis.is_kept));
    let in_result =
        |(position, axis): (usize, &Loop)| (axis.len, usize::from(axis.is_kept) * kept_within(&block[position + 1..]));
    let (result, block_entries) = (Access::of(block.iter().enumerate().map(in_result)), kept_within(&block));

    let entries = turns(kept) * block_entries;
    let is_cut = turns(kept) < MIN_PIECES && products >= 2 * piece_products() && entries <= MAX_EXPANDED;
    let pieces = if is_cut { MIN_PIECES.min(turns(summed)) } else { 1 };
    let nest = Nest::<S> { operands, result, kept, summed, block_turns: turns(&block), block_entries, pieces, control };
    let units = piece_products().div_ceil(products / turns(kept) / pieces);
    let add = |(number, entries): (usize, &mut [S::Value])| {
        touch::<S>(entries);
        Simd::detect().vectorised(
            #[inline(always)]
            || nest.add_units(number * units, entries),
        )
    };
    let mut values = vec![S::zero(); pieces * entries];
    if products < 2 * piece_products() {
        add((0, &mut values))?;
    } else {
        values
            .par_chunks_mut(units * block_entries)
            .enumerate()
            .try_for_each(|part| control.check().and_then(|()| add(part)))?;
    }
    let (totals, others) = values.split_at_mut(entries);
    for piece in others.chunks(entries) {
        totals.iter_mut().zip(piece).for_each(|(total, &more)| *total = S::add(*total, more));
    }
    values.truncate(entries);
    Ok((kept.iter().chain(block.iter().filter(|axis| axis.is_kept)).copied().collect(), values))
}
