//! The SAT solver of the `batsat` crate, with an allowance of work.

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use faq_plan::Var;

use crate::tuning::{CONFLICTS_PER_CALL, WORK_PER_LEARNT_LITERAL, WORK_PER_PROPAGATION};
use crate::{Cnf, Halt, Lit, Work};

/// Counts what the solver learns, and stops it at a restart once that is enough.
#[derive(Default)]
struct Meter {
    conflicts: u64,
    literals: u64,
    allowed: u64,
}

impl Callbacks for Meter {
    fn on_new_clause(&mut self, clause: &[batsat::Lit], kind: ClauseKind) {
        if let ClauseKind::Learnt = kind {
            (self.conflicts, self.literals) = (self.conflicts + 1, self.literals + clause.len() as u64);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts >= self.allowed
    }
}

/// Clauses can be added between calls, and a call that was stopped keeps what it has learnt.
pub struct Solver(Box<batsat::Solver<Meter>>);

fn theirs(lit: Lit) -> batsat::Lit {
    batsat::Lit::new(batsat::Var::unsafe_from_idx(lit.var().0), lit.value())
}

impl Solver {
    /// For a formula.
    pub fn new(cnf: &Cnf) -> Solver {
        // By its default it keeps so few learnt clauses of a small formula that each call starts afresh.
        let options = SolverOpts { min_learnts_lim: CONFLICTS_PER_CALL as i32, ..SolverOpts::default() };
        let mut solver = Solver(Box::new(batsat::Solver::new(options, Meter::default())));
        solver.new_vars(cnf.variables());
        cnf.clauses().for_each(|clause| solver.add(clause.iter().copied()));
        solver
    }

    /// The first of so many new variables.
    pub(crate) fn new_vars(&mut self, count: usize) -> Var {
        let first = Var(self.0.num_vars());
        (0..count).for_each(|_| _ = self.0.new_var_default());
        first
    }

    pub(crate) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.0.add_clause_reuse(&mut clause.into_iter().map(theirs).collect());
    }

    /// Whether there is a model in which these literals are true.
    pub fn solve(&mut self, assumed: &[Lit], work: &mut Work) -> Result<bool, Halt> {
        let assumed = Vec::from_iter(assumed.iter().copied().map(theirs));
        loop {
            let conflicts = (work.left() / (200 * WORK_PER_PROPAGATION)).clamp(1, CONFLICTS_PER_CALL);
            *self.0.cb_mut() = Meter { allowed: conflicts, ..Meter::default() };
            let before = self.0.num_propagations();
            let outcome = self.0.solve_limited(&assumed);
            let propagations = self.0.num_propagations() - before + u64::from(self.0.num_vars());
            let spent =
                work.spend(WORK_PER_PROPAGATION * propagations + WORK_PER_LEARNT_LITERAL * self.0.cb().literals);
            if outcome != lbool::UNDEF {
                return Ok(outcome == lbool::TRUE);
            }
            spent?;
        }
    }

    /// The value of a variable in the model that was found last.
    pub fn value(&self, var: Var) -> bool {
        self.0.value_var(batsat::Var::unsafe_from_idx(var.0)) == lbool::TRUE
    }
}
