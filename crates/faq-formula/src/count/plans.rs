//! The best plans so far for a component: one for its tables, and one that guides the search.

use super::{Weight, Weighted};
use crate::tables::{Shape, Tables};
use crate::tuning::{HOPELESS_COST, HOPELESS_SHARE};
use crate::{FormulaSolver, Width};

pub(super) struct Plans {
    pub(super) tables: Result<Tables, Width>,
    shape: Option<Shape>,
}

impl Plans {
    /// One plan serves both, unless clauses must be cut or hidden variables must go first.
    pub(super) fn new<W: Weight>(part: &Weighted<W>, effort: f64, solver: &FormulaSolver) -> Plans {
        let is_alike = part.cnf.longest() <= solver.tuning.longest_table
            && part.bindings.iter().all(|binding| binding.is_summed());
        let plans = if is_alike {
            let tables = Tables::plan(part, &[], effort, solver);
            Plans { shape: tables.as_ref().ok().map(Tables::shape), tables }
        } else {
            match Shape::plan(part.cnf, effort / 2.0, solver) {
                Ok(shape) => {
                    Plans { tables: Tables::plan(part, &shape.turns(), effort / 2.0, solver), shape: Some(shape) }
                }
                Err(width) => Plans { tables: Err(width), shape: None },
            }
        };
        solver.trace.planned(plans.width());
        plans
    }

    pub(super) fn improve<W: Weight>(&mut self, part: &Weighted<W>, effort: f64, solver: &FormulaSolver) {
        let new = Plans::new(part, if self.cost() > HOPELESS_COST { HOPELESS_SHARE * effort } else { effort }, solver);
        let (has_better_tables, has_better_guide) = (new.cost() < self.cost(), new.guide_cost() < self.guide_cost());
        if has_better_tables {
            self.tables = new.tables;
        }
        if has_better_guide {
            self.shape = new.shape;
        }
        solver.trace.planned(self.width());
    }

    /// That of the tables.
    pub(super) fn cost(&self) -> f64 {
        self.tables.as_ref().map_or(f64::INFINITY, |tables| tables.cost)
    }

    pub(super) fn are_cheap(&self) -> bool {
        self.tables.as_ref().is_ok_and(|tables| tables.are_cheap)
    }

    pub(super) fn width(&self) -> Width {
        self.tables.as_ref().map_or_else(|width| *width, Tables::width)
    }

    pub(super) fn guide(&self, variables: usize) -> Vec<f64> {
        self.shape.as_ref().map_or_else(|| vec![0.0; variables], Shape::guide)
    }

    pub(super) fn guide_cost(&self) -> f64 {
        self.shape.as_ref().map_or(f64::INFINITY, |shape| shape.cost)
    }
}
