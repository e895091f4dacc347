//! The interface between the layout of a figure and the kinds of panel.
//!
//! The layout first asks every panel for its scales and its legend, since those decide the margins. It then gives each
//! a frame to draw its data in, and itself draws the axes around that.

use super::axis::Axis;
use super::frame::Frame;
use super::legend::Entry;
use super::scale::Scales;
use crate::svg::Svg;

/// What each kind of panel must do.
pub trait Drawable {
    /// The axis along the bottom.
    fn x_axis(&self) -> &Axis;

    /// The axis up the left side.
    fn y_axis(&self) -> &Axis;

    /// The ranges that show all the data, with any margins around it.
    fn scales(&self) -> Scales;

    /// The entries of the legend above the panel. There may be none.
    fn legend(&self) -> Vec<Entry>;

    /// Draws the data, and the grid if the panel has one.
    fn draw(&self, svg: &mut Svg, frame: &Frame);

    /// The width of what the panel draws to the right of a frame of this height.
    fn side_width(&self, _height: f64) -> f64 {
        0.0
    }
}
