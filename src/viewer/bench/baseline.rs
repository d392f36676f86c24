//! What changed since an earlier bench.

use super::report::Report;
use super::settings::plain;
use crate::viewer::failure::Failure;
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::fmt;

/// A setting longer than this is said to differ, without being shown.
const LONGEST_SHOWN: usize = 60;

/// The figures that are compared, and whether more is better.
const FIGURES: [(&str, bool); 15] = [
    ("triangles_held", true),
    ("max_speed", true),
    ("fps.mean", true),
    ("fps.low_1_percent", true),
    ("frame_ms.p50", false),
    ("frame_ms.p99", false),
    ("frame_ms.max", false),
    ("gpu_frame_ms", false),
    ("stream_ms.p50", false),
    ("stream_ms.p99", false),
    ("first_ground_ms", false),
    ("full_view_ms", false),
    ("frames_with_holes", false),
    ("full_detail_share", true),
    ("peak_memory_mb", false),
];

/// The JSON of an earlier bench. It is read loosely, as it may be of another version.
pub struct Baseline(Value);

#[derive(Serialize)]
pub struct Comparison {
    pub changes: Vec<Change>,
    /// Where the two were not run alike, a sentence each.
    pub differences: Vec<String>,
}

#[derive(Serialize)]
pub struct Change {
    pub figure: &'static str,
    pub old: f64,
    pub new: f64,
    /// `None` where the old figure was 0.
    pub percent: Option<f64>,
    pub verdict: &'static str,
}

impl Baseline {
    /// `file` is how errors name the place that `text` came from.
    pub fn parse(text: &str, file: impl fmt::Display) -> Result<Self, Failure> {
        let advice = "a baseline is what `farfield bench --json` prints";
        let mut json: Value = serde_json::from_str(text).map_err(|error| {
            let (line, column, text) = (error.line(), error.column().max(1), error.to_string());
            let cause = text.split(" at line ").next().unwrap_or_default();
            format!("{file}:{line}:{column}: {cause}; {advice}")
        })?;
        if !(json["settings"].is_object() && json["fps"]["mean"].is_number()) {
            return Err(format!("{file}: it has no `settings` or `fps`; {advice}").into());
        }
        add_later_settings(&mut json["settings"]);
        Ok(Self(json))
    }

    pub fn compare(&self, report: &Report) -> Result<Comparison, Failure> {
        let (old, new) = (&self.0, &serde_json::to_value(report)?);
        let change = |&(figure, more_is_better): &(&'static str, bool)| {
            let read = |json: &Value| figure.split('.').fold(json, |json, key| &json[key]).as_f64();
            let (old, new) = (read(old)?, read(new)?);
            // The change is shown to a tenth of a percent.
            let is_same = (new - old).abs() <= old.abs() * 0.0005;
            let verdict = match (is_same, (new > old) == more_is_better) {
                (true, _) => "same",
                (_, true) => "better",
                (_, false) => "worse",
            };
            let percent = (old != 0.0).then(|| (new / old - 1.0) * 100.0);
            Some(Change { figure, old, new, percent, verdict })
        };
        let settings = [old, new].into_iter().filter_map(|json| json["settings"].as_object());
        let names: BTreeSet<&String> = settings.flat_map(|settings| settings.keys()).collect();
        let pairs =
            names.into_iter().map(|it| (it.as_str(), &old["settings"][it], &new["settings"][it]));
        let machine = [
            ("cpu", &old["cpu"], &new["cpu"]),
            ("adapter", &old["adapter"]["name"], &new["adapter"]["name"]),
        ];
        let differences = pairs.chain(machine).filter_map(difference).collect();
        Ok(Comparison { changes: FIGURES.iter().filter_map(change).collect(), differences })
    }
}

/// Gives a baseline the settings that its version had no flag for, as that version behaved.
fn add_later_settings(settings: &mut Value) {
    let has_drawn = settings["no_render"] == false;
    let drawing = [
        ("fov", json!(60)),
        ("render_scale", json!(1)),
        ("cull", json!("frustum")),
        ("fade", json!(0)),
    ];
    let drawing = drawing.into_iter().filter(|_| has_drawn);
    for (name, value) in drawing.chain([("gpu_ramp", json!(false))]) {
        if settings.get(name).is_none() {
            settings[name] = value;
        }
    }
}

fn difference((name, old, new): (&str, &Value, &Value)) -> Option<String> {
    let [old, new] = [old, new].map(plain);
    let sentence = match old.len().max(new.len()) {
        _ if old == new => return None,
        ..=LONGEST_SHOWN => format!("{name} differs from the baseline: it was {old}, and is {new}"),
        _ => format!("{name} differs from the baseline"),
    };
    Some(sentence.replace(char::is_control, " "))
}

impl Change {
    /// The name, the old figure, the new one and the change.
    pub fn cells(&self) -> [String; 4] {
        let change = match self.percent {
            Some(percent) if self.old != self.new => format!("{percent:+.1}% {}", self.verdict),
            _ => self.verdict.to_owned(),
        };
        let [old, new] = [self.old, self.new].map(|it| match it < 1e6 {
            true => format!("{it:.2}"),
            false => format!("{it:.3e}"),
        });
        [self.figure.to_owned(), old, new, change]
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<18}{:>10}{:>10}  change", "", "baseline", "now")?;
        self.changes.iter().map(Change::cells).try_for_each(|[name, old, new, change]| {
            write!(f, "\n{name:<18}{old:>10}{new:>10}  {change}")
        })
    }
}
