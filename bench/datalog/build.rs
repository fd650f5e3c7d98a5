//! Compiles FlowLog's programs.

fn main() -> std::io::Result<()> {
    ["closure", "same_generation", "components", "distances", "value_flow"]
        .into_iter()
        .try_for_each(|name| flowlog_build::compile(format!("programs/{name}.dl")))
}
