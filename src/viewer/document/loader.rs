//! Builds worlds in the background, one at a time, always the newest that was asked for.

use super::load_task::{LoadKind, LoadRequest, LoadWorld, LoadedWorld};
use crate::viewer::failure::Failure;
use crate::viewer::platform::{Platform, start_task};
use crate::viewer::task::TaskHandle;
use crate::world::World;
use glam::DVec3;
use std::time::Duration;

/// A rebuild that has run for this long gives way to a newer one.
const SLOW_REBUILD: Duration = Duration::from_secs(2);

struct RunningLoad {
    task: TaskHandle<LoadedWorld>,
    kind: LoadKind,
    began: Duration,
}

#[derive(Default)]
pub(super) struct Loader {
    running: Option<RunningLoad>,
    waiting: Option<LoadRequest>,
}

impl Loader {
    /// A reload or a visit cancels the build before it. A rebuild cancels only a slow one, so that
    /// dragging a slider shows progress, and it is ignored while a reload or a visit is under way.
    pub fn request(&mut self, request: LoadRequest) {
        if request.reads_text() {
            self.running = None;
        } else if self.is_reading_text() {
            return;
        }
        self.waiting = Some(request);
    }

    /// Cancels any rebuild, and returns whether there was one.
    pub fn cancel_rebuild(&mut self) -> bool {
        let is_rebuilding = self.is_busy() && !self.is_reading_text();
        if is_rebuilding {
            *self = Self::default();
        }
        is_rebuilding
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some() || self.waiting.is_some()
    }

    /// Whether a reload or a visit is under way, which will replace the draft.
    pub fn is_reading_text(&self) -> bool {
        self.running.as_ref().is_some_and(|running| running.kind != LoadKind::Rebuild)
            || self.waiting.as_ref().is_some_and(LoadRequest::reads_text)
    }

    /// Returns a finished build, or else starts the waiting one from the world as it stands.
    pub fn poll(
        &mut self,
        platform: &dyn Platform,
        current: &World,
        eye: DVec3,
    ) -> Option<(LoadKind, Result<LoadedWorld, Failure>)> {
        if let Some(&RunningLoad { ref task, kind, began }) = self.running.as_ref() {
            if let Some(result) = task.poll() {
                self.running = None;
                return Some((kind, result));
            }
            if platform.now() - began < SLOW_REBUILD {
                return None;
            }
        }
        let (request, current) = (self.waiting.take()?, current.clone());
        let (kind, storage) = (request.kind(), platform.storage());
        // Cancelled first, so that the host need not find another worker.
        self.running = None;
        let task =
            start_task(platform, move || Ok(LoadWorld::new(request, current, eye, &*storage)));
        self.running = Some(RunningLoad { task, kind, began: platform.now() });
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::document::load_task::Overrides;
    use crate::viewer::document::recent::formula_of;
    use crate::viewer::test_platform::TestPlatform;
    use crate::world::WorldSource;

    const FILE: &str = "w.toml";

    fn source(text: &str) -> WorldSource {
        WorldSource::new(FILE, text)
    }

    #[test]
    fn a_reload_cancels_an_endless_build_and_no_slider_takes_it_back() {
        let endless =
            "density = '-y'\n[heightfields.h]\nmode = 'faults'\nsize = 2000\nweathering = 100000";
        let platform = TestPlatform::default();
        platform.write(FILE, "name = 'saved'\ndensity = '-y'");
        let (current, mut loader) = (World::new(|_: DVec3| -1.0), Loader::default());
        loader.request(LoadRequest::Rebuild(source(endless)));
        assert!(loader.poll(&platform, &current, DVec3::ZERO).is_none());
        let build = std::thread::spawn(platform.take_tasks().remove(0));
        loader.request(LoadRequest::Reload(FILE.into(), Overrides::default()));
        build.join().unwrap();
        loader.request(LoadRequest::Rebuild(source("name = 'stale'\ndensity = '-y'")));
        let mut names = Vec::new();
        while loader.is_busy() {
            platform.run_tasks();
            let finished = loader.poll(&platform, &current, DVec3::ZERO);
            names.extend(finished.map(|(_, loaded)| loaded.unwrap().world.name().to_owned()));
        }
        assert_eq!(names, ["saved"]);
    }

    #[test]
    fn a_rebuild_waits_for_a_quick_one_and_cancels_a_slow_one() {
        let platform = TestPlatform::default();
        let (current, mut loader) = (World::new(|_: DVec3| -1.0), Loader::default());
        for (formula, started) in [("1 - y", true), ("2 - y", false)] {
            let text = format!("density = '{formula}'");
            loader.request(LoadRequest::Rebuild(source(&text)));
            assert!(loader.poll(&platform, &current, DVec3::ZERO).is_none());
            assert_eq!(loader.waiting.is_none(), started);
        }
        platform.sleep(SLOW_REBUILD);
        assert!(loader.poll(&platform, &current, DVec3::ZERO).is_none());
        platform.run_tasks();
        let (_, loaded) = loader.poll(&platform, &current, DVec3::ZERO).unwrap();
        assert_eq!(formula_of(&loaded.unwrap().world), "2 - y");
    }

    #[test]
    fn a_build_that_never_returns_is_a_failure() {
        let platform = TestPlatform::default();
        let (current, mut loader) = (World::new(|_: DVec3| -1.0), Loader::default());
        loader.request(LoadRequest::Rebuild(source("density = '-y'")));
        assert!(loader.poll(&platform, &current, DVec3::ZERO).is_none());
        drop(platform.take_tasks());
        let (_, result) = loader.poll(&platform, &current, DVec3::ZERO).unwrap();
        assert_eq!(result.err().unwrap().to_string(), "building the world panicked");
        assert!(!loader.is_busy());
    }
}
