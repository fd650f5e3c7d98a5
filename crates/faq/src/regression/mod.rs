//! Linear regression on the rows of a SQL query, which are never built.
//!
//! ```
//! let engine = faq::Engine::new();
//! let pairs = "SELECT 3 * a.n - b.n + 7 AS y, a.n AS first, b.n AS second
//!     FROM range(100) a(n) JOIN range(100) b(n) ON a.n % 10 = b.n % 10";
//!
//! let fit = engine.regress(pairs, "y").fit()?;
//! assert_eq!(fit.row_count(), 1000.into());
//! assert!((fit.intercept() - 7.0).abs() < 1e-9 && (fit.coefficient("first").unwrap() - 3.0).abs() < 1e-9);
//! # Ok::<(), faq::Error>(())
//! ```

mod design;
mod fit;

use std::time::Instant;

use faq_sql::Roles;

use crate::{Engine, Error, Sql};
pub use fit::{Feature, Fit};

/// A query with a target. Each other column is a feature, and rows with a NULL are left out, with a warning.
///
/// Text is a category: it gets a coefficient for each level that occurs, but for the first in sorted order.
#[derive(Clone, Debug)]
#[must_use]
pub struct Regression<'a> {
    engine: &'a Engine,
    sql: Sql,
    roles: Roles,
    ridge: f64,
}

impl Engine {
    /// Begins a regression of one column of a script's last query on the others. The script changes nothing.
    pub fn regress(&self, sql: impl Into<Sql>, target: impl Into<String>) -> Regression<'_> {
        Regression {
            engine: self,
            sql: sql.into(),
            roles: Roles { target: target.into(), categories: vec![] },
            ridge: 0.0,
        }
    }
}

impl Regression<'_> {
    /// Adds `alpha` times the sum of the squared coefficients to the error, as scikit-learn's `Ridge` does. It spares the
    /// intercept.
    pub fn ridge(self, alpha: f64) -> Self {
        Regression { ridge: alpha, ..self }
    }

    /// Makes categories of these columns too.
    pub fn categorical(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.roles.categories.extend(columns.into_iter().map(Into::into));
        self
    }

    /// The coefficients with the least squared error. It fails if there is no row, or names features that are collinear.
    pub fn fit(&self) -> Result<Fit, Error> {
        let Regression { engine, sql, roles, ridge } = self.clone();
        if !(0.0..f64::INFINITY).contains(&ridge) {
            return Err(Error::input(format!("the ridge must be finite and not negative, and is {ridge}")));
        }
        let (database, access, indexes) = ((*engine.tables()).clone(), engine.access.clone(), engine.indexes.clone());
        engine.supervise(&sql.watcher().clone(), move |control| {
            let options = faq_exec::Options { control: control.clone(), indexes, ..Default::default() };
            let (described, warnings, mut timings) = sql.describe(database, access, &roles, options)?;
            let started = Instant::now();
            let fit = design::fit(described, ridge, &control)?;
            timings.execute += started.elapsed();
            Ok(Fit { warnings: [warnings, fit.warnings].concat(), timings, ..fit })
        })
    }
}
