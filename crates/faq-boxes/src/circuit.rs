//! A weighted count as sums and products of the weights. Each of its terms has one weight of each variable that matters.

use faq_base::{Control, Interrupt};
use faq_engine::Number;
use faq_plan::Var;

use crate::Lit;

/// The control is asked after so many gates.
const GATES_PER_CHECK: usize = 1 << 10;

/// A weighted count.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally<Amount> {
    /// Of all models.
    pub total: Amount,
    /// For each summed variable, of the models in which it is false, and true. Empty unless they were asked for.
    pub marginals: Vec<[Amount; 2]>,
}

impl<Amount: Number> Tally<Amount> {
    /// That of no model, with the marginals of so many variables.
    pub fn zero(marginals: usize) -> Self {
        Tally { total: Amount::zero(), marginals: vec![[Amount::zero(), Amount::zero()]; marginals] }
    }
}

/// A value in a circuit. The weights of the literals come first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node(u32);

#[derive(Clone, Copy, Debug)]
struct Gate {
    is_sum: bool,
    /// Where its operands end.
    end: usize,
}

/// Gates, each after its operands.
#[derive(Clone, Debug)]
pub struct Circuit {
    variables: usize,
    gates: Vec<Gate>,
    operands: Vec<Node>,
    /// `None` for 0.
    pub(crate) root: Option<Node>,
}

impl Circuit {
    pub(crate) fn new(variables: usize) -> Circuit {
        let mut circuit = Circuit { variables, gates: vec![], operands: vec![], root: None };
        for var in (0..variables as u32).map(Var) {
            circuit.sum([false, true].map(|value| Circuit::weight(Lit::new(var, value))));
        }
        circuit.push(false, &[]);
        circuit
    }

    pub(crate) fn weight(lit: Lit) -> Node {
        Node(lit.index() as u32)
    }

    /// The sum of a variable's two weights.
    pub(crate) fn either(&self, var: Var) -> Node {
        Node(2 * self.variables as u32 + var.0)
    }

    pub(crate) fn one(&self) -> Node {
        Node(3 * self.variables as u32)
    }

    pub(crate) fn sum(&mut self, terms: [Node; 2]) -> Node {
        self.push(true, &terms)
    }

    pub(crate) fn product(&mut self, factors: &[Node]) -> Node {
        match *factors {
            [] => self.one(),
            [only] => only,
            _ => self.push(false, factors),
        }
    }

    fn push(&mut self, is_sum: bool, operands: &[Node]) -> Node {
        self.operands.extend(operands);
        self.gates.push(Gate { is_sum, end: self.operands.len() });
        Node((2 * self.variables + self.gates.len() - 1) as u32)
    }

    /// The number of gates.
    pub(crate) fn gates(&self) -> usize {
        self.gates.len()
    }

    /// Drops all but so many gates.
    pub(crate) fn truncate(&mut self, gates: usize) {
        self.gates.truncate(gates);
        self.operands.truncate(self.gates[gates - 1].end);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.gates[..]) + size_of_val(&self.operands[..])
    }

    fn operands(&self, gate: usize) -> impl DoubleEndedIterator<Item = usize> {
        let start = gate.checked_sub(1).map_or(0, |before| self.gates[before].end);
        self.operands[start..self.gates[gate].end].iter().map(|node| node.0 as usize)
    }

    /// The count under these weights of false and of true. Marginals take one more pass, which goes back down.
    pub fn evaluate<Amount: Number>(
        &self,
        weights: &[[Amount; 2]],
        has_marginals: bool,
        control: &Control,
    ) -> Result<Tally<Amount>, Interrupt> {
        let Some(Node(root)) = self.root else {
            return Ok(Tally::zero(if has_marginals { self.variables } else { 0 }));
        };
        let mut values = weights.as_flattened().to_vec();
        for (gate, &Gate { is_sum, .. }) in self.gates.iter().enumerate() {
            check_at(gate, control)?;
            let mut operands = self.operands(gate).map(|operand| &values[operand]);
            let combine = if is_sum { Amount::plus } else { Amount::times };
            let first = operands.next().map_or_else(Amount::one, Amount::clone);
            let value = operands.fold(first, |so_far, operand| combine(&so_far, operand).0);
            values.push(value);
        }
        let marginals = if has_marginals { self.marginals(&values, root as usize, control)? } else { vec![] };
        Ok(Tally { total: values.swap_remove(root as usize), marginals })
    }

    /// A literal's marginal is its weight, times the derivative of the root by that weight.
    fn marginals<Amount: Number>(
        &self,
        values: &[Amount],
        root: usize,
        control: &Control,
    ) -> Result<Vec<[Amount; 2]>, Interrupt> {
        let mut slopes = vec![Amount::zero(); values.len()];
        slopes[root] = Amount::one();
        for gate in (0..self.gates.len()).rev() {
            check_at(gate, control)?;
            let slope = slopes.pop().expect("each gate has one");
            if slope.is_zero() {
                continue;
            } else if self.gates[gate].is_sum {
                self.operands(gate).for_each(|operand| slopes[operand] = slopes[operand].plus(&slope).0);
                continue;
            }
            let times =
                |so_far: &mut Amount, operand: usize| Some(std::mem::replace(so_far, so_far.times(&values[operand]).0));
            let mut before = Vec::from_iter(self.operands(gate).scan(slope, times));
            for (operand, after) in self.operands(gate).rev().zip(self.operands(gate).rev().scan(Amount::one(), times))
            {
                let others = before.pop().expect("each operand has one").times(&after).0;
                slopes[operand] = slopes[operand].plus(&others).0;
            }
        }
        Ok((0..self.variables).map(|var| [2 * var, 2 * var + 1].map(|lit| slopes[lit].times(&values[lit]).0)).collect())
    }
}

fn check_at(gate: usize, control: &Control) -> Result<(), Interrupt> {
    if gate.is_multiple_of(GATES_PER_CHECK) { control.check() } else { Ok(()) }
}
