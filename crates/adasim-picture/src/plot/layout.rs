//! Lays a figure out from top to bottom: the title, and then each panel under its legend.
//!
//! All the panels have the same size and the same left and right edges, so that their x axes line up. The margins are
//! as wide as the panel that needs most requires. All lengths are in pixels.

use super::frame::{Frame, vertical_ticks, widest_label};
use super::legend;
use super::panel::{Panel, scales_of};
use super::scale::Scales;
use crate::rect::Rect;
use crate::svg::{Lettering, Svg};

/// The left margin is this much wider than the tick labels, for the label of the axis.
const Y_LABEL_WIDTH: f64 = 35.0;
/// The right margin, unless a panel draws something there.
const RIGHT_MARGIN: f64 = 20.0;
/// The title and the legends end at least this far from the right edge.
const TEXT_MARGIN: f64 = 8.0;
/// The space over each panel.
const SPACE_ABOVE: f64 = 6.0;
/// The space under a panel for its x axis, with its labels,
const X_AXIS_HEIGHT: f64 = 48.0;
/// and the space under one that leaves its x axis to the panel below.
const SPACE_BELOW: f64 = 10.0;

/// A figure that has been drawn.
pub struct Drawing {
    /// The SVG document.
    pub svg: String,
    /// Where each panel lies in it, and how its data maps to pixels.
    pub frames: Vec<Frame>,
}

/// Draws a figure of this width.
pub fn draw(title: &str, panels: &[Panel], width: f64, lettering: Lettering) -> Drawing {
    let scales = scales_of(panels);
    let height = panel_height(panels.len(), width);
    let left = left_margin(&scales, height).round();
    let right = (width - right_margin(panels, height)).round();
    let text_room = width - left - TEXT_MARGIN;

    let mut svg = Svg::new(lettering);
    let mut top = svg.heading(title, left, text_room);
    let mut frames = Vec::new();
    let mut last_legend = Vec::new();
    for (index, (panel, Scales { x, y })) in panels.iter().zip(scales).enumerate() {
        // A legend also serves the panels below it that would have the same one.
        let entries = panel.drawable().legend();
        if entries != last_legend {
            top += legend::draw(&mut svg, &entries, (left, top), text_room);
            last_legend = entries;
        }

        let frame = Frame { area: Rect::at((left, top + SPACE_ABOVE), right - left, height), x, y };
        top = draw_panel(&mut svg, &frame, panel, panels.get(index + 1));
        frames.push(frame);
    }
    Drawing { svg: svg.finish(title, width, top), frames }
}

/// Draws a panel with its axes, and returns the y at which whatever comes next may start.
fn draw_panel(svg: &mut Svg, frame: &Frame, panel: &Panel, below: Option<&Panel>) -> f64 {
    let has_x_axis = !below.is_some_and(|below| panel.shares_x_with(below));
    let panel = panel.drawable();

    svg.raw(r#"<g class="panel">"#);
    panel.draw(svg, frame);
    frame.draw_border(svg);
    frame.draw_y_axis(svg, panel.y_axis());
    if has_x_axis {
        frame.draw_x_axis(svg, panel.x_axis());
    }
    svg.raw("</g>");

    frame.area.bottom + if has_x_axis { X_AXIS_HEIGHT } else { SPACE_BELOW }
}

/// The height of each of so many panels. It is a share of the figure's width, but stays readable in a narrow figure.
fn panel_height(panels: usize, width: f64) -> f64 {
    let (share_of_width, least) = match panels {
        1 => (0.48, 230.0),
        2 => (0.29, 170.0),
        _ => (0.22, 150.0),
    };
    (share_of_width * width).max(least).round()
}

/// The room that the y axes need to the left of the panels.
fn left_margin(scales: &[Scales], height: f64) -> f64 {
    let label_widths = scales.iter().map(|scales| widest_label(&vertical_ticks(&scales.y, height)));
    label_widths.fold(0.0, f64::max) + Y_LABEL_WIDTH
}

/// The room that is needed to the right of the panels, as for a colour bar.
fn right_margin(panels: &[Panel], height: f64) -> f64 {
    panels.iter().map(|panel| panel.drawable().side_width(height)).fold(RIGHT_MARGIN, f64::max)
}
