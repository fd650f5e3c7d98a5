//! The handle through which one thread watches or cancels a run on another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use faq_base::Control;

/// Watches or cancels the runs of a [query](crate::Query::monitor), or all those of an [engine](crate::Engine::monitor).
/// Clones share their state.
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
    /// The work that `cancel` must reach.
    attached: Vec<Weak<Control>>,
    latest: Option<Arc<Watched>>,
}

/// What the monitors of one run share.
#[derive(Debug)]
struct Watched {
    control: Arc<Control>,
    stage: Mutex<Stage>,
}

/// What a run is busy with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// It has not begun, or is reading its program.
    #[default]
    Starting,
    /// It is reading the table or the file of this name.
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
    /// The round of the recursion that is being solved, or 0.
    pub round: u64,
}

impl Monitor {
    /// A monitor that watches nothing yet.
    pub fn new() -> Monitor {
        Monitor::default()
    }

    /// Ends its runs, present and future, with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        let mut state = self.state();
        state.cancelled = true;
        state.attached.drain(..).filter_map(|control| control.upgrade()).for_each(|control| control.cancel());
    }

    /// How far its latest run is.
    pub fn progress(&self) -> Progress {
        let Some(run) = self.state().latest.clone() else { return Progress::default() };
        let faq_base::Progress { step, done, total, round } = run.control.progress();
        Progress { stage: locked(&run.stage).clone(), step, done, total, round }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.state().cancelled
    }

    /// Starts a run, which is the latest of each monitor, and which each cancels.
    pub(crate) fn watch(monitors: [&Monitor; 2], control: Control) -> Arc<Control> {
        let control = Monitor::attach(monitors, control);
        let run = Arc::new(Watched { control: control.clone(), stage: Mutex::default() });
        monitors.into_iter().for_each(|monitor| monitor.state().latest = Some(run.clone()));
        control
    }

    /// Starts work that each monitor cancels, but does not report on.
    pub(crate) fn attach(monitors: [&Monitor; 2], control: Control) -> Arc<Control> {
        let control = Arc::new(control);
        for mut state in monitors.into_iter().map(Monitor::state) {
            state.attached.retain(|earlier| earlier.strong_count() > 0);
            state.attached.push(Arc::downgrade(&control));
            if state.cancelled {
                control.cancel();
            }
        }
        control
    }

    /// Sets the stage of the latest run, so it belongs within the supervised work.
    pub(crate) fn enter(&self, stage: Stage) {
        if let Some(run) = &self.state().latest {
            *locked(&run.stage) = stage;
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.0)
    }
}

fn locked<Inner>(mutex: &Mutex<Inner>) -> MutexGuard<'_, Inner> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
