//! What the host tells the page, and how that is delivered.

use farfield::viewer::platform::Severity;
use farfield::viewer::tools::heightfield::Field;
use js_sys::Function;
use serde::{Serialize, Serializer};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::fmt::Display;
use std::rc::Rc;
use wasm_bindgen::JsValue;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Event {
    Status { status: Status },
    Source { source: Source },
    Terrain { terrain: Terrain },
    Report { text: String, json: String, html: String },
    Message { severity: &'static str, text: String },
    Stored { changes: Vec<FileChange> },
    Download { name: String, bytes: Bytes },
    ToggleEditor,
    Fatal { reason: &'static str, message: String },
}

#[derive(Clone, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    pub mode: &'static str,
    pub name: String,
    pub is_drawing: bool,
    pub is_building: bool,
    pub busy: Option<&'static str>,
    pub progress: Option<f32>,
    pub flying: bool,
    pub sculpting: bool,
    pub panel: Option<&'static str>,
    pub has_mouse: bool,
    pub has_moved: bool,
    pub save: Option<String>,
    pub error: Option<Error>,
}

/// `from` and `to` count UTF-16 units of the editor's text.
#[derive(Clone, PartialEq, Serialize)]
pub struct Error {
    pub message: String,
    pub summary: String,
    pub from: Option<usize>,
    pub to: Option<usize>,
}

impl Error {
    /// One with no place in the editor's text.
    pub fn new(message: impl Display) -> Self {
        let message = message.to_string();
        let summary = message.lines().next().unwrap_or_default().to_owned();
        Self { message, summary, from: None, to: None }
    }
}

#[derive(Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Source {
    pub language: &'static str,
    pub text: String,
    pub is_new: bool,
    pub seed: String,
    pub params: Vec<Slider>,
}

#[derive(Clone, PartialEq, Serialize)]
pub struct Slider {
    pub name: String,
    pub value: f64,
    pub min: f64,
    pub max: f64,
}

#[derive(Clone, PartialEq, Serialize)]
pub struct Terrain {
    pub modes: Vec<&'static str>,
    pub mode: &'static str,
    pub fields: Vec<Field>,
    pub summary: String,
}

#[derive(Serialize)]
pub struct FileChange {
    pub path: String,
    pub length: Option<usize>,
    pub blocks: Vec<Block>,
}

#[derive(Serialize)]
pub struct Block {
    pub index: usize,
    pub bytes: Bytes,
}

/// Crosses as a `Uint8Array`.
pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

/// A plain JavaScript value, with `null` for `None`.
pub fn to_js(value: &impl Serialize) -> JsValue {
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_missing_as_null(true);
    value.serialize(&serializer).expect("every number fits in a double")
}

/// Holds events until the host is at rest, so that the page's handler may call back in.
#[derive(Clone)]
pub struct Outbox {
    handler: Function,
    waiting: Rc<RefCell<VecDeque<Event>>>,
}

impl Outbox {
    /// From now on a panic is a `fatal` event too.
    pub fn new(handler: Function) -> Self {
        thread_local!(static ON_PANIC: RefCell<Option<Function>> = const { RefCell::new(None) });
        ON_PANIC.set(Some(handler.clone()));
        std::panic::set_hook(Box::new(|panic| {
            // Only the first says what went wrong. The module cannot run after it, so a timer calls
            // the handler.
            if let Some((handler, window)) = ON_PANIC.take().zip(web_sys::window()) {
                web_sys::console::error_1(&panic.to_string().into());
                let event = to_js(&Event::Fatal { reason: "crash", message: panic.to_string() });
                let _ = window
                    .set_timeout_with_callback_and_timeout_and_arguments_1(&handler, 0, &event);
            }
        }));
        Self { handler, waiting: Rc::default() }
    }

    pub fn send(&self, event: Event) {
        let mut waiting = self.waiting.borrow_mut();
        if waiting.is_empty() {
            let outbox = self.clone();
            wasm_bindgen_futures::spawn_local(async move { outbox.deliver() });
        }
        waiting.push_back(event);
    }

    pub fn say(&self, severity: Severity, text: impl Display) {
        let severity = if severity == Severity::Note { "note" } else { "warning" };
        self.send(Event::Message { severity, text: text.to_string() });
    }

    /// Hands over all that waits, now.
    pub fn deliver(&self) {
        let next = || self.waiting.borrow_mut().pop_front();
        while let Some(event) = next() {
            if let Err(thrown) = self.handler.call1(&JsValue::NULL, &to_js(&event)) {
                web_sys::console::error_1(&thrown);
            }
        }
    }
}
