//! Draws writes and completion time against the number of clients.

use crate::Series;
use crate::simulation::Cost;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;

/// The palette of Okabe and Ito, which stays distinct for colour-blind readers.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
];

pub fn draw(path: &Path, series: &[Series]) -> Result<()> {
    let canvas = SVGBackend::new(path, (1000, 420)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let (left, right) = canvas.split_horizontally(500);
    panel(&left, ("Load on the server", "writes"), series, |cost| cost.writes)?;
    panel(&right, ("Time until all have written", "seconds"), series, |cost| cost.seconds)?;
    Ok(canvas.present()?)
}

fn panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    (title, unit): (&str, &str),
    series: &[Series],
    value: fn(&Cost) -> f64,
) -> Result<()> {
    let points = || series.iter().flat_map(|series| &series.points);
    let widest = points().map(|(clients, _)| *clients).max().unwrap_or(1);
    let highest = points().map(|(_, cost)| value(cost)).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(0..widest, 0.0..highest * 1.05)?;
    let whole = |value: &f64| format!("{value:.0}");
    let mut mesh = chart.configure_mesh();
    mesh.light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 16))
        .x_desc("clients")
        .y_desc(unit)
        .y_label_formatter(&whole)
        .draw()?;
    for (series, colour) in series.iter().zip(COLOURS) {
        let style = colour.stroke_width(2);
        let line = LineSeries::new(
            series.points.iter().map(|(clients, cost)| (*clients, value(cost))),
            style,
        );
        chart
            .draw_series(line)?
            .label(series.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    Ok(legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .draw()?)
}
