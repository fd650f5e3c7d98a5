//! The `faq` command.

fn main() -> std::process::ExitCode {
    faq_cli::run(std::env::args_os()).into()
}
