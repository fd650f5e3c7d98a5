//! The simplex method, on the dual of a cover: give the vertices as much as possible, but no edge more than its cost.
//!
//! All zeros is feasible, so there is no first phase, and the edges' prices at the optimum are the cover. A search
//! solves some 100,000 of these programs a second, which a dense tableau allows and a general solver's set-up does
//! not. It also counts its work, and yields the determinant from which the exact solution is read.

use crate::lists::Lists;
use crate::tuning::{TABLEAU_ENTRIES, TOLERANCE};
use crate::{Effort, Vertex};

/// An optimum in floats.
pub(super) struct Optimum {
    pub(super) edge_weights: Vec<f64>,
    pub(super) vertex_shares: Vec<f64>,
    /// Of the basis. With integer costs, it is a common denominator of all weights and shares.
    pub(super) determinant: f64,
}

/// `None` if the program is too large, or the effort runs out. Each vertex is in an edge, and no cost is negative.
pub(super) fn solve(
    vertex_count: usize,
    edges: &Lists<Vertex>,
    cost: impl Fn(usize) -> f64,
    effort: &mut Effort<'_>,
) -> Option<Optimum> {
    let entries = (edges.len() + 1).saturating_mul(vertex_count + 1);
    if entries > TABLEAU_ENTRIES || !effort.spend(200 + entries / 2) {
        return None;
    }
    let mut tableau = Tableau::new(vertex_count, edges, cost);
    // The steepest column can cycle on a degenerate program. Bland's rule cannot, and takes over when progress stalls.
    let (mut determinant, mut stalled) = (1.0, 0);
    while let Some(column) = tableau.entering(stalled > vertex_count) {
        let row = tableau.leaving(column)?;
        stalled = if tableau.row(row)[vertex_count] < TOLERANCE { stalled + 1 } else { 0 };
        determinant *= tableau.row(row)[column];
        if !effort.spend(tableau.pivot(row, column)) {
            return None;
        }
    }

    let mut values = vec![0.0; vertex_count + edges.len()];
    for (row, &variable) in tableau.basic.iter().enumerate().filter(|(_, variable)| **variable < vertex_count) {
        values[variable] = tableau.row(row)[vertex_count].max(0.0);
    }
    for (column, &variable) in tableau.free.iter().enumerate().filter(|(_, variable)| **variable >= vertex_count) {
        values[variable] = tableau.row(edges.len())[column].max(0.0);
    }
    Some(Optimum { edge_weights: values.split_off(vertex_count), vertex_shares: values, determinant })
}

/// A row for each basic variable and one for the objective; a column for each free variable and one for the constants.
/// The variables are the vertices' shares, then the edges' slacks.
struct Tableau {
    cells: Vec<f64>,
    basic: Vec<usize>,
    free: Vec<usize>,
}

impl Tableau {
    fn new(vertex_count: usize, edges: &Lists<Vertex>, cost: impl Fn(usize) -> f64) -> Tableau {
        let width = vertex_count + 1;
        let mut cells = vec![0.0; (edges.len() + 1) * width];
        for (row, edge) in edges.iter().enumerate() {
            edge.iter().for_each(|vertex| cells[row * width + vertex.index()] = 1.0);
            cells[row * width + vertex_count] = cost(row);
        }
        cells[edges.len() * width..][..vertex_count].fill(-1.0);
        Tableau {
            cells,
            basic: (vertex_count..vertex_count + edges.len()).collect(),
            free: (0..vertex_count).collect(),
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        let width = self.free.len() + 1;
        &self.cells[row * width..][..width]
    }

    fn entering(&self, bland: bool) -> Option<usize> {
        let objective = self.row(self.basic.len());
        let improving = (0..self.free.len()).filter(|&column| objective[column] < -TOLERANCE);
        if bland {
            improving.min_by_key(|&column| self.free[column])
        } else {
            improving.min_by(|&left, &right| objective[left].total_cmp(&objective[right]))
        }
    }

    fn leaving(&self, column: usize) -> Option<usize> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (row, &variable) in self.basic.iter().enumerate() {
            let cells = self.row(row);
            if cells[column] > 100.0 * TOLERANCE {
                let ratio = cells[self.free.len()] / cells[column];
                let wins_tie = || best.is_some_and(|best| variable < self.basic[best]);
                if ratio < least - TOLERANCE || (ratio < least + TOLERANCE && wins_tie()) {
                    (best, least) = (Some(row), ratio);
                }
            }
        }
        best
    }

    /// Exchanges a basic variable with a free one, and returns the operations that it took.
    fn pivot(&mut self, row: usize, column: usize) -> usize {
        let width = self.free.len() + 1;
        let (above, rest) = self.cells.split_at_mut(row * width);
        let (pivot_row, below) = rest.split_at_mut(width);
        let inverse = 1.0 / std::mem::replace(&mut pivot_row[column], 1.0);
        pivot_row.iter_mut().for_each(|cell| *cell *= inverse);
        let mut operations = 30 + 3 * width + 5 * self.basic.len();
        for other in above.chunks_exact_mut(width).chain(below.chunks_exact_mut(width)) {
            let factor = std::mem::take(&mut other[column]);
            if factor.abs() > TOLERANCE * TOLERANCE {
                other.iter_mut().zip(&*pivot_row).for_each(|(cell, by)| *cell -= factor * by);
                operations += 8 + width / 2;
            }
        }
        std::mem::swap(&mut self.basic[row], &mut self.free[column]);
        operations
    }
}
