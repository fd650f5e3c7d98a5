//! The handle through which one thread watches or cancels a run on another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use faq_query::Control;

/// Watches or cancels the runs of the queries that it is [given to](crate::Query::monitor). Clones share their state.
///
/// ```
/// use faq::{Engine, ErrorKind, Monitor, Query};
///
/// let monitor = Monitor::new();
/// monitor.cancel();
/// let error = Engine::new().run(Query::new("1 + 1").monitor(&monitor)).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    cancelled: bool,
    latest: Option<Arc<Control>>,
    stage: Stage,
}

/// What a run is busy with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It has not begun, or is reading its program.
    #[default]
    Starting,
    /// It is reading the table of this name.
    Reading(String),
    /// It is planning, indexing or joining.
    Evaluating,
}

/// How far a run is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is busy with.
    pub stage: Stage,
    /// The number of steps of evaluation begun so far.
    pub step: u64,
    /// The finished pieces of the current step.
    pub done: u64,
    /// All pieces of the current step.
    pub total: u64,
}

impl Monitor {
    /// A monitor that watches nothing yet.
    pub fn new() -> Monitor {
        Monitor::default()
    }

    /// Ends its runs, present and future, with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.state().cancelled = true;
    }

    /// How far its latest run is.
    pub fn progress(&self) -> Progress {
        let state = self.state();
        let Some(control) = &state.latest else { return Progress::default() };
        let faq_query::Progress { step, done, total } = control.progress();
        Progress { stage: state.stage.clone(), step, done, total }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.state().cancelled
    }

    pub(crate) fn watch(&self, control: &Arc<Control>) {
        self.state().latest = Some(control.clone());
        self.enter(Stage::Starting);
    }

    pub(crate) fn enter(&self, stage: Stage) {
        self.state().stage = stage;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
