//! A report as the short table that a person reads.

use super::ramp::{GpuTrial, best_gpu_trial};
use super::report::{ChunkCounts, FrameRate, GpuPasses, Percentiles, Report, Spread};
use super::settings::plain;
use crate::render::AdapterInfo;
use std::fmt;

/// A ramp was held back by the CPU if drawing took this share of a frame's time there.
const CPU_BOUND_SHARE: f64 = 0.9;

impl Report {
    fn setting(&self, name: &str) -> String {
        self.settings.get(name).map(plain).unwrap_or_default()
    }

    /// The world's name, or its formula on one line.
    pub(super) fn title(&self) -> String {
        let names = ["world", "formula", "name"].map(|name| self.settings.get(name)?.as_str());
        let name = names.into_iter().flatten().next().unwrap_or_default();
        name.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, "?")
    }

    /// The rows of the table: what was run, then what was found.
    pub(super) fn rows(&self) -> Vec<(&'static str, String)> {
        let it = |name| self.setting(name);
        let adapter = match &self.adapter {
            None => "none: streaming alone, paced at 60 frames a second".to_owned(),
            Some(AdapterInfo { name, backend, .. }) => {
                format!("{name} ({backend}), {}, {} quality", it("size"), it("quality"))
            }
        };
        let rounded = |name| {
            let number = self.settings.get(name).and_then(|it| it.as_f64()).unwrap_or_default();
            if number < 1.0 { number } else { (number * 100.0).round() / 100.0 }
        };
        let pace = match self.max_speed.is_some() || self.gpu_ramp.is_some() {
            true => format!("trials of {} s", rounded("seconds")),
            false => format!("{} m/s for {} s", rounded("speed"), rounded("seconds")),
        };
        let mut rows = vec![
            ("world", format!("{}, view {} m, detail {}", self.title(), it("view"), it("detail"))),
            ("path", format!("{}, {pace}, {} frames", it("path"), self.frames)),
            ("cpu", format!("{}, workers: {}", self.cpu, self.threads)),
            ("adapter", adapter),
        ];
        let optional = self.findings().into_iter();
        rows.extend(optional.filter_map(|(name, text)| Some((name, text?))));
        rows
    }

    fn findings(&self) -> Vec<(&'static str, Option<String>)> {
        let FrameRate { mean, low_1_percent } = self.fps;
        let ChunkCounts { meshed, skipped, cancelled, cache_hits, .. } = self.chunks;
        let caveat = if self.software { " (software rendering: no GPU was measured)" } else { "" };
        let spread = |it: &Spread| {
            let Spread { fps, min, max, standard_deviation } = it;
            format!(
                "{min:.1} to {max:.1} fps in {} runs, deviation {standard_deviation:.2}",
                fps.len()
            )
        };
        let passes = |GpuPasses { shadows, reflection, scene }: &GpuPasses| {
            let [shadows, reflection, scene] = [shadows.p50, reflection.p50, scene.p50];
            format!("shadows {shadows:.2}, reflection {reflection:.2}, scene {scene:.2} (p50)")
        };
        let in_view = self.triangles_in_view.map_or(String::new(), |it| format!(", {it} in view"));
        let submitted = |(triangles, calls)| format!("{triangles} triangles in {calls} draw calls");
        let ground = self.first_ground_ms.map_or("never".to_owned(), |ms| format!("{ms:.0} ms"));
        let (holes, refilling) = (self.frames_with_holes, self.frames_refilling);
        let (peak, streamed) = (self.peak_memory_mb, self.peak_stream_memory_mb);
        let is_fixed = self.settings.get("fixed").is_some_and(|fixed| fixed == true);
        let gpu_time = || match self.gpu_frame_ms {
            Some(ms) => format!("{ms:.3} ms a frame{caveat}"),
            None => format!("at most {:.3} ms a frame: there are no timestamps", 1000.0 / mean),
        };
        vec![
            ("gpu time", is_fixed.then(gpu_time)),
            ("gpu ramp", self.gpu_ramp.as_deref().map(|it| describe_gpu_ramp(it) + caveat)),
            (
                "top speed",
                self.max_speed
                    .map(|speed| format!("{speed:.0} m/s with no hole and 95% full detail")),
            ),
            ("fps", Some(format!("{mean:.1} mean, {low_1_percent:.1} in the slowest 1%{caveat}"))),
            ("spread", self.spread.as_ref().map(spread)),
            ("frame ms", Some(self.frame_ms.to_string())),
            ("stream ms", Some(format!("{} (budget {})", self.stream_ms, self.budget_ms))),
            ("gpu ms", self.gpu_ms.as_ref().map(passes)),
            (
                "opening",
                Some(format!("first ground {ground}, full view {:.0} ms", self.full_view_ms)),
            ),
            ("holes", Some(format!("in {holes} frames; {refilling} more were refilling"))),
            ("full detail", Some(format!("in {:.1}% of frames", self.full_detail_share * 100.0))),
            (
                "chunks",
                Some(format!(
                    "{meshed} meshed, {skipped} skipped, {cancelled} cancelled, {cache_hits} cache hits"
                )),
            ),
            ("triangles", Some(format!("{} before culling{in_view}", self.triangles))),
            ("all passes", self.triangles_submitted.zip(self.draw_calls).map(submitted)),
            (
                "memory",
                Some(format!("{peak:.0} MB at the peak, {streamed:.0} MB of it meshes and cache")),
            ),
            ("limit", self.gave_up.clone()),
        ]
    }
}

fn describe_gpu_ramp(trials: &[GpuTrial]) -> String {
    let Some(GpuTrial { triangles_submitted: triangles, copies, .. }) = best_gpu_trial(trials)
    else {
        let GpuTrial { triangles_submitted: triangles, fps, .. } = trials[0];
        return format!(
            "60 fps was never held: the first step, {triangles} triangles, ran at {fps:.1}; \
             try a lower --size, --quality or --detail"
        );
    };
    let limit = match trials.iter().rfind(|trial| !trial.passed) {
        _ if *triangles == 0 => "; there is no land in view, so try another --look",
        None => "; the ramp ends there, so try a denser view",
        Some(lost) if lost.draw_ms > CPU_BOUND_SHARE * 1000.0 / lost.fps => {
            "; the CPU was the limit, so the GPU may hold more"
        }
        Some(_) => "",
    };
    format!(
        "{triangles} triangles a frame held at 60 fps, as {copies:.1} copies of the view{limit}"
    )
}

impl fmt::Display for Percentiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p50 {:.2}, p99 {:.2}, max {:.2}", self.p50, self.p99, self.max)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.rows().into_iter().map(|(name, text)| format!("{name:<13}{text}"));
        f.write_str(&lines.collect::<Vec<_>>().join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_ramp_says_what_ended_it() {
        let trial = |copies: f64, fps, draw_ms| {
            let triangles_submitted = 500 * copies as usize;
            GpuTrial { copies, triangles_submitted, draw_ms, fps, passed: fps >= 60.0 }
        };
        let (first, held) = (trial(1.0, 90.0, 1.0), "500 triangles a frame held at 60 fps");
        for (trials, start, end) in [
            (&[trial(1.0, 9.0, 1.0)][..], "60 fps was never held", "--detail"),
            (&[first, trial(2.0, 50.0, 1.0)], held, "copies of the view"),
            (&[first, trial(2.0, 50.0, 19.5)], held, "the GPU may hold more"),
            (&[first], held, "try a denser view"),
        ] {
            let text = describe_gpu_ramp(trials);
            assert!(text.starts_with(start) && text.ends_with(end), "{text}");
        }
    }
}
