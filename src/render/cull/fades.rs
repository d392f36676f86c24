//! LOD cross-fades, by dithering between the draw sets of whole past frames.
//!
//! Each pixel has a fixed threshold, and shows the draw set as it was that many ticks ago, where a
//! fade is [`FADE_STEPS`] ticks. So a chunk's body, and each of its transition strips, is stamped
//! with the ticks at which it entered and left the set, and is drawn on the thresholds between.
//!
//! Guarantees: every pixel shows exactly the draw set of one past frame. Each of those was
//! watertight, so no frame of a fade has a crack or a hole, however many changes overlap.
//! Does not: keep meshes alive. Whoever frees them must ask [`Fades::holds`].

use super::items::{ItemId, Parts, Piece, Thresholds};
use crate::render::constants::FADE_STEPS;
use glam::DVec3;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

const STEPS: i64 = FADE_STEPS as i64;

/// A fade ends by the time that the eye has moved this many cells, so at speed it is shorter.
const TRAVEL_CELLS: f64 = 64.0;

/// When and where a frame is drawn.
#[derive(Clone, Copy)]
pub struct Moment {
    pub seconds: f64,
    pub eye: DVec3,
    /// The cell of LOD level 0, in metres.
    pub cell: f64,
    /// The length of a fade in seconds, or 0 for none.
    pub length: f64,
}

/// How far fades have gone since the frame before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// Up to [`FADE_STEPS`], which ends every fade.
    pub ticks: u32,
    /// Whether no time has passed. Such a frame shows all that is pending as finished.
    pub is_still: bool,
    /// Whether the draw set differs.
    pub has_changed: bool,
    /// Where the eye was one fade ago, from where it is now.
    pub past_eye: DVec3,
}

/// A mesh that is in the draw set.
struct Shown {
    /// The tick at which each of its parts entered, for those that are in.
    entered: [Option<i64>; 4],
    zone: u32,
    /// The number of the last frame that had it.
    frame: u64,
}

/// The draw sets of the last fade's length.
#[derive(Default)]
pub struct Fades {
    last: Option<Moment>,
    frame: u64,
    /// In ticks.
    clock: f64,
    shown: FxHashMap<ItemId, Shown>,
    /// Parts that have left and that some pixels still show, with the ticks of entering and leaving.
    leaving: FxHashMap<ItemId, Vec<(Piece, i64, i64)>>,
    /// The clock and the eye of recent frames, back to one that is at least a fade ago.
    eyes: VecDeque<(f64, DVec3)>,
}

impl Fades {
    /// Makes the next frame show its own draw set alone.
    pub fn cut(&mut self) {
        self.last.iter_mut().for_each(|last| last.length = 0.0);
    }

    /// Whether the next frame may draw this mesh, even if it is not in the draw set.
    pub fn holds(&self, id: ItemId) -> bool {
        self.last.is_some_and(|last| last.length > 0.0)
            && (self.shown.contains_key(&id) || self.leaving.contains_key(&id))
    }

    /// Takes a frame's draw set, with one piece for each mesh. Returns the pieces to draw.
    pub fn update(
        &mut self,
        set: impl Iterator<Item = Piece>,
        moment: Moment,
    ) -> (Vec<Piece>, Progress) {
        // What changes in this frame shows on as many thresholds as the clock advances.
        let stamp = self.clock as i64 + 1;
        let is_still = self.advance(moment);
        let now = self.clock as i64;
        self.frame += 1;

        let mut pieces = Vec::with_capacity(self.shown.len());
        let mut has_changed = false;
        let mut leave = |piece: Piece, part: usize, entered: i64| {
            let piece = Piece { parts: Parts(1 << part), draw: None, ..piece };
            self.leaving.entry(piece.id).or_default().push((piece, entered, stamp));
        };
        for piece in set {
            let new = Shown { entered: [None; 4], zone: 0, frame: 0 };
            let shown = self.shown.entry(piece.id).or_insert(new);
            (shown.zone, shown.frame) = (piece.zone, self.frame);
            let first = pieces.len();
            for (part, entered) in shown.entered.iter_mut().enumerate() {
                has_changed |= entered.is_some() != piece.parts.has(part);
                if piece.parts.has(part) {
                    let thresholds = thresholds(now, *entered.get_or_insert(stamp), now + 1);
                    add(&mut pieces, first, Piece { parts: Parts(1 << part), ..piece }, thresholds);
                } else if let Some(entered) = entered.take() {
                    leave(piece, part, entered);
                }
            }
        }
        for (id, shown) in self.shown.extract_if(|_, shown| shown.frame != self.frame) {
            has_changed = true;
            let piece = Piece { id, parts: Parts(0), fade: None, draw: None, zone: shown.zone };
            for (part, entered) in shown.entered.into_iter().enumerate() {
                entered.into_iter().for_each(|entered| leave(piece, part, entered));
            }
        }
        self.leaving.retain(|_, parts| {
            parts.retain(|&(_, _, left)| now - left + 1 < STEPS);
            let first = pieces.len();
            for &(piece, entered, left) in &*parts {
                add(&mut pieces, first, piece, thresholds(now, entered, left));
            }
            !parts.is_empty()
        });
        let ticks = (now - stamp + 1).min(STEPS) as u32;
        (pieces, Progress { ticks, is_still, has_changed, past_eye: self.past_eye() - moment.eye })
    }

    /// Moves the clock on to a new frame. Returns whether that is a still.
    fn advance(&mut self, moment: Moment) -> bool {
        let last = self.last.replace(moment).filter(|last| moment.seconds > last.seconds);
        let fades = match last {
            Some(last) if last.length > 0.0 && moment.length > 0.0 => {
                let by_travel = moment.eye.distance(last.eye) / (TRAVEL_CELLS * moment.cell);
                by_travel.max((moment.seconds - last.seconds) / moment.length)
            }
            _ => 1.0,
        };
        if fades >= 1.0 {
            self.clock = self.clock.floor() + STEPS as f64;
            self.eyes.clear();
        } else {
            self.clock += fades * STEPS as f64;
        }
        self.eyes.push_back((self.clock, moment.eye));
        while self.eyes.get(1).is_some_and(|&(clock, _)| clock <= self.clock - STEPS as f64) {
            self.eyes.pop_front();
        }
        last.is_none()
    }

    fn past_eye(&self) -> DVec3 {
        let (first_clock, first) = self.eyes[0];
        let Some(&(second_clock, second)) = self.eyes.get(1) else { return first };
        let share = (self.clock - STEPS as f64 - first_clock) / (second_clock - first_clock);
        first + (second - first) * share.max(0.0)
    }
}

/// The thresholds that look back to a tick from `entered` on, and before `left`.
fn thresholds(now: i64, entered: i64, left: i64) -> Thresholds {
    let back_to = |tick: i64| (now - tick + 1).clamp(0, STEPS) as u32;
    Thresholds { start: back_to(left), end: back_to(entered) }
}

/// Adds one part of a mesh. It joins a piece from `first` on, if one has the same thresholds.
fn add(pieces: &mut Vec<Piece>, first: usize, part: Piece, thresholds: Thresholds) {
    if thresholds.start >= thresholds.end {
        return;
    }
    let fade = (thresholds != Thresholds::ALL).then_some(thresholds);
    match pieces[first..].iter_mut().find(|piece| piece.fade == fade) {
        Some(piece) => piece.parts.0 |= part.parts.0,
        None => pieces.push(Piece { fade, ..part }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const MESHES: usize = 5;

    /// The parts of each mesh that are in a draw set.
    type Set = [u8; MESHES];

    fn pieces_of(set: Set) -> impl Iterator<Item = Piece> {
        let piece = |(id, parts)| Piece {
            id: ItemId::Model(id),
            parts: Parts(parts),
            fade: None,
            draw: None,
            zone: 0,
        };
        set.into_iter().enumerate().filter(|&(_, parts)| parts != 0).map(piece)
    }

    fn at(seconds: f64, x: f64) -> Moment {
        Moment { seconds, eye: DVec3::X * x, cell: 1.0, length: 1.0 }
    }

    /// What a pixel with this threshold shows. No part may be drawn on it twice.
    fn seen(pieces: &[Piece], threshold: u32) -> Set {
        let mut set = [0; MESHES];
        for piece in pieces {
            let Thresholds { start, end } = piece.fade.unwrap_or(Thresholds::ALL);
            if let ItemId::Model(id) = piece.id
                && (start..end).contains(&threshold)
            {
                assert_eq!(set[id] & piece.parts.0, 0);
                set[id] |= piece.parts.0;
            }
        }
        set
    }

    fn share_showing(pieces: &[Piece], set: Set) -> f64 {
        (0..FADE_STEPS).filter(|&it| seen(pieces, it) == set).count() as f64 / STEPS as f64
    }

    const OLD: Set = [1, 3, 0, 0, 1];
    const NEW: Set = [0, 5, 1, 15, 1];

    #[test]
    fn a_change_spreads_evenly_over_the_length_of_a_fade() {
        let mut fades = Fades::default();
        assert_eq!(share_showing(&fades.update(pieces_of(OLD), at(0.0, 0.0)).0, OLD), 1.0);
        for quarter in 1..=4 {
            assert!(fades.holds(ItemId::Model(0)));
            let seconds = f64::from(quarter) / 4.0;
            let (pieces, progress) = fades.update(pieces_of(NEW), at(seconds, 0.0));
            assert_eq!([NEW, OLD].map(|set| share_showing(&pieces, set)), [seconds, 1.0 - seconds]);
            assert_eq!((progress.has_changed, progress.ticks), (quarter == 1, FADE_STEPS / 4));
            // What is in both sets needs no discarding shader.
            let steady = pieces.iter().filter(|piece| piece.fade.is_none()).count();
            assert_eq!(steady, if quarter == 4 { 4 } else { 2 });
        }
        assert!(!fades.holds(ItemId::Model(0)));
    }

    #[test]
    fn speed_shortens_a_fade_and_a_cut_a_still_or_a_teleport_ends_it() {
        let after = |cuts: bool, moment| {
            let mut fades = Fades::default();
            fades.update(pieces_of(OLD), at(0.0, 0.0));
            if cuts {
                fades.cut();
            }
            let (pieces, progress) = fades.update(pieces_of(NEW), moment);
            (share_showing(&pieces, NEW), progress.past_eye.x)
        };
        assert_eq!(after(false, at(0.125, 1.0)), (0.125, -1.0));
        assert_eq!(after(false, at(0.125, 32.0)), (0.5, -32.0));
        assert_eq!(after(false, at(0.125, 1e9)), (1.0, 0.0));
        assert_eq!(after(false, at(0.0, 1.0)), (1.0, 0.0));
        assert_eq!(after(false, Moment { length: 0.0, ..at(0.125, 1.0) }), (1.0, 0.0));
        assert_eq!(after(true, at(0.125, 1.0)), (1.0, 0.0));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 64,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_pixel_shows_one_past_frame_whose_meshes_were_held(
            frames in prop::collection::vec(
                (prop::array::uniform5(0..16u8), -3.5..0.1f64, 0.0..9.0f64),
                1..40,
            ),
        ) {
            let (mut fades, mut moment) = (Fades::default(), at(0.0, 0.0));
            let mut past = Vec::new();
            for (set, log_seconds, step) in frames {
                moment = at(moment.seconds + 10f64.powf(log_seconds), moment.eye.x + step.powi(4) / 500.0);
                past.push((moment.seconds, set));
                let is_held = |id| set[id] != 0 || fades.holds(ItemId::Model(id));
                let held: Vec<_> = (0..MESHES).filter(|&id| is_held(id)).map(ItemId::Model).collect();
                let (pieces, _) = fades.update(pieces_of(set), moment);
                prop_assert!(pieces.iter().all(|piece| held.contains(&piece.id)));
                // A higher threshold never shows a later frame, and none one that had ended a fade ago.
                let mut frame = past.len() - 1;
                for threshold in 0..FADE_STEPS {
                    let shown = seen(&pieces, threshold);
                    let found = past[..=frame].iter().rposition(|&(_, set)| set == shown);
                    prop_assert!(found.is_some(), "{shown:?} at {threshold}");
                    frame = found.unwrap();
                }
                prop_assert!(frame + 1 == past.len() || past[frame + 1].0 > moment.seconds - 1.01);
            }
        }
    }
}
