//! `farfield record`.
//!
//! Guarantees: the frames in the folder are always the first so many of one recording, each whole,
//! however the program ends. No file that another program wrote is replaced or removed.

use super::path_args::PathArgs;
use crate::app::args::{StreamArgs, WorldArgs, launch};
use crate::app::desktop::{open_session, reserve_picture, without_alpha};
use crate::app::draw_args::DrawArgs;
use crate::app::failure::{Context, Failure};
use crate::app::terminal::{Progress, print, warn};
use crate::files::{Existing, check_writable, extension, write_atomically};
use crate::render::{Gpu, Offscreen, Overlay};
use crate::viewer::bench::{CameraPath, Options, PathParams};
use crate::viewer::session::Graphics;
use crate::viewer::values;
use image::{ImageFormat, RgbaImage};
use std::fs::{self, File};
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  farfield record frontier -o frames --quality high --seconds 5
  farfield record caves -o frames --path route.csv --fps 60     F9 in the window records a route
  ffmpeg -framerate 30 -i frames/%06d.png -pix_fmt yuv420p flight.mp4";

/// As many as names of six digits can number.
const MAX_FRAMES: f64 = 999_999.0;

/// A PNG's signature and `IHDR` chunk take this many bytes.
const PNG_HEADER_BYTES: usize = 33;

/// A PNG text chunk, with its length and checksum. It follows the header of every frame, so that a
/// later recording knows which files it may remove.
const MARK: &[u8] = b"\0\0\0\x18tEXtSoftware\0farfield record\x20\xe8\x53\xa8";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The folder for 000001.png onwards; an earlier recording in it is replaced
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    output: PathBuf,
    /// The frames' size in pixels
    #[arg(long, value_name = "WxH", value_parser = values::size, default_value = "1280x720")]
    size: [u32; 2],
    /// Frames for each second of the path
    #[arg(long, value_name = "N", value_parser = values::positive, default_value = "30")]
    fps: f64,
    /// Shows how the land is made instead of its look
    #[arg(long, value_enum, ignore_case = true)]
    overlay: Option<Overlay>,
    #[command(flatten)]
    path: PathArgs,
    #[command(flatten)]
    world: WorldArgs,
    #[command(flatten)]
    stream: StreamArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let Args { output: folder, size, fps, .. } = &args;
    let mut launch = launch(&args.world, &args.stream)?;
    launch.scene.overlay = args.overlay;
    let route = args.path.open_route(&args.stream, &mut launch)?;
    let params = PathParams::new(&Options { route, ..args.path.options(&args.stream) }, &launch)?;
    let count = count_frames(params.seconds, *fps)?;
    let graphics = args.draw.options();
    let gpu = Gpu::new(&graphics.gpu)?;
    let target = Offscreen::new(&gpu, *size)?;
    let mut room = Some(reserve_picture(*size)?);
    let graphics = Graphics::new(gpu, Offscreen::FORMAT, &graphics)?;
    let mut old_frames = prepare_folder(folder)?;

    let mut session = open_session(launch, Some(graphics))?;
    let mut path = CameraPath::new(params, session.document().world());
    path.advance(&mut session, 0.0);
    if session.is_eye_in_rock() {
        warn("the eye starts inside rock, from where the land cannot be seen whole");
    }
    session.settle();
    let progress = Progress::new("Recording");
    for index in 0..count {
        let time = f64::from(index) / fps;
        path.advance(&mut session, time);
        session.scene.seconds = time;
        session.settle_with(|_| ());
        session.draw(target.view(), *size)?;
        drop(room.take());
        let png = encode(target.read()?)?;
        // The earlier recording stays until there is a frame to put in its place.
        while let Some(last) = old_frames.pop() {
            fs::remove_file(&last).context(last.display())?;
        }
        // It fails, rather than mix with a second recording that is made here at the same time.
        let file = frame_path(folder, index + 1);
        write_atomically(&file, Existing::Keep, |it| it.write_all(&png)).context(file.display())?;
        progress.set(f64::from(index + 1) / f64::from(count));
    }
    drop(progress);
    let frames = if count == 1 { "frame" } else { "frames" };
    print(format_args!("Wrote {count} {frames} to {}", folder.display()))
}

/// How many frames begin before the path ends.
fn count_frames(seconds: f64, fps: f64) -> Result<u32, Failure> {
    // Rounding must not add a frame: 0.1 × 30 is a little over 3.
    let count = (seconds * fps - 1e-6).ceil().max(1.0);
    if count > MAX_FRAMES {
        return Err(format!(
            "{seconds:?} seconds at {fps:?} frames a second is past the limit of 999,999 frames"
        )
        .into());
    }
    Ok(count as u32)
}

fn frame_path(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!("{number:06}.png"))
}

/// Makes the folder if it is not there. Returns the frames of an earlier recording in it, in order.
fn prepare_folder(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let name = folder.display();
    if folder.is_file() {
        return Err(format!("{name}: this is a file, and `record` needs a folder").into());
    }
    fs::create_dir_all(folder).context(&name)?;
    let mut frames = Vec::new();
    for entry in fs::read_dir(folder).context(&name)? {
        frames.extend(Some(entry.context(&name)?.path()).filter(|path| is_named_as_frame(path)));
    }
    frames.sort();
    if let Some(other) = frames.iter().find(|path| !is_recorded(path)) {
        return Err(format!(
            "{}: this is named like a frame, but `record` did not write it: move it, or choose another folder",
            other.display()
        )
        .into());
    }
    check_writable(&frame_path(folder, 1)).context(&name)?;
    Ok(frames)
}

fn is_named_as_frame(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().as_encoded_bytes();
    stem.len() == 6 && stem.iter().all(u8::is_ascii_digit) && extension(path) == "png"
}

fn is_recorded(path: &Path) -> bool {
    let mut start = [0; PNG_HEADER_BYTES + MARK.len()];
    path.symlink_metadata().is_ok_and(|it| it.is_file())
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start.ends_with(MARK)
}

fn encode(picture: RgbaImage) -> Result<Vec<u8>, Failure> {
    let mut png = Vec::new();
    without_alpha(picture).write_to(&mut Cursor::new(&mut png), ImageFormat::Png)?;
    png.splice(PNG_HEADER_BYTES..PNG_HEADER_BYTES, MARK.iter().copied());
    Ok(png)
}
