//! Opens the real window on a private Xvfb display, and drives it with xdotool.
//!
//! Tests wait for what the title or a screenshot shows, never for a length of time.

use super::poll;
use super::program::Folder;
use super::screenshot::{self, Pixel, TextPattern};
use image::RgbImage;
use std::io::{BufRead, BufReader, IoSlice};
use std::process::{Child, Command, Stdio};
use x11rb::connection::RequestConnection;
use x11rb::protocol::xproto::{self, ConnectionExt};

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
        Self::open_with_layout(folder, args, None)
    }

    /// The same with another keyboard layout than the US one, such as `fr`.
    pub fn open_with_layout(folder: &Folder, args: &[&str], layout: Option<&str>) -> Self {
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
        if let Some(layout) = layout {
            // Xvfb needs the package that has this.
            let set = Command::new("setxkbmap").args(["-display", &display, layout]).status();
            assert!(set.expect("setxkbmap is needed").success());
        }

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

    /// Moves the pointer to a pixel of the screen, as a remote desktop does. xdotool would warp it,
    /// which gives no raw motion.
    pub fn move_absolute_pointer(&self, [x, y]: [i16; 2]) {
        const FAKE_INPUT: u8 = 2;
        let (server, _) = x11rb::connect(Some(&self.display)).unwrap();
        let xtest = server.query_extension(b"XTEST").unwrap().reply().unwrap();
        let mut request = [0; 36];
        request[..2].copy_from_slice(&[xtest.major_opcode, FAKE_INPUT]);
        request[2..4].copy_from_slice(&9u16.to_ne_bytes());
        request[4] = xproto::MOTION_NOTIFY_EVENT;
        request[24..28].copy_from_slice([x.to_ne_bytes(), y.to_ne_bytes()].as_flattened());
        let sent = server.send_request_without_reply(&[IoSlice::new(&request)], Vec::new());
        sent.unwrap().check().unwrap();
    }

    /// Leaves the window on show, with no focus.
    pub fn take_focus_away(&mut self) {
        let (server, _) = x11rb::connect(Some(&self.display)).unwrap();
        let sent =
            server.set_input_focus(xproto::InputFocus::NONE, x11rb::NONE, x11rb::CURRENT_TIME);
        sent.unwrap().check().unwrap();
        self.wait_for_a_frame();
    }

    pub fn title(&self) -> String {
        self.on_window("getwindowname", &[])
    }

    pub fn process_id(&self) -> u32 {
        self.program.0.id()
    }

    /// Waits for the program to end by itself, and gives its exit code.
    pub fn wait_for_exit(mut self) -> Option<i32> {
        poll(|| self.program.0.try_wait().unwrap()).expect("it did not quit").code()
    }

    /// The numbers that follow `label` in the window's title, such as the eye after `at`.
    pub fn figures(&self, label: &str) -> Vec<f64> {
        let title = self.title();
        let part = title.split(" | ").find_map(|part| part.strip_prefix(label));
        let part = part.unwrap_or_else(|| panic!("no `{label}` in the title `{title}`"));
        part.split([',', ' ']).filter_map(|word| word.trim().parse().ok()).collect()
    }

    pub fn screenshot(&self) -> RgbImage {
        screenshot::capture(&self.display, self.window.parse().unwrap())
    }

    /// Polls until `check` gives something. The program must keep running meanwhile.
    #[track_caller]
    pub fn wait_for<T>(&mut self, what: &str, mut check: impl FnMut(&Self) -> Option<T>) -> T {
        let found = poll(|| {
            assert_eq!(self.program.0.try_wait().unwrap(), None, "it quit before {what}");
            check(self)
        });
        let Some(found) = found else { panic!("gave up waiting for {what}: {}", self.title()) };
        found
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

    /// Whether a panel shows `text` now.
    pub fn shows(&self, text: &str) -> bool {
        !TextPattern::new(text).find_in(&self.screenshot()).is_empty()
    }

    /// Waits for a panel to show `text`, and gives the centre of its topmost occurrence.
    #[track_caller]
    pub fn find(&mut self, text: &str) -> Pixel {
        self.find_where(text, |_| true)
    }

    /// Like [`find`](Self::find), among the occurrences that `is_wanted`.
    #[track_caller]
    pub fn find_where(&mut self, text: &str, is_wanted: impl Fn(&Pixel) -> bool) -> Pixel {
        let (pattern, mut last) = (TextPattern::new(text), None);
        // A panel moves while egui sizes it, so the text must be in one place in two frames.
        let found = poll(|| {
            self.wait_for_a_frame();
            let now = pattern.find_in(&self.screenshot()).into_iter().find(&is_wanted);
            let before = std::mem::replace(&mut last, now);
            now.filter(|_| before == now)
        });
        let Some(found) = found else { panic!("no panel shows `{text}`: {}", self.title()) };
        found
    }

    /// Moves the pointer, and waits until a frame has seen it there.
    pub fn point_at(&mut self, pixel: Pixel) {
        let [x, y] = pixel.map(|at| at.to_string());
        self.send(&["mousemove", "--window", &self.window.clone(), &x, &y]);
    }

    pub fn click(&mut self, pixel: Pixel) {
        self.point_at(pixel);
        self.send(&["click", "1"]);
    }

    /// Clicks on the topmost occurrence of `text`.
    #[track_caller]
    pub fn click_on(&mut self, text: &str) {
        let pixel = self.find(text);
        self.click(pixel);
    }

    /// Drags with the left button.
    pub fn drag(&mut self, from: Pixel, to: Pixel) {
        self.point_at(from);
        self.send(&["mousedown", "1"]);
        self.point_at(to);
        self.send(&["mouseup", "1"]);
    }

    /// Runs xdotool, and waits until a frame has seen its input.
    pub fn send(&mut self, args: &[&str]) {
        self.xdotool(args);
        self.wait_for_a_frame();
    }

    /// Replaces the text of the field at a pixel.
    pub fn fill_in(&mut self, field: Pixel, text: &str) {
        self.click(field);
        self.press("ctrl+a");
        self.type_text(text);
    }

    /// Types into the field that has the focus, and waits until a frame has seen it.
    pub fn type_text(&mut self, text: &str) {
        self.send(&["type", "--", text]);
    }

    /// Presses Ctrl+Q, and asserts a clean exit.
    pub fn quit(mut self) {
        self.press("ctrl+q");
        let status = poll(|| self.program.0.try_wait().unwrap());
        assert!(status.expect("it did not quit").success());
    }
}
