//! What the process has used, and the line in which `--timing` prints that.

use faq::Timings;

pub(crate) fn json_line(timings: Timings) -> String {
    let [load, plan, execute] = [timings.load, timings.plan, timings.execute].map(|time| time.as_secs_f64());
    let peak = bytes("VmHWM").map_or("null".into(), |bytes| bytes.to_string());
    format!(r#"{{"load_s": {load:.6}, "plan_s": {plan:.6}, "execute_s": {execute:.6}, "peak_bytes": {peak}}}"#)
}

/// The memory that the process holds, `VmRSS`, or the most that it has, `VmHWM`. Only Linux tells.
pub(crate) fn bytes(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':')?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
}
