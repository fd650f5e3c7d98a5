//! A product of clauses.

use faq_plan::Var;

use crate::Lit;

/// Clauses over the variables from 0 on. In each the variables ascend, so none is there twice.
#[derive(Clone, Debug, Default)]
pub struct Cnf {
    variables: usize,
    literals: Vec<Lit>,
    ends: Vec<usize>,
}

/// Clauses that share no variable with the others, and cannot be split further.
#[derive(Clone, Debug, Default)]
pub struct Component {
    /// The variable of the whole behind each of its own.
    pub vars: Vec<Var>,
    /// The clauses, over its own variables.
    pub cnf: Cnf,
}

/// Sorts a clause and drops its repeats. `false` if it holds a literal and its opposite, so that its box is empty.
pub(crate) fn normalise(clause: &mut Vec<Lit>) -> bool {
    clause.sort_unstable();
    clause.dedup();
    clause.windows(2).all(|pair| pair[0] != !pair[1])
}

impl Cnf {
    /// So many variables, and no clause.
    pub fn new(variables: usize) -> Cnf {
        Cnf { variables, ..Cnf::default() }
    }

    /// One more variable.
    pub fn new_var(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables as u32 - 1)
    }

    /// Adds a clause, unless it is always true.
    pub fn push(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut clause = Vec::from_iter(clause);
        if normalise(&mut clause) {
            debug_assert!(clause.iter().all(|lit| lit.var().index() < self.variables));
            self.push_normalised(clause);
        }
    }

    fn push_normalised(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.literals.extend(clause);
        self.ends.push(self.literals.len());
    }

    /// The number of variables. Some may be in no clause.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The variables.
    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + Clone + use<> {
        (0..self.variables as u32).map(Var)
    }

    /// The number of literals in all clauses.
    pub fn size(&self) -> usize {
        self.literals.len()
    }

    /// The length of the longest clause.
    pub fn longest(&self) -> usize {
        self.clauses().map(<[Lit]>::len).max().unwrap_or(0)
    }

    /// The clauses.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Lit]> + Clone {
        (0..self.ends.len()).map(|number| self.clause(number))
    }

    pub(crate) fn clause(&self, number: usize) -> &[Lit] {
        &self.literals[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }

    /// Whether these values of the variables are a model.
    pub fn holds(&self, values: &[bool]) -> bool {
        self.clauses().all(|clause| clause.iter().any(|lit| lit.holds(values)))
    }

    /// For each variable, the numbers of its clauses.
    pub(crate) fn incidence(&self) -> Vec<Vec<usize>> {
        let mut clauses_of = vec![vec![]; self.variables];
        for (number, clause) in self.clauses().enumerate() {
            clause.iter().for_each(|lit| clauses_of[lit.var().index()].push(number));
        }
        clauses_of
    }

    /// Some variables, and all that are tied to them, from the nearest on.
    pub(crate) fn outwards(&self, first: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let (mut order, mut next, clauses_of) = (Vec::from_iter(first), 0, self.incidence());
        let (mut is_reached, mut is_read) = (vec![false; self.variables], vec![false; self.ends.len()]);
        order.iter().for_each(|var| is_reached[var.index()] = true);
        while let Some(var) = order.get(next) {
            for &clause in
                clauses_of[var.index()].iter().filter(|&&number| !std::mem::replace(&mut is_read[number], true))
            {
                let vars = self.clause(clause).iter().map(|lit| lit.var());
                order.extend(vars.filter(|var| !std::mem::replace(&mut is_reached[var.index()], true)));
            }
            next += 1;
        }
        order
    }

    /// The components, of a formula without an empty clause. A variable that is in no clause is in none.
    pub fn components(&self) -> Vec<Component> {
        let mut leaders = Vec::from_iter(0..self.variables);
        let find = |leaders: &mut [usize], var: Var| {
            let mut member = var.index();
            while leaders[member] != member {
                (leaders[member], member) = (leaders[leaders[member]], leaders[member]);
            }
            member
        };
        for pair in self.clauses().flat_map(|clause| clause.windows(2)) {
            let [left, right] = [pair[0], pair[1]].map(|lit| find(&mut leaders, lit.var()));
            leaders[left.max(right)] = left.min(right);
        }
        let mut is_used = vec![false; self.variables];
        self.literals.iter().for_each(|lit| is_used[lit.var().index()] = true);

        // For each variable, its component and its number there. A leader is the least of its own.
        let (mut components, mut places) = (Vec::<Component>::new(), vec![(0, Var(0)); self.variables]);
        for var in self.vars().filter(|var| is_used[var.index()]) {
            let leader = find(&mut leaders, var);
            let number = if leader == var.index() { components.len() } else { places[leader].0 };
            components.extend((leader == var.index()).then(Component::default));
            components[number].vars.push(var);
            places[var.index()] = (number, components[number].cnf.new_var());
        }
        for clause in self.clauses() {
            let renamed = clause.iter().map(|lit| Lit::new(places[lit.var().index()].1, lit.value()));
            components[places[clause[0].var().index()].0].cnf.push_normalised(renamed);
        }
        components
    }
}

impl Component {
    /// Its own part of a table that has an entry for each variable of the whole.
    pub fn select<Entry: Clone>(&self, whole: &[Entry]) -> Vec<Entry> {
        self.vars.iter().map(|var| whole[var.index()].clone()).collect()
    }
}
