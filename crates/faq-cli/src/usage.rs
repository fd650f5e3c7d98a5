//! What the process has used, and the line in which `--timing` prints that.

use std::time::Duration;

use faq::{Json, Timings};

pub(crate) fn json_line(timings: Timings) -> Json {
    let seconds = |time: Duration| Json::number(format_args!("{:.6}", time.as_secs_f64()));
    Json::object([
        ("load_s", seconds(timings.load)),
        ("plan_s", seconds(timings.plan)),
        ("execute_s", seconds(timings.execute)),
        ("peak_bytes", Json::of(bytes("VmHWM"))),
    ])
}

/// The memory that the process holds, `VmRSS`, or the most that it has, `VmHWM`. Only Linux tells.
pub(crate) fn bytes(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':')?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
}
