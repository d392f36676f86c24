//! Numbers, points and sizes as people type them.

use glam::{DVec2, DVec3};

/// A finite number. `−1`, `.5`, `1e3` and `1.0f` all read.
pub fn number(text: &str) -> Result<f64, String> {
    let plain = text.trim().trim_matches('"').replace(['−', '–'], "-");
    match plain.strip_suffix(['f', 'F']).unwrap_or(&plain).parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("`{}` is not a finite number", text.trim().escape_debug())),
    }
}

/// A number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    Some(number(text)?)
        .filter(|number| *number > 0.0)
        .ok_or_else(|| "it must be above 0".to_owned())
}

/// A number that is zero or more.
pub fn not_negative(text: &str) -> Result<f64, String> {
    Some(number(text)?)
        .filter(|number| *number >= 0.0)
        .ok_or_else(|| "it must be 0 or more".to_owned())
}

/// The items of a list set apart by commas, semicolons or spaces, in brackets or not.
fn items(text: &str) -> Vec<&str> {
    let inner = text.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
    match inner.chars().find(|c| [',', ';'].contains(c)) {
        Some(separator) => inner.trim_end_matches(separator).split(separator).collect(),
        None => inner.split_whitespace().collect(),
    }
}

/// A list of `N` numbers.
fn numbers<const N: usize>(text: &str, form: &str) -> Result<[f64; N], String> {
    let parts = items(text);
    let count = parts.len();
    let parts = <[&str; N]>::try_from(parts)
        .map_err(|_| format!("expected {form}, {N} numbers, but found {count}"))?;
    let mut numbers = [0.0; N];
    for (slot, part) in numbers.iter_mut().zip(parts) {
        *slot = number(part)?;
    }
    Ok(numbers)
}

/// `X,Y,Z`, in metres.
pub fn point(text: &str) -> Result<DVec3, String> {
    numbers(text, "X,Y,Z").map(DVec3::from)
}

/// Where to put the eye, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// At this point.
    Eye(DVec3),
    /// Over the highest ground at this x and z.
    Ground(DVec2),
}

impl Place {
    /// Its two or three numbers, in the order that they are typed.
    pub fn to_vec(self) -> Vec<f64> {
        match self {
            Self::Eye(eye) => eye.to_array().into(),
            Self::Ground(place) => place.to_array().into(),
        }
    }
}

/// `X,Y,Z` or `X,Z`.
pub fn place(text: &str) -> Result<Place, String> {
    match items(text)[..] {
        [x, z] => Ok(Place::Ground(DVec2::new(number(x)?, number(z)?))),
        [_, _, _] => point(text).map(Place::Eye),
        ref items => {
            Err(format!("expected X,Y,Z or X,Z, 3 or 2 numbers, but found {}", items.len()))
        }
    }
}

/// `YAW,PITCH`, in degrees.
pub fn look(text: &str) -> Result<[f64; 2], String> {
    let [yaw, pitch] = numbers(text, "YAW,PITCH")?;
    if pitch.abs() > 90.0 {
        return Err("the pitch must be from -90 to 90 degrees".to_owned());
    }
    Ok([yaw, pitch])
}

/// `WxH`, both above zero.
pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |side: &str| side.trim().parse::<u32>().ok().filter(|side| *side > 0);
    text.split_once(['x', 'X', '×', ','])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]))
        .ok_or_else(|| "expected WxH in whole numbers above 0, such as 1280x720".to_owned())
}

/// `NAME=VALUE`.
pub fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as width=0.1")?;
    Ok((name.trim().to_owned(), number(value)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_read_alike_however_typed() {
        for typed in [
            "-5,3,.5",
            " -5, 3, 0.5 ",
            "−5 3 5e-1",
            "(-5; 3.; 0.5f)",
            "[-5,\u{a0}3,.5]",
            "-5\t3\t.5",
        ] {
            assert_eq!(point(typed), Ok(DVec3::new(-5.0, 3.0, 0.5)), "{typed}");
        }
    }

    #[test]
    fn a_place_is_two_numbers_or_three() {
        for typed in ["-5,.5", " -5, 0.5, ", "−5 5e-1", "(-5; 0.5f)", "[-5,\u{a0}.5]", "-5\t.5\r\n"]
        {
            assert_eq!(place(typed), Ok(Place::Ground(DVec2::new(-5.0, 0.5))), "{typed}");
        }
        assert_eq!(place("1 2 3"), Ok(Place::Eye(DVec3::new(1.0, 2.0, 3.0))));
        for typed in ["", "1", "1,2,3,4", "1,,2", ",2", "1,nan", "1,5;2,5", "1,5 2,5"] {
            assert!(place(typed).is_err(), "{typed}");
        }
    }

    #[test]
    fn bad_points_are_refused() {
        for typed in
            ["", "1,2", "1,2,3,4", "1,,2,3", "1,2,nan", "1,2,inf", "1,2,1e999", "1,5;2,5;3,5"]
        {
            assert!(point(typed).is_err(), "{typed}");
        }
    }
}
