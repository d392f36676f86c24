//! The report as one HTML page that needs no other file, no script and no network.
//!
//! All text goes through `table` or `element`, which escape it.

mod plot;

use super::baseline::Comparison;
use super::meter::Sample;
use super::report::Report;
use super::settings::plain;
use html_escape::encode_text;
use plot::Series;
use std::fmt::{self, Write};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">"#;

pub fn page(
    report: &Report,
    samples: &[Sample],
    comparison: Option<&Comparison>,
) -> Result<String, fmt::Error> {
    let mut html = HEAD.to_owned();
    let title = format!("Farfield bench: {}", report.title());
    element(&mut html, "title", &title)?;
    writeln!(html, "<style>\n{}</style></head><body>", include_str!("style.css"))?;
    element(&mut html, "h1", &title)?;
    table(&mut html, report.rows().into_iter().map(|(name, text)| [name.to_owned(), text]))?;

    if let Some(Comparison { changes, differences }) = comparison {
        element(&mut html, "h2", "Against the baseline")?;
        for difference in differences {
            writeln!(html, r#"<p class="warning">{}</p>"#, encode_text(difference))?;
        }
        let header = ["", "baseline", "now", "change"].map(str::to_owned);
        table(&mut html, std::iter::once(header).chain(changes.iter().map(|it| it.cells())))?;
    }
    plots(&mut html, report, samples)?;

    element(&mut html, "h2", "Settings")?;
    if let Some(command) = &report.command {
        element(&mut html, "pre", command)?;
    }
    let settings = report.settings.iter().filter(|(_, value)| !value.is_null());
    table(&mut html, settings.map(|(name, value)| [name.clone(), plain(value)]))?;
    Ok(html + "</body></html>\n")
}

fn plots(html: &mut String, report: &Report, samples: &[Sample]) -> fmt::Result {
    let series = |name, pick: fn(&Sample) -> f64| Series {
        name,
        points: samples.iter().map(|sample| [sample.t, pick(sample)]).collect(),
    };
    element(html, "h2", "Frame time, in milliseconds")?;
    plot::lines(html, &[series("whole frame", |it| it.frame_ms)], None)?;
    element(html, "h2", "Histogram of frame times, in frames")?;
    let times: Vec<f64> = samples.iter().map(|sample| sample.frame_ms).collect();
    plot::histogram(html, &times, "milliseconds")?;
    element(html, "h2", "Streaming on the frame thread, in milliseconds")?;
    // An endless budget would flatten the plot.
    let budget = (report.budget_ms <= report.frame_ms.max).then_some((report.budget_ms, "budget"));
    plot::lines(html, &[series("streaming, uploads and frees", |it| it.stream_ms)], budget)?;
    element(html, "h2", "Queue length, in chunks")?;
    plot::lines(html, &[series("waiting to be meshed or uploaded", |it| it.queued as f64)], None)?;
    element(html, "h2", "Memory, in MB")?;
    let process = series("whole process", |it| it.memory_mb);
    plot::lines(html, &[process, series("meshes and cache", |it| it.stream_memory_mb)], None)
}

fn element(html: &mut String, tag: &str, text: &str) -> fmt::Result {
    writeln!(html, "<{tag}>{}</{tag}>", encode_text(text))
}

/// The first cell of each row is its heading.
fn table<const N: usize>(
    html: &mut String,
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    html.push_str("<table>");
    for row in rows {
        html.push_str("<tr>");
        for (column, cell) in row.iter().enumerate() {
            element(html, if column == 0 { "th" } else { "td" }, cell)?;
        }
        html.push_str("</tr>");
    }
    html.write_str("</table>\n")
}
