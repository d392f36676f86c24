//! The signs that a world is not what its author meant.

use super::flatness::{self, Flatness};
use crate::density::is_rock_at;
use crate::formula::Formula;
use crate::lattice::CHUNK_CELLS;
use crate::mesh::Seams;
use crate::stream::{Draw, Notice, Settings};
use crate::world::{World, WorldSource};
use glam::DVec3;
use std::ops::Range;

/// The most warnings of one kind. A generated formula could have thousands.
pub const MAX_OF_A_KIND: usize = 10;

/// Points to a probe of the density.
const PROBES: usize = 256;

/// Smooth land has a few thousand triangles a chunk, and samples with random signs a hundred thousand.
const CROWDED_TRIANGLES: usize = 30_000;

/// A world, and what streaming its opening view found.
pub struct Survey<'a> {
    pub world: &'a World,
    pub settings: Settings,
    pub eye: DVec3,
    /// Finest level first.
    pub draws: &'a [Draw],
    pub notices: Vec<Notice>,
}

impl Survey<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        warnings.extend(self.tiny_scene());
        warnings.extend(self.no_surface());
        warnings.extend(self.flipped_sign());
        warnings.extend(self.nan());
        warnings.extend(self.flat_field());
        if let Some(formula) = self.formula() {
            warnings.extend(self.unused_names(formula));
            warnings.extend(self.fine_noise(formula));
        }
        warnings.extend(self.crowded_view());
        warnings.extend(self.notices.iter().filter_map(|notice| match notice {
            Notice::NotANumber { .. } => None,
            Notice::GaveUp(_) => Some(format!("the view is too long for its memory: {notice}")),
            _ => Some(notice.to_string()),
        }));
        warnings
    }

    /// The world's formula, unless that only calls the shader or elevation file that the user named.
    pub fn formula(&self) -> Option<&Formula> {
        self.world.formula().filter(|_| !self.world.source().is_some_and(WorldSource::is_bare_file))
    }

    /// Points spread evenly through the box that reaches `reach` metres from the eye.
    pub fn scatter(&self, reach: f64) -> impl Iterator<Item = DVec3> {
        // Steps of powers of the root of x⁴ = x + 1 never fall into a pattern.
        const STEP: DVec3 = DVec3::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
        (1..=PROBES).map(move |i| self.eye + ((STEP * i as f64).fract() * 2.0 - 1.0) * reach)
    }

    /// Points within a chunk's length of the eye.
    pub fn nearby(&self) -> Vec<DVec3> {
        self.scatter(self.settings.cell * CHUNK_CELLS as f64).take(9).collect()
    }

    fn diagnostic_at(&self, span: Range<usize>, message: &str, help: &str) -> String {
        self.world.diagnostic_at(span, message, Some(help)).to_string()
    }

    fn tiny_scene(&self) -> Option<String> {
        let (size, unit) = self.world.suggested_unit()?;
        Some(format!(
            "the scene is only about {} m across, and cells are {} m\n  = help: try `--unit {unit}`, \
             the metres in one of the shader's units",
            rounded(size),
            self.settings.cell,
        ))
    }

    fn no_surface(&self) -> Option<String> {
        let rock = is_rock_at(self.world.density(), self.eye);
        self.draws.is_empty().then(|| {
            format!(
                "the world is all {} within {} m of the start: it has no surface there\n  = help: \
                 the density must be above 0 in rock and below 0 in air, as `-y` is",
                if rock { "rock" } else { "air" },
                self.settings.view,
            )
        })
    }

    /// A distance function is rock overhead, and ever more so further up.
    fn flipped_sign(&self) -> Option<String> {
        let (density, view) = (self.world.density(), self.settings.view);
        let deepens = |point: DVec3| {
            let [near, far] =
                [1.0, 8.0].map(|views| density.value(point + DVec3::Y * view * views));
            near > 0.0 && far > 2.0 * near
        };
        let overhead = self.scatter(view).map(|point| point.with_y(self.eye.y));
        let is_flipped = overhead.filter(|&point| deepens(point)).count() > PROBES * 3 / 4;
        (is_flipped && !self.draws.is_empty()).then(|| {
            "the sign looks flipped: the sky is rock, and more so the higher it goes\n  = help: rock is \
             where the density is above 0; put a minus before a distance function, which is negative inside"
                .to_owned()
        })
    }

    fn nan(&self) -> Option<String> {
        let met = self.notices.iter().find_map(|notice| match notice {
            Notice::NotANumber { at } => Some(*at),
            _ => None,
        });
        // Chunks that are proved to be air are never sampled, so the streamer may not meet it.
        let reaches = [self.settings.cell * CHUNK_CELLS as f64, self.settings.view];
        let mut probes = reaches.into_iter().flat_map(|reach| self.scatter(reach));
        let is_nan = |point: &DVec3| self.world.density().value(*point).is_nan();
        let on_lattice =
            |point: DVec3| (point / self.settings.cell).round() * self.settings.cell + 0.0;
        let place = met.or_else(|| probes.by_ref().map(on_lattice).find(is_nan))?;
        let message = Notice::NotANumber { at: place }.to_string();
        let help = "this makes it: look for a root or log of a negative number, or 0/0, and guard it with `max`";
        Some(match self.formula().and_then(|formula| formula.source_of_nan(place)) {
            Some(span) => self.diagnostic_at(span, &message, help),
            None => message,
        })
    }

    fn flat_field(&self) -> Option<String> {
        let Flatness { spacing, largest_error } =
            flatness::find(&**self.world.density(), self.draws)?;
        // A flat step that happens to lie on the lattice is meshed exactly.
        let harm = match largest_error > spacing / 10.0 {
            true => format!(", and is up to {} m off in this view", rounded(largest_error)),
            false => String::new(),
        };
        Some(format!(
            "the density is flat near its surface, so it meshes badly in cells of {spacing} m or \
             more{harm}\n  = help: let it keep growing with depth, as a distance does: write `b - a` \
             for `a < b`, `10 - length(p)` for a ball, and leave out any `clamp`, `step` or `sign` \
             around the whole"
        ))
    }

    fn unused_names(&self, formula: &Formula) -> Vec<String> {
        let masks: Vec<&Formula> = self.world.masks().collect();
        let in_text = formula.unused_names(&masks).into_iter().take(MAX_OF_A_KIND).map(|span| {
            let (_, text, name) = formula.locate(span.clone());
            let message = format!("`{}` is unused", &text[name]);
            self.diagnostic_at(span, &message, "use it, remove it, or start its name with `_`")
        });
        let is_used = |name: &str| self.world.uses(name);
        let params =
            self.world.params().iter().filter(|param| !is_used(&param.name)).take(MAX_OF_A_KIND);
        in_text
            .chain(params.map(|param| format!("the parameter `{}` is unused", param.name)))
            .collect()
    }

    fn fine_noise(&self, formula: &Formula) -> Vec<String> {
        let cell = self.settings.cell;
        let mut noises = formula.noises(&self.nearby());
        noises.sort_by_key(|noise| noise.span.start);
        let too_fine = noises.iter().filter_map(|noise| {
            // A feature one cell wide is too fine as well. The 1.001 allows for rounding.
            let shown = noise.widths.iter().filter(|&&width| width > cell * 1.001).count();
            let finest = noise.widths.iter().copied().fold(f64::INFINITY, f64::min);
            (shown < noise.widths.len()).then_some((&noise.span, shown, finest))
        });
        let mut too_fine: Vec<_> = too_fine.collect();
        too_fine.dedup_by_key(|(span, ..)| *span);
        let warning = |(span, shown, finest): (&Range<usize>, usize, f64)| {
            let message = format!(
                "this noise is finer than a cell of {cell} m can show: its features go down to {finest:.3} m"
            );
            let help = match shown {
                0 => "features are one unit wide, so divide the arguments: `x/50` makes them 50 m"
                    .to_owned(),
                _ => format!("use `octaves={shown}`; the rest only add speckle and cost"),
            };
            self.diagnostic_at(span.clone(), &message, &help)
        };
        too_fine.into_iter().take(MAX_OF_A_KIND).map(warning).collect()
    }

    /// Cells as large as the features turn them into a sponge of random triangles.
    fn crowded_view(&self) -> Option<String> {
        let mut levels = self.draws.chunk_by(|a, b| a.mesh.key().level == b.mesh.key().level);
        let crowded = levels.find(|draws| {
            let triangles: usize =
                draws.iter().map(|draw| draw.mesh.triangle_count(Seams::default())).sum();
            draws[0].mesh.key().level > 0 && triangles > CROWDED_TRIANGLES * draws.len()
        })?;
        let spacing = crowded[0].mesh.spacing();
        let reach = spacing / 2.0 * CHUNK_CELLS as f64 * f64::from(self.settings.detail);
        // Memory has then given up the finer levels, so nothing is known of them.
        let is_finest = spacing == self.draws[0].mesh.spacing();
        let shorter =
            if is_finest { "shorten the view".to_owned() } else { format!("set `view = {reach}`") };
        Some(format!(
            "the view of {} m is too long for this world's features: far cells of {spacing} m cannot \
             show them\n  = help: {shorter}, or keep small features near one surface",
            self.settings.view,
        ))
    }
}

/// A length above zero, to two significant figures.
fn rounded(length: f64) -> f64 {
    format!("{length:.1e}").parse().unwrap_or(length)
}
