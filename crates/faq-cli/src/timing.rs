//! The line that `--timing` prints.

use faq::Timings;

pub(crate) fn json_line(timings: Timings) -> String {
    let [load, plan, execute] = [timings.load, timings.plan, timings.execute].map(|time| time.as_secs_f64());
    let peak = peak_bytes().map_or("null".into(), |bytes| bytes.to_string());
    format!(r#"{{"load_s": {load:.6}, "plan_s": {plan:.6}, "execute_s": {execute:.6}, "peak_bytes": {peak}}}"#)
}

/// The most memory that the process has held. Only Linux tells.
fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kibibytes.trim().parse::<u64>().ok()? * 1024)
}
