//! The pass up a plan, which gives the count, and the pass back down, which gives the marginals.

use faq_base::Control;
use faq_boxes::Tally;
use faq_dense::{Downward, Excess, Keys, Place, Potential, Slices, Stop, SumProduct, Tensor, contract};
use faq_engine::{Number, Scaled};
use faq_network::{Holding, Operand};
use faq_plan::Var;

use super::Tables;
use crate::tuning::{MODEST_BYTES, MODEST_OVERHEAD};

/// A dense factor over Boolean variables.
pub(crate) trait Table: Sized {
    type Entry: Number;

    /// From entries that are 0 or 1.
    fn of_truths(truths: Tensor<'static, f64>) -> Result<Self, Stop>;
    /// From the two entries of a variable, or from the one of none.
    fn of_weights(var: Option<Var>, weights: &[Self::Entry]) -> Result<Self, Stop>;
    /// The product, summed over the variables that are not kept.
    fn contract(&self, other: &Self, kept: &[Var], control: &Control) -> Result<Self, Stop>;
    /// The entries of a table that has no variable but this one.
    fn entries(&self, var: Option<Var>) -> Vec<Self::Entry>;
}

impl<Value: faq_dense::Weight> Table for Potential<'static, Value> {
    type Entry = Scaled;

    fn of_truths(truths: Tensor<'static, f64>) -> Result<Self, Stop> {
        Value::import(Potential::new(truths))
    }

    fn of_weights(var: Option<Var>, weights: &[Scaled]) -> Result<Self, Stop> {
        Value::import_scaled(&Tensor::new(var.map(|var| (var, 2)), weights))
    }

    fn contract(&self, other: &Self, kept: &[Var], control: &Control) -> Result<Self, Stop> {
        Potential::contract::<SumProduct<Value>>(self, other, kept, control)
    }

    fn entries(&self, var: Option<Var>) -> Vec<Scaled> {
        self.weights(var.map(|var| (var, 2)).as_slice()).collect()
    }
}

impl Tables {
    /// The count, in as many slices as the memory budget needs.
    pub(crate) fn count<T: Table>(
        &self,
        weights: &[[T::Entry; 2]],
        has_marginals: bool,
        control: &Control,
    ) -> Result<Tally<T::Entry>, Stop> {
        let (holding, marginals) = if has_marginals { (Holding::All, weights.len()) } else { (Holding::UntilRead, 0) };
        let mut tally = Tally::<T::Entry>::zero(marginals);
        let downward = has_marginals.then(|| Downward::new(&self.plan, |place| self.weighted_at(place).is_some()));
        for keys in self.slices(holding, control)?.keys() {
            let slice = Slice { tables: self, weights, keys: &keys, control };
            let (total, operands) = slice.up::<T>(holding)?;
            tally.total = tally.total.plus(&total).0;
            if let Some(downward) = &downward {
                slice.down(downward, operands, &mut tally.marginals)?;
            }
        }
        Ok(tally)
    }

    /// If an operand is the table of weights of a variable, that variable.
    fn weighted(&self, operand: Operand) -> Option<Var> {
        let Operand::Input(input) = operand else { return None };
        Some(self.weighted[input.checked_sub(self.groups.len())?])
    }

    fn weighted_at(&self, Place { step, side }: Place) -> Option<Var> {
        self.weighted(self.plan.steps[step].operands[side])
    }

    fn slices(&self, holding: Holding, control: &Control) -> Result<Slices, Excess> {
        let within = |control: &Control| {
            let (open, may_fix) = (vec![None; self.is_summed.len()], &|var: Var| self.is_summed[var.index()]);
            Slices::new((&self.plan, &self.network), (holding, self.entry_bytes), open, may_fix, control)
        };
        let fewest = within(control)?;
        let is_modest = control.memory_budget().is_some_and(|budget| budget <= MODEST_BYTES);
        let modest = (!is_modest).then(|| within(&Control::new(None, Some(MODEST_BYTES))).ok()).flatten();
        Ok(modest.filter(|slices| slices.multiply_adds <= MODEST_OVERHEAD * fewest.multiply_adds).unwrap_or(fewest))
    }
}

struct Slice<'a, Entry> {
    tables: &'a Tables,
    weights: &'a [[Entry; 2]],
    keys: &'a Keys,
    control: &'a Control,
}

impl<Entry: Number> Slice<'_, Entry> {
    fn truths(&self, input: usize) -> Tensor<'static, f64> {
        let whole = self.tables.groups[input].truths();
        let shape = Vec::from_iter(
            self.tables.plan.inputs[input].iter().filter(|var| self.keys[var.index()].is_none()).map(|&var| (var, 2)),
        );
        Tensor::new(shape.iter().copied(), whole.fixed(|var| self.keys[var.index()]).into_values(&shape))
    }

    /// The variable, unless the slice fixes it, and the values that it can have.
    fn values(&self, var: Var) -> (Option<Var>, std::ops::Range<usize>) {
        self.keys[var.index()].map_or((Some(var), 0..2), |key| (None, key..key + 1))
    }

    /// The count, and the operands of each summing step if they are held.
    fn up<T: Table<Entry = Entry>>(&self, holding: Holding) -> Result<(Entry, Vec<[T; 2]>), Stop> {
        let (steps, inner) = (&self.tables.plan.steps, self.tables.plan.inner_steps);
        let truths = |operand: Operand, results: &mut Vec<Option<_>>| match operand {
            Operand::Input(input) => self.truths(input),
            Operand::Step(step) => results[step].take().expect("a result is read once"),
            Operand::One => Tensor::scalar(1.0),
        };
        // `exists` is a sum that stops at 1.
        let mut hidden = vec![];
        for step in &steps[..inner] {
            self.control.check()?;
            let [left, right] = step.operands.map(|operand| truths(operand, &mut hidden));
            let mut result = contract::<SumProduct<f64>>(&left, &right, &step.kept, self.control)?;
            result.stored_mut().iter_mut().for_each(|entry| *entry = entry.min(1.0));
            hidden.push(Some(result));
        }

        let (mut sums, mut held) = (Vec::<Option<T>>::new(), vec![]);
        for step in &steps[inner..] {
            self.control.check()?;
            let [left, right] = step.operands.map(|operand| match (operand, self.tables.weighted(operand)) {
                (_, Some(var)) => T::of_weights(self.values(var).0, &self.weights[var.index()][self.values(var).1]),
                (Operand::Step(step), _) if step >= inner => {
                    Ok(sums[step - inner].take().expect("a result is read once"))
                }
                _ => T::of_truths(truths(operand, &mut hidden)),
            });
            let operands = [left?, right?];
            sums.push(Some(operands[0].contract(&operands[1], &step.kept, self.control)?));
            held.extend((holding == Holding::All).then_some(operands));
        }
        let root = sums.pop().flatten().expect("the last step is a sum");
        Ok((root.entries(None).swap_remove(0), held))
    }

    /// Adds the slice's part to the marginals: each weight of a variable, times the outside of its table of weights.
    fn down<T: Table<Entry = Entry>>(
        &self,
        downward: &Downward,
        held: Vec<[T; 2]>,
        marginals: &mut [[Entry; 2]],
    ) -> Result<(), Stop> {
        let mut held = Vec::from_iter(held.into_iter().map(Some));
        let take_operands = |step: usize| held[step - self.tables.plan.inner_steps].take().expect("a step is met once");
        let contract = |left: &T, right: &T, kept: &[Var]| {
            self.control.check()?;
            left.contract(right, kept, self.control)
        };
        downward.run(T::of_truths(Tensor::scalar(1.0))?, take_operands, contract, |place, _, outside| {
            let Some(var) = self.tables.weighted_at(place) else { return Ok(()) };
            let (open, values) = self.values(var);
            for (value, others) in values.zip(outside.entries(open)).filter(|(_, others)| !others.is_zero()) {
                let marginal = &mut marginals[var.index()][value];
                *marginal = marginal.plus(&others.times(&self.weights[var.index()][value]).0).0;
            }
            Ok(())
        })
    }
}
