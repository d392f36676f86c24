//! Opens the real window on a private Xvfb display, and works it with xdotool.

use super::program::Folder;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Long, since frames are drawn in software, perhaps beside other tests. It limits only a hang.
const PATIENCE: Duration = Duration::from_secs(180);

/// A process that is ended when dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The program, with its window open and focused.
pub struct Desktop {
    program: Running,
    _server: Running,
    display: String,
    window: String,
}

impl Desktop {
    /// Runs `farfield` with `args` in `folder`, and waits for its first frames.
    pub fn open(folder: &Folder, args: &[&str]) -> Self {
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            "1280x720x24",
        ]);
        let server = server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(server.expect("Xvfb is needed: scripts/test installs it"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());

        let mut program = folder.command(args);
        program.env("DISPLAY", &display).stdout(Stdio::null());
        let program = Running(program.spawn().unwrap());
        let mut desktop = Self { program, _server: server, display, window: String::new() };
        desktop.window = desktop.wait_for("the window", |desktop| {
            desktop.xdotool(&["search", "--name", " fps"]).lines().next().map(str::to_owned)
        });
        desktop.on_window("windowfocus", &[]);
        desktop
    }

    /// Runs xdotool on this display, and gives what it printed.
    pub fn xdotool(&self, args: &[&str]) -> String {
        let output = Command::new("xdotool").args(args).env("DISPLAY", &self.display).output();
        String::from_utf8_lossy(
            &output.expect("xdotool is needed: scripts/test installs it").stdout,
        )
        .into_owned()
    }

    /// Runs an xdotool command that takes the window first.
    pub fn on_window(&self, command: &str, args: &[&str]) -> String {
        self.xdotool(&[&[command, &self.window], args].concat())
    }

    pub fn press(&self, key: &str) {
        self.xdotool(&["key", key]);
    }

    pub fn title(&self) -> String {
        self.on_window("getwindowname", &[])
    }

    /// The numbers that follow `label` in the window's title, such as the eye after `at`.
    pub fn figures(&self, label: &str) -> Vec<f64> {
        let title = self.title();
        let part = title.split(" | ").find_map(|part| part.strip_prefix(label));
        let part = part.unwrap_or_else(|| panic!("no `{label}` in the title `{title}`"));
        part.split([',', ' ']).filter_map(|word| word.trim().parse().ok()).collect()
    }

    /// Polls until `look` gives something. The program must keep running meanwhile.
    #[track_caller]
    pub fn wait_for<T>(&mut self, what: &str, mut look: impl FnMut(&Self) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            assert_eq!(self.program.0.try_wait().unwrap(), None, "it quit before {what}");
            if let Some(found) = look(self) {
                return found;
            }
            assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}: {}", self.title());
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, mut holds: impl FnMut(&Self) -> bool) {
        self.wait_for(what, |desktop| holds(desktop).then_some(()));
    }

    /// Waits until a whole frame has been drawn, and shown in the title, after all input so far.
    pub fn wait_for_a_frame(&mut self) {
        for _ in 0..2 {
            let before = self.figures("frame");
            self.wait_until("a frame", |desktop| desktop.figures("frame") > before);
        }
    }

    /// Clicks at a pixel, once a frame has seen the pointer there.
    pub fn click(&mut self, [x, y]: [&str; 2]) {
        self.step_by_step(&[&["mousemove", x, y], &["click", "1"]]);
    }

    /// Holds the button at a pixel for a frame, as a slider needs.
    pub fn hold(&mut self, [x, y]: [&str; 2]) {
        self.step_by_step(&[&["mousemove", x, y], &["mousedown", "1"], &["mouseup", "1"]]);
    }

    fn step_by_step(&mut self, steps: &[&[&str]]) {
        for step in steps {
            self.xdotool(step);
            self.wait_for_a_frame();
        }
    }

    /// Replaces the text of the field at a pixel.
    pub fn fill_in(&mut self, field: [&str; 2], text: &str) {
        self.click(field);
        self.press("ctrl+a");
        self.type_text(text);
    }

    /// Types into the field that has the focus, and waits until a frame has seen it.
    pub fn type_text(&mut self, text: &str) {
        self.xdotool(&["type", "--", text]);
        self.wait_for_a_frame();
    }

    /// Presses Ctrl+Q, and asserts a clean exit.
    pub fn quit(mut self) {
        self.press("ctrl+q");
        let start = Instant::now();
        while self.program.0.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < PATIENCE, "it did not quit");
            std::thread::sleep(Duration::from_millis(50));
        }
        assert!(self.program.0.wait().unwrap().success());
    }
}
