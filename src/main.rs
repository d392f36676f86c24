//! The `farfield` program.

fn main() -> std::process::ExitCode {
    farfield::app::run_command_line()
}
