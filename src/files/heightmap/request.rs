//! What every decoder is given: the file's name, the user's options and the files beside it. It
//! also collects their warnings.

use super::error::Cause;
use super::geo::{Metadata, from_pam, from_prj, from_world_file};
use crate::files::{decode_text, extension};
use crate::heightfield::Recipe;
use std::fmt::Display;
use std::path::Path;

pub(super) struct Request<'a> {
    pub name: &'a Path,
    pub recipe: &'a Recipe,
    sidecar: &'a dyn Fn(&Path) -> Option<Vec<u8>>,
    pub warnings: Vec<String>,
}

impl<'a> Request<'a> {
    pub fn new(
        name: &'a Path,
        recipe: &'a Recipe,
        sidecar: &'a dyn Fn(&Path) -> Option<Vec<u8>>,
    ) -> Self {
        Self { name, recipe, sidecar, warnings: Vec::new() }
    }

    pub fn warn(&mut self, message: impl Display) {
        self.warnings.push(format!("{}: {message}", self.name.display()));
    }

    /// The file whose name is this one's with a further extension, such as `a.tif.msk`.
    pub fn appended_sidecar(&self, extension: &str) -> Option<Vec<u8>> {
        (self.sidecar)(&self.name.with_added_extension(extension))
    }

    /// The text of the file that has another extension in place of this one's, in either case.
    fn sidecar_text(&self, extension: &str) -> Option<String> {
        let read = |extension: &str| (self.sidecar)(&self.name.with_extension(extension));
        read(extension).or_else(|| read(&extension.to_uppercase())).map(|it| decode_text(&it))
    }

    /// Adds what the sidecars say. As in GDAL, an `.aux.xml` overrides the file itself, while a
    /// world file and a `.prj` only supply what it lacks.
    pub fn add_sidecars(&self, metadata: &mut Metadata) -> Result<(), Cause> {
        if let Some(bytes) = self.appended_sidecar("aux.xml") {
            from_pam(&decode_text(&bytes), metadata)
                .map_err(|why| Cause::new(format!("in its .aux.xml, {why}")))?;
        }
        let own = extension(self.name);
        let short = match &*own {
            "tif" | "tiff" => Some("tfw"),
            "png" => Some("pgw"),
            "jpg" | "jpeg" => Some("jgw"),
            _ => None,
        };
        if let (None, Some(short)) = (metadata.transform, short)
            && let Some(text) =
                [short, &format!("{own}w"), "wld"].into_iter().find_map(|it| self.sidecar_text(it))
        {
            metadata.transform = from_world_file(&text);
            metadata.unplaceable =
                metadata.transform.is_none().then_some("its world file does not hold six numbers");
        }
        if metadata.crs.is_none()
            && metadata.transform.is_some()
            && let Some(text) = self.sidecar_text("prj")
        {
            metadata.crs = from_prj(&text);
            if metadata.crs.is_none() {
                metadata.unplaceable = Some("its .prj is not a coordinate system that can be read");
            }
        }
        Ok(())
    }
}
