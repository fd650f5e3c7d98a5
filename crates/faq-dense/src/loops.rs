//! The loops of one contraction, and the offsets that they come to.

use faq_plan::Var;

use crate::Axis;

/// A loop over the keys of one variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loop {
    pub(crate) var: Var,
    pub(crate) len: usize,
    /// In each operand; 0 if it lacks the variable.
    pub(crate) strides: [usize; 2],
    /// Whether the result has the variable.
    pub(crate) is_kept: bool,
}

/// A loop for each variable of either operand. Those that are `kept` come first, in that order.
pub(crate) fn loops(operands: [&[Axis]; 2], kept: &[Var]) -> Vec<Loop> {
    let mut loops = Vec::<Loop>::with_capacity(operands[0].len() + operands[1].len());
    for (side, axes) in operands.into_iter().enumerate() {
        for &Axis { var, len, stride } in axes {
            let position = loops.iter().position(|axis| axis.var == var).unwrap_or(loops.len());
            if position == loops.len() {
                loops.push(Loop { var, len, strides: [0; 2], is_kept: kept.contains(&var) });
            }
            assert_eq!(loops[position].len, len, "a variable has one size");
            loops[position].strides[side] = stride;
        }
    }
    loops.sort_by_key(|axis| kept.iter().position(|&var| var == axis.var).unwrap_or(usize::MAX));
    loops
}

/// The number of turns that nested loops take.
pub(crate) fn turns<'a>(loops: impl IntoIterator<Item = &'a Loop>) -> usize {
    loops.into_iter().map(|axis| axis.len).product()
}

/// The offset at each turn of nested loops, each of which has a length and a stride.
pub(crate) fn offsets(loops: impl DoubleEndedIterator<Item = (usize, usize)> + Clone) -> Vec<usize> {
    let mut offsets = Vec::with_capacity(loops.clone().map(|(len, _)| len).product());
    offsets.push(0);
    for (len, stride) in loops.rev() {
        let inner = offsets.len();
        for key in 1..len {
            offsets.extend_from_within(..inner);
            offsets[key * inner..].iter_mut().for_each(|offset| *offset += key * stride);
        }
    }
    offsets
}

/// Goes through the offsets of nested loops in two operands, without listing them. After the last it begins again.
pub(crate) struct Odometer {
    /// The length, the strides and the key of each loop, innermost first.
    wheels: Vec<(usize, [usize; 2], usize)>,
    offsets: [usize; 2],
}

impl Odometer {
    pub(crate) fn new(loops: impl DoubleEndedIterator<Item = (usize, [usize; 2])>) -> Odometer {
        Odometer { wheels: loops.rev().map(|(len, strides)| (len, strides, 0)).collect(), offsets: [0; 2] }
    }

    pub(crate) fn of(loops: &[Loop]) -> Odometer {
        Odometer::new(loops.iter().map(|axis| (axis.len, axis.strides)))
    }

    pub(crate) fn len(&self) -> usize {
        self.wheels.iter().map(|(len, ..)| len).product()
    }

    pub(crate) fn go_to(&mut self, mut turn: usize) {
        self.offsets = [0; 2];
        for (len, strides, key) in &mut self.wheels {
            (turn, *key) = if turn == 0 { (0, 0) } else { (turn / *len, turn % *len) };
            self.offsets = [0, 1].map(|side| self.offsets[side] + *key * strides[side]);
        }
    }

    /// The offsets of this turn. It then goes on to the next.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> [usize; 2] {
        let now @ [mut left, mut right] = self.offsets;
        for (len, strides, key) in &mut self.wheels {
            (*key, left, right) = (*key + 1, left + strides[0], right + strides[1]);
            if key < len {
                break;
            }
            (*key, left, right) = (0, left - *len * strides[0], right - *len * strides[1]);
        }
        self.offsets = [left, right];
        now
    }
}
