//! An output that is held as a product of small tables, and lists its rows only as they are asked for.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faq_base::{Control, Interrupt, in_parallel};
use faq_exec::{Output, Position};
use faq_table::BigInt;

use crate::format::replace_file;
use crate::supervisor::supervise;
use crate::{Error, ErrorKind, Format, Integer, Monitor, Table, Value};

/// No file is begun for more rows than this. It would take terabytes, and fill the disk before it failed.
const MAX_FILE_ROWS: u64 = 1_000_000_000_000;

/// An output that has not been listed. It may have far more rows than memory could hold. Cloning shares it.
///
/// It knows its number of rows and the value at any key, and goes through its rows at a constant delay. An output that
/// has no smaller form is held row by row, and answers the same questions.
///
/// ```
/// use faq::{Engine, Value};
///
/// let answer = Engine::new().factorise("Volume(x in 1..100000, y in 1..100000, z in 1..100000) = x * y * z")?;
/// let volume = answer.table();
/// assert_eq!(volume.row_count().to_i64(), Some(1_000_000_000_000_000));
/// assert_eq!(volume.get([20, 30, 40])?, Some(Value::from(24_000)));
/// assert_eq!(volume.rows().take(5).count(), 5);
/// # Ok::<(), faq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FactorisedTable {
    pub(crate) output: Arc<Output>,
    pub(crate) limits: Limits,
}

/// What a query leaves for each listing of its outputs.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    pub(crate) threads: usize,
    pub(crate) time: Option<Duration>,
    pub(crate) memory: Option<u64>,
    /// The query's and the engine's.
    pub(crate) monitors: [Monitor; 2],
}

impl Limits {
    pub(crate) fn start(&self) -> Arc<Control> {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        Monitor::attach(self.monitors.each_ref(), Control::new(deadline, self.memory))
    }
}

impl FactorisedTable {
    /// The names of the key columns, in order.
    pub fn key_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.output.keys().iter().map(String::as_str)
    }

    /// The number of rows, up to the query's limit. It takes one pass over the small tables.
    pub fn row_count(&self) -> Integer {
        Integer(in_parallel(|| self.output.len()))
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.output.is_empty()
    }

    /// The value at one key for each column, whatever the query's limit: `true` if the rule is a condition, and `None`
    /// if there is no such row. It fails if the keys are not as many as the columns, or cannot be compared with theirs.
    pub fn get(&self, keys: impl IntoIterator<Item = impl Into<Value>>) -> Result<Option<Value>, Error> {
        let keys: Vec<_> = keys.into_iter().map(|key| key.into().into_inner()).collect();
        if keys.len() != self.key_names().len() {
            let (name, columns) = (self.output.name(), self.output.keys().join(", "));
            return Err(Error::input(format!(
                "{name}({columns}) has {} keys, not {}",
                self.key_names().len(),
                keys.len()
            )));
        }
        for ((key, ty), name) in keys.iter().zip(self.output.key_types()).zip(self.key_names()) {
            if let Some(given) = key.as_ref().map(faq_table::Value::ty).filter(|&given| given.common(ty).is_none()) {
                return Err(Error::input(format!("the key `{name}` is of type {ty}, and cannot be a {given}")));
            }
        }
        let keys: Option<Vec<_>> = keys.into_iter().collect();
        Ok(keys.and_then(|keys| in_parallel(|| self.output.get(&keys))).map(Value::from_inner))
    }

    /// The rows, in tables of some ten thousands. There is at least one, and only the first can be empty.
    pub fn batches(&self) -> impl Iterator<Item = Table> + Send + use<> {
        let (output, mut position) = (self.output.clone(), Position::default());
        std::iter::from_fn(move || in_parallel(|| output.batch(&mut position)).map(Table))
    }

    /// The rows one by one. Each is allocated, so [`FactorisedTable::batches`] is the faster way through many.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value>> + Send + use<> {
        self.batches().flat_map(|batch| batch.rows())
    }

    /// All rows as one table. It fails at once if they would not fit the engine's memory budget. The query's time limit
    /// holds for this too, as do the monitors that it and the engine had.
    pub fn to_table(&self) -> Result<Table, Error> {
        self.listed(self.limits.start())
    }

    /// Lets another thread cancel its listings, in place of the query's monitor.
    #[must_use]
    pub fn monitor(mut self, monitor: &Monitor) -> FactorisedTable {
        self.limits.monitors[0] = monitor.clone();
        self
    }

    pub(crate) fn listed(&self, control: Arc<Control>) -> Result<Table, Error> {
        let output = self.output.clone();
        supervise(self.limits.threads, control, move |control| list(&output, &control))
    }

    /// So many rows, by falling values and then by their keys. It fails unless they have values with an order.
    ///
    /// If the value is a sum of integers or reals from several tables, only the best rows are visited. Otherwise all are listed.
    pub fn top(&self, count: usize) -> Result<Table, Error> {
        let unordered = || {
            Error::input(format!("{} has no values, or none with an order, to rank its rows by", self.output.name()))
        };
        let output = self.output.clone();
        let greatest = move |control: Arc<Control>| output.greatest(count, &control).map_err(Error::interrupted);
        supervise(self.limits.threads, self.limits.start(), greatest)?.map(Table).ok_or_else(unordered)
    }

    /// Writes the rows, and flushes `out`. CSV, TSV and JSON stream in little memory; the others list all rows first.
    ///
    /// It may take what the query left of the engine's time limit.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<(), Error> {
        self.stream(format, &self.limits.start(), &mut out).map_err(Error::streaming)
    }

    /// As [`FactorisedTable::write`], to a file that is replaced only once the new one is whole.
    pub fn write_file(&self, format: Format, path: impl AsRef<Path>) -> Result<(), Error> {
        self.fits_a_file(format)?;
        replace_file(path.as_ref(), |out| self.stream(format, &self.limits.start(), out))
    }

    pub(crate) fn fits_a_file(&self, format: Format) -> Result<(), Error> {
        let (name, rows) = (self.output.name(), self.row_count().0);
        let (most, place) =
            if format == Format::Xlsx { (faq_io::MAX_SHEET_ROWS as u64, "sheet") } else { (MAX_FILE_ROWS, "file") };
        if rows <= BigInt::from(most) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, format!("{name} has {rows} rows, too many for a {place}; give a limit")))
    }

    /// An error of the library's own comes wrapped in one of I/O.
    pub(crate) fn stream(&self, format: Format, control: &Arc<Control>, out: &mut dyn Write) -> io::Result<()> {
        if !format.writer().streams() {
            return self.listed(control.clone()).map_err(io::Error::other)?.write(format, out);
        }
        let checked = |batch: Table| {
            control.check().map(|()| batch.0).map_err(|interrupt| io::Error::other(Error::interrupted(interrupt)))
        };
        faq_io::write_batches(&mut self.batches().map(checked), format.to_inner(), out)
    }
}

pub(crate) fn list(output: &Output, control: &Control) -> Result<Table, Error> {
    control.check().and_then(|()| output.to_table(control)).map(Table).map_err(|interrupt| {
        if interrupt == Interrupt::Cancelled {
            return Error::interrupted(interrupt);
        }
        let advice = "give a limit, or write it as CSV, which needs no memory";
        Error::new(ErrorKind::Limit, format!("{} has {} rows: {interrupt}; {advice}", output.name(), output.len()))
    })
}
