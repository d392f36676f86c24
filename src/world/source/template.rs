//! The explanatory comments in a world file that `farfield new` writes.

use super::WorldSource;
use super::diagnostic::WorldError;

impl WorldSource {
    /// This source with comments that tell a new user how to edit it.
    ///
    /// Not part of the promised API.
    #[doc(hidden)]
    pub fn commented(&self) -> Result<Self, WorldError> {
        let text = match self.parse().map_err(|diagnostic| self.error(diagnostic))? {
            (parsed, root) if self.is_bare_formula() => {
                let formula = root.density(&parsed).map_err(|diagnostic| self.error(diagnostic))?;
                self.with_formula(&format!("{}\n", formula.trim_end()))?.text
            }
            _ => self.text.clone(),
        };
        Ok(Self { text: with_comments(&text, self.is_bare_formula()), ..self.clone() })
    }
}

/// Puts an introduction above `text`. A world that is a bare formula also gets commented-out
/// examples of other keys.
fn with_comments(text: &str, is_bare: bool) -> String {
    const HEADING: &str = "\
# A Farfield world. `farfield play` on this file reloads it whenever you save, and
# `farfield check` says what is wrong or slow. Metres, y up; a density above 0 is rock.
# Each entry under [params] is a slider in the window (press P).
";
    const MORE_KEYS: &str = "\
# name = \"My world\"
# view = 8000          # how far land is drawn
# spawn = [0, 60, 0]   # the feet; left out, the nearest place to stand

";
    const MORE_TABLES: &str = "
# [water]
# level = -15

# [sky]
# sun = [115, 20]      # the yaw and pitch that look at it
";
    let text = text.strip_prefix(HEADING).unwrap_or(text).trim_start();
    let (keys, tables) = if is_bare { (MORE_KEYS, MORE_TABLES) } else { ("", "") };
    format!("{HEADING}\n{keys}{text}{tables}")
}
