//! A factor that is asked, and never listed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The paper's factor oracle: a factor in any representation that can answer these questions.
///
/// The engine asks from within its loops, on several threads, and only at keys of the variables' domains. It may ask
/// twice, and must then get the same answer. A step whose variables only the oracle confines, such as a product over one
/// of them, goes through every key that [`Oracle::next_key`] names.
///
/// ```
/// use faq::problem::{Factor, Oracle, Problem};
///
/// /// The pairs `(n, 2n)`.
/// struct Double;
///
/// impl Oracle<()> for Double {
///     fn arity(&self) -> usize {
///         2
///     }
///     fn value(&self, keys: &[u32]) -> Option<()> {
///         (keys[0].checked_mul(2) == Some(keys[1])).then_some(())
///     }
///     fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
///         let only = match (column, known[1 - column]) {
///             (_, None) => return Some(from),
///             (0, Some(double)) => double / 2,
///             (_, Some(half)) => half.checked_mul(2)?,
///         };
///         (only >= from).then_some(only)
///     }
///     fn estimated_rows(&self) -> Option<u64> {
///         Some(500_000_000)
///     }
/// }
///
/// let mut problem = Problem::new(faq::semiring::Boolean);
/// let [n, twice] = ["n", "twice"].map(|name| problem.variable(name, 1_000_000_000));
/// problem.factor(&Factor::from_set(1, [[21]])?, &[n])?;
/// problem.factor(&Factor::from_oracle(Double), &[n, twice])?;
/// assert!(faq::Engine::new().solve(&problem)?.rows().eq([(vec![21, 42], ())]));
/// # Ok::<(), faq::Error>(())
/// ```
pub trait Oracle<Value>: Send + Sync + 'static {
    /// The number of columns.
    fn arity(&self) -> usize;

    /// The value at a key of each column; `None` if it is missing.
    fn value(&self, keys: &[u32]) -> Option<Value>;

    /// The least key of `column`, from `from` on, that may be in a row with the `known` keys; `None` if there is none.
    ///
    /// `known` has an entry for each column, and any of the others may be given. The answer may be a key that is in no
    /// row, but must skip none that is. By default it skips nothing.
    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        let _ = (known, column);
        Some(from)
    }

    /// About how many rows [`Oracle::next_key`] leads to. It only guides the planner, which by default expects all keys.
    fn estimated_rows(&self) -> Option<u64> {
        None
    }
}

/// A closure as an oracle.
pub(super) struct Function<Closure> {
    pub(super) arity: usize,
    pub(super) closure: Closure,
}

impl<Value, Closure: Fn(&[u32]) -> Option<Value> + Send + Sync + 'static> Oracle<Value> for Function<Closure> {
    fn arity(&self) -> usize {
        self.arity
    }

    fn value(&self, keys: &[u32]) -> Option<Value> {
        (self.closure)(keys)
    }
}

/// An oracle as the engine asks it. Its values cannot be checked beforehand, so each is checked as it comes.
pub(super) struct Checked<'a, Value> {
    pub(super) oracle: &'a dyn Oracle<Value>,
    pub(super) admits: &'a (dyn Fn(&Value) -> bool + Sync),
    pub(super) is_refused: AtomicBool,
}

impl<Value: 'static> faq_engine::Keys for Checked<'_, Value> {
    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        self.oracle.next_key(known, column, from)
    }
}

impl<Value: 'static> faq_engine::Oracle<Value> for Checked<'_, Value> {
    fn value(&self, keys: &[u32]) -> Option<Value> {
        let value = self.oracle.value(keys)?;
        if (self.admits)(&value) {
            return Some(value);
        }
        self.is_refused.store(true, Relaxed);
        None
    }
}
