//! The `farfield` program.

fn main() -> std::process::ExitCode {
    quiet_mesa();
    farfield::app::run_command_line()
}

/// Outside a login session, Mesa's device-select layer prints a Wayland error that means nothing.
/// We pick the adapter ourselves, so the layer is not needed.
fn quiet_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread has started, so none can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
