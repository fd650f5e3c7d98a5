//! InsideOut on box factors along a nested elimination order, which β-acyclic formulas have.
//!
//! A box has a weight inside and 1 outside; that of a clause is 0. When a variable's turn comes, any two of its boxes are
//! disjoint in the other variables, or one holds the other. So the sum over the variable is constant between a box and the
//! next ones within it. Each box drops the variable, and takes as its weight the quotient of that sum within it by that
//! sum around it. No box is added, so the work is polynomial (Brault-Baron, Capelli and Mengel).
//!
//! A box keeps the weight 0 exactly if it lies in a clause that wants the other value. Those are the resolvents of Davis and
//! Putnam, so the same pass decides satisfiability.

mod quotients;

use faq_base::{Control, Interrupt};
use faq_plan::Var;
use faq_width::{Hypergraph, Vertex, nested_elimination_order};
use quotients::Term;

use crate::tuning::WORK_PER_BOX_LITERAL;
use crate::{Cnf, Lit};
pub use quotients::{Field, Quotients};

/// An order in which to eliminate the variables, if the formula is β-acyclic.
pub fn nested_order(cnf: &Cnf) -> Option<Vec<Var>> {
    let edges = cnf.clauses().map(|clause| clause.iter().map(|lit| Vertex(lit.var().0)));
    let order = nested_elimination_order(&Hypergraph::new(cnf.variables(), edges))?;
    Some(order.into_iter().map(|vertex| Var(vertex.0)).collect())
}

/// What is left of a clause. Its variables go by their turns.
#[derive(Clone, Copy)]
struct Boxed<'a> {
    literals: &'a [Lit],
    /// `None` for 0.
    weight: Option<Term>,
}

/// A region of the other variables, in the tree of those that the boxes of one variable mark out.
#[derive(Clone, Copy, Default)]
struct Region {
    /// By the literal of the next variable; 0 for none.
    within: [u32; 2],
    product: Option<Product>,
}

/// The product of the boxes that hold a region, at false and at true, and the sum of the two.
#[derive(Clone, Copy)]
struct Product {
    at: [Option<Term>; 2],
    sum: Option<Term>,
}

/// A formula whose variables have all been eliminated.
#[derive(Debug)]
pub struct Nested {
    /// The weighted count.
    pub count: Quotients,
    /// A model, if there is one.
    pub model: Option<Vec<bool>>,
    /// The literals that were read.
    pub operations: u64,
}

impl Nested {
    /// At most about the work of an elimination. A box is read at each of its variables, unless it is the longest there.
    pub fn most_work(cnf: &Cnf) -> f64 {
        let reads = |length: usize| length as f64 * length as f64 / 2.0;
        WORK_PER_BOX_LITERAL * (cnf.clauses().map(|clause| reads(clause.len())).sum::<f64>() - reads(cnf.longest()))
    }

    /// Eliminates along a [`nested_order`], from a formula without an empty clause.
    pub fn new(cnf: &Cnf, order: &[Var], control: &Control) -> Result<Nested, Interrupt> {
        let mut turns = vec![Var(0); cnf.variables()];
        order.iter().zip(0..).for_each(|(var, turn)| turns[var.index()] = Var(turn));
        let mut by_turn = Cnf::new(cnf.variables());
        cnf.clauses()
            .for_each(|clause| by_turn.push(clause.iter().map(|lit| Lit::new(turns[lit.var().index()], lit.value()))));

        let mut buckets = vec![vec![]; cnf.variables()];
        by_turn
            .clauses()
            .for_each(|literals| buckets[literals[0].var().index()].push(Boxed { literals, weight: None }));
        let mut step =
            Step { count: Quotients::new(cnf.variables()), is_known: vec![false; cnf.variables()], operations: 0 };
        let mut clauses = vec![];
        for (turn, &var) in order.iter().enumerate() {
            control.check()?;
            let boxes = std::mem::take(&mut buckets[turn]);
            clauses.extend(boxes.iter().filter(|region| region.weight.is_none()).map(|region| region.literals));
            for shorter in step.eliminate(var, boxes) {
                match shorter.literals.first() {
                    Some(next) => buckets[next.var().index()].push(shorter),
                    None => step.count.multiply_by(shorter.weight),
                }
            }
        }

        // From the last variable back, each takes the value that its clauses leave to it.
        let mut values = vec![false; cnf.variables()];
        for clause in clauses.into_iter().rev() {
            if !clause.iter().any(|lit| lit.holds(&values)) {
                values[clause[0].var().index()] = clause[0].value();
            }
        }
        let model = (!step.count.is_zero()).then(|| turns.iter().map(|turn| values[turn.index()]).collect());
        Ok(Nested { count: step.count, model, operations: step.operations })
    }
}

struct Step {
    count: Quotients,
    /// All false between steps.
    is_known: Vec<bool>,
    operations: u64,
}

impl Step {
    /// The boxes whose product is the sum of these over their first variable, which is `var`.
    fn eliminate<'a>(&mut self, var: Var, mut boxes: Vec<Boxed<'a>>) -> Vec<Boxed<'a>> {
        boxes.sort_by_key(|region| region.literals.len());
        let others = self.nested_variables(&boxes[..boxes.len().saturating_sub(1)]);
        let at = [false, true].map(|value| Some(Quotients::weight(Lit::new(var, value))));
        let everywhere = Product { at, sum: self.count.plus(at) };
        let mut regions = vec![Region::default()];
        let mut result = vec![Boxed { literals: &[], weight: everywhere.sum }];

        for Boxed { literals, weight } in boxes {
            let (first, rest) = (literals[0], &literals[1..]);
            let (mut region, mut around) = (0, regions[0].product.unwrap_or(everywhere));
            for other in others.iter().take(rest.len()) {
                let lit = rest[rest.binary_search_by_key(other, |lit| lit.var()).expect("the boxes are nested")];
                if regions[region].within[usize::from(lit.value())] == 0 {
                    regions[region].within[usize::from(lit.value())] = regions.len() as u32;
                    regions.push(Region::default());
                }
                region = regions[region].within[usize::from(lit.value())] as usize;
                around = regions[region].product.unwrap_or(around);
            }
            self.operations += 1 + others.len().min(rest.len()) as u64;

            // Where the product is 0 already, the box changes nothing.
            let (mut at, falsifier) = (around.at, usize::from(!first.value()));
            if let Some((before, outer_sum)) = at[falsifier].zip(around.sum) {
                at[falsifier] = weight.map(|weight| self.count.times(before, weight));
                let sum = self.count.plus(at);
                regions[region].product = Some(Product { at, sum });
                result.push(Boxed { literals: rest, weight: sum.map(|sum| self.count.over(sum, outer_sum)) });
            }
        }
        result
    }

    /// The other variables of some boxes, in an order such that each box has the first so many.
    fn nested_variables(&mut self, boxes: &[Boxed]) -> Vec<Var> {
        let vars = boxes.iter().flat_map(|region| &region.literals[1..]).map(|lit| lit.var());
        let others = Vec::from_iter(vars.filter(|var| !std::mem::replace(&mut self.is_known[var.index()], true)));
        others.iter().for_each(|var| self.is_known[var.index()] = false);
        others
    }
}
