//! Wavefront OBJ: world coordinates, with the fewest digits that read back to the same bits.

use super::piece::Piece;
use std::io::{self, Write};

pub(super) fn write(
    file: &mut impl Write,
    pieces: &[Piece<'_>],
    comment: Option<&str>,
) -> io::Result<()> {
    for line in comment.unwrap_or("Made by Farfield. Metres, y up.").split(['\n', '\r']) {
        // A backslash would join the next line to this one.
        writeln!(file, "# {}", line.trim_end_matches('\\'))?;
    }
    // Indices count from one, and run on through the whole file.
    let mut first = 1;
    for Piece { name, mesh } in pieces {
        writeln!(file, "o {name}")?;
        for position in &mesh.positions {
            writeln!(file, "v {} {} {}", position.x, position.y, position.z)?;
        }
        for normal in &mesh.normals {
            writeln!(file, "vn {} {} {}", normal.x, normal.y, normal.z)?;
        }
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|index| first + index as usize);
            writeln!(file, "f {a}//{a} {b}//{b} {c}//{c}")?;
        }
        first += mesh.positions.len();
    }
    Ok(())
}
