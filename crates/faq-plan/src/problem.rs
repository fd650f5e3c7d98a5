//! The shape of a FAQ instance: its hypergraph, its aggregates and the statistics of its factors.

use std::sync::Arc;

use faq_base::statistics::Statistics;

use crate::Aggregate;

/// A variable, as an index into [`Problem::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    /// The index, for a table with an entry per variable.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A factor, as an index into [`Problem::factors`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FactorId(pub u32);

impl FactorId {
    /// The index, for a table with an entry per factor.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable's description.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its keys are `0..domain`.
    pub domain: u32,
    /// The block that binds it, as an index into [`Problem::blocks`], or `None` if it is free.
    pub block: Option<u32>,
    /// The number of keys over which a product aggregate goes, if that is not its whole domain. Its unary factors
    /// must then confine it to those keys. Neither number may be 0.
    pub range: Option<u64>,
}

impl Variable {
    /// The number of terms in a product over it.
    pub fn terms(&self) -> u64 {
        self.range.unwrap_or(self.domain.into())
    }
}

/// What the planner knows of a listed factor.
#[derive(Clone, Debug)]
pub struct Table {
    /// Equal for factors with the same rows and the same values.
    pub identity: u32,
    /// Whether it has values, or is only a set.
    pub weighted: bool,
    /// Its size and its skew.
    pub statistics: Arc<Statistics>,
}

impl Table {
    /// Whether its two columns can be swapped.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.statistics.symmetric && !self.weighted
    }
}

/// How a factor is given. All but [`Kind::Listed`] are filters, which cannot propose keys.
#[derive(Clone, Debug)]
pub enum Kind<Listing = Table> {
    /// By its rows.
    Listed(Listing),
    /// By the rows at which it is missing.
    Absent(Listing),
    /// The first key is less than the second.
    Less,
    /// The first key is at most the second.
    LessOrEqual,
    /// The two keys differ.
    NotEqual,
}

impl<Listing> Kind<Listing> {
    /// The rows by which the factor is given, if any.
    pub fn listing(&self) -> Option<&Listing> {
        match self {
            Kind::Listed(listing) | Kind::Absent(listing) => Some(listing),
            _ => None,
        }
    }

    /// The same kind with another form of its rows.
    pub fn map<'a, Other>(&'a self, convert: impl FnOnce(&'a Listing) -> Other) -> Kind<Other> {
        match self {
            Kind::Listed(listing) => Kind::Listed(convert(listing)),
            Kind::Absent(listing) => Kind::Absent(convert(listing)),
            Kind::Less => Kind::Less,
            Kind::LessOrEqual => Kind::LessOrEqual,
            Kind::NotEqual => Kind::NotEqual,
        }
    }
}

/// An edge of the hypergraph.
#[derive(Clone, Debug)]
pub struct Factor<Listing = Table> {
    /// The variable of each column. They are all different.
    pub vars: Vec<Var>,
    /// How it is given.
    pub kind: Kind<Listing>,
}

impl<Listing> Factor<Listing> {
    /// The rows, if the factor is listed.
    pub fn listed(&self) -> Option<&Listing> {
        match &self.kind {
            Kind::Listed(listing) => Some(listing),
            _ => None,
        }
    }
}

impl Factor {
    /// Whether a value of it can differ from one.
    pub(crate) fn is_weighted(&self) -> bool {
        self.listed().is_some_and(|table| table.weighted)
    }
}

/// What there is to plan.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The variables, free and bound.
    pub variables: Vec<Variable>,
    /// The aggregate of each block of bound variables, outermost first.
    pub blocks: Vec<Aggregate>,
    /// The factors of the product.
    pub factors: Vec<Factor>,
    /// Whether each value times itself is that value, so that no product aggregate raises a term to a power.
    pub idempotent: bool,
}

impl Problem {
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len() as u32).map(Var)
    }

    pub(crate) fn factor(&self, id: FactorId) -> &Factor {
        &self.factors[id.index()]
    }

    /// The block of a variable. Free variables compare as the outermost.
    pub(crate) fn block(&self, var: Var) -> Option<u32> {
        self.variables[var.index()].block
    }

    /// The aggregate of a variable; `None` if it is free.
    pub fn aggregate(&self, var: Var) -> Option<Aggregate> {
        self.block(var).map(|block| self.blocks[block as usize])
    }

    /// The variables block by block, each block in the order of their numbers.
    pub fn written_order(&self) -> Vec<Var> {
        let mut vars: Vec<Var> = self.vars().collect();
        vars.sort_by_key(|&var| self.block(var));
        vars
    }
}

/// A problem with the look-ups that every ordering needs.
pub(crate) struct Hypergraph<'a> {
    pub(crate) problem: &'a Problem,
    /// The factors of each variable.
    pub(crate) incident: Vec<Vec<FactorId>>,
    /// For each variable, the fewest keys that any listed factor has for it, and that factor.
    pub(crate) tightest: Vec<(f64, Option<FactorId>)>,
}

impl Hypergraph<'_> {
    pub(crate) fn new(problem: &Problem) -> Hypergraph<'_> {
        let mut incident = vec![vec![]; problem.variables.len()];
        let mut tightest: Vec<_> = problem.variables.iter().map(|var| (f64::from(var.domain), None)).collect();
        for (factor, id) in problem.factors.iter().zip((0..).map(FactorId)) {
            for (column, var) in factor.vars.iter().enumerate() {
                incident[var.index()].push(id);
                let distinct = factor.listed().map(|table| table.statistics.columns[column].distinct);
                if let Some(distinct) = distinct.filter(|&distinct| distinct < tightest[var.index()].0) {
                    tightest[var.index()] = (distinct, Some(id));
                }
            }
        }
        Hypergraph { problem, incident, tightest }
    }

    /// A bound on the keys of `var` that all of its listed factors have.
    pub(crate) fn span(&self, var: Var) -> u32 {
        let spans = self.incident[var.index()].iter().filter_map(|&id| {
            let factor = self.problem.factor(id);
            factor.listed()?.statistics.columns[factor.vars.iter().position(|&other| other == var)?].span
        });
        spans.fold(self.problem.variables[var.index()].domain, u32::min)
    }

    /// The most keys that `var` can take.
    pub(crate) fn distinct(&self, var: Var) -> f64 {
        self.tightest[var.index()].0.max(1.0)
    }
}
