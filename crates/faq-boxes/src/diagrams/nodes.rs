//! Reduced ordered binary decision diagrams, which share their nodes.

use hashbrown::{HashMap, HashSet};

use crate::tuning::{BYTES_PER_NODE, WORK_PER_NODE};
use crate::{Halt, Work};

/// A Boolean function. Equal functions are equal as values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Diagram(u32);

impl Diagram {
    pub(super) const FALSE: Diagram = Diagram(0);
    pub(super) const TRUE: Diagram = Diagram(1);
}

/// The place of a variable in the order of all diagrams.
pub(super) type Level = u32;

/// That of the constants. Nothing is aggregated there.
const BOTTOM: Level = Level::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    And,
    Or,
    /// The product, with `exists` over a variable.
    AndExists(Level),
    /// The product, with `forall` over a variable.
    AndForAll(Level),
}

pub(super) struct Nodes<'a, 'w> {
    /// The variable of each, and what is left at false and at true.
    nodes: Vec<(Level, [Diagram; 2])>,
    unique: HashMap<(Level, [Diagram; 2]), Diagram>,
    /// The results within the operation at hand.
    results: HashMap<(Operation, [Diagram; 2]), Diagram>,
    work: &'a mut Work<'w>,
}

impl<'a, 'w> Nodes<'a, 'w> {
    pub(super) fn new(work: &'a mut Work<'w>) -> Self {
        let nodes = [Diagram::FALSE, Diagram::TRUE].map(|constant| (BOTTOM, [constant; 2])).into();
        Nodes { nodes, unique: HashMap::new(), results: HashMap::new(), work }
    }

    /// The function that is one of two, by a variable above all of theirs.
    pub(super) fn choice(&mut self, level: Level, branches: [Diagram; 2]) -> Diagram {
        if branches[0] == branches[1] {
            return branches[0];
        }
        *self.unique.entry((level, branches)).or_insert_with(|| {
            self.nodes.push((level, branches));
            Diagram(self.nodes.len() as u32 - 1)
        })
    }

    pub(super) fn and(&mut self, operands: [Diagram; 2]) -> Result<Diagram, Halt> {
        self.whole(Operation::And, operands)
    }

    pub(super) fn and_exists(&mut self, level: Level, operands: [Diagram; 2]) -> Result<Diagram, Halt> {
        self.whole(Operation::AndExists(level), operands)
    }

    pub(super) fn for_all(&mut self, level: Level, diagram: Diagram) -> Result<Diagram, Halt> {
        self.whole(Operation::AndForAll(level), [diagram, Diagram::TRUE])
    }

    fn whole(&mut self, operation: Operation, operands: [Diagram; 2]) -> Result<Diagram, Halt> {
        // Clearing takes time by the capacity, which one large operation would leave to all later ones.
        if self.results.capacity() > 8 * self.results.len() + 64 {
            self.results = HashMap::new()
        } else {
            self.results.clear()
        }
        self.apply(operation, operands)
    }

    fn apply(&mut self, operation: Operation, [left, right]: [Diagram; 2]) -> Result<Diagram, Halt> {
        let operands @ [low, high] = [left.min(right), left.max(right)];
        let level = self.nodes[low.0 as usize].0.min(self.nodes[high.0 as usize].0);
        match (operation, low) {
            (Operation::Or, Diagram::TRUE) => return Ok(low),
            (Operation::Or, Diagram::FALSE) | (Operation::And, Diagram::TRUE) => return Ok(high),
            (_, Diagram::FALSE) => return Ok(low),
            (Operation::And | Operation::Or, _) if low == high => return Ok(low),
            (Operation::AndExists(quantified) | Operation::AndForAll(quantified), _) if quantified < level => {
                return self.apply(Operation::And, operands);
            }
            _ => {}
        }
        if let Some(&known) = self.results.get(&(operation, operands)) {
            return Ok(known);
        }
        self.work.spend(WORK_PER_NODE)?;
        self.work.hold(BYTES_PER_NODE * (self.nodes.len() + self.results.len()))?;
        let at = |value: usize| {
            operands.map(|diagram| {
                if self.nodes[diagram.0 as usize].0 == level {
                    self.nodes[diagram.0 as usize].1[value]
                } else {
                    diagram
                }
            })
        };
        let [at_false, at_true] = [at(0), at(1)];
        let branches = [self.apply(operation, at_false)?, self.apply(operation, at_true)?];
        let result = match operation {
            Operation::AndExists(quantified) if quantified == level => self.apply(Operation::Or, branches)?,
            Operation::AndForAll(quantified) if quantified == level => self.apply(Operation::And, branches)?,
            _ => self.choice(level, branches),
        };
        self.results.insert((operation, operands), result);
        Ok(result)
    }

    /// The variables on which a function depends, and the number of its nodes.
    pub(super) fn support(&mut self, diagram: Diagram) -> Result<(Vec<Level>, usize), Halt> {
        let (mut levels, mut seen, mut open) = (vec![], HashSet::new(), vec![diagram]);
        while let Some(node) = open.pop() {
            if node > Diagram::TRUE && seen.insert(node) {
                levels.push(self.nodes[node.0 as usize].0);
                open.extend(self.nodes[node.0 as usize].1);
            }
        }
        self.work.spend(WORK_PER_NODE / 2 * seen.len() as u64)?;
        levels.sort_unstable();
        levels.dedup();
        Ok((levels, seen.len()))
    }

    /// The value of a function, given that of each variable by its level.
    pub(super) fn holds(&self, mut diagram: Diagram, values: &[bool]) -> bool {
        while diagram > Diagram::TRUE {
            let (level, branches) = self.nodes[diagram.0 as usize];
            diagram = branches[usize::from(values[level as usize])];
        }
        diagram == Diagram::TRUE
    }
}
