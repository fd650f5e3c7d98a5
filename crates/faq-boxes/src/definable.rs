//! Finds the hidden variables whose values follow from those of the summed ones.
//!
//! At most one value of such a variable completes a model, so `exists` over it is a sum, and it may be eliminated or fixed at
//! any time. It is one if two copies of the formula that share the summed variables cannot differ in it (Padoa's method).

use faq_plan::Var;

use crate::tuning::WORK_PER_DEFINITION;
use crate::{Binding, Cnf, Halt, Lit, Solver, Work};

/// Those that are found within the allowance.
pub fn definable(cnf: &Cnf, bindings: &[Binding], work: &mut Work) -> Vec<Var> {
    let mut solver = Solver::new(cnf);
    let first = solver.new_vars(cnf.variables());
    let twin = |var: Var| if bindings[var.index()].is_summed() { var } else { Var(first.0 + var.0) };
    for clause in cnf.clauses() {
        solver.add(clause.iter().map(|lit| Lit::new(twin(lit.var()), lit.value())));
    }
    // From the summed variables outwards, so that each proof can use those before it.
    let is_summed = |var: &Var| bindings[var.index()].is_summed();
    let hidden = cnf.outwards(cnf.vars().filter(is_summed)).into_iter().filter(|var| !is_summed(var));
    let (mut candidates, mut defined) = (Vec::from_iter(hidden.rev()), vec![]);
    while let Some(var) = candidates.pop() {
        let (original, other) = (Lit::new(var, true), Lit::new(twin(var), true));
        let mut share = work.share(WORK_PER_DEFINITION);
        let differs = solver.solve(&[original, !other], &mut share);
        match differs {
            Ok(false) => {
                defined.push(var);
                solver.add([original, !other]);
                solver.add([!original, other]);
            }
            Ok(true) => candidates.retain(|&var| solver.value(var) == solver.value(twin(var))),
            Err(Halt::Spent) => {}
            Err(_) => break,
        }
        if work.spend(share.spent()).is_err() {
            break;
        }
    }
    defined
}
