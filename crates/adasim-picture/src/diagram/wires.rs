//! Draws the arrows of a block diagram.
//!
//! The boxes stand in columns. A wire runs level through each column, at a height that the layout has kept free, and
//! changes height only in the gaps between columns, by an S-shaped bend. So no wire crosses a box.
//!
//! Two things keep wires from lying on one another. Those that meet the same side of a box are spread out along it, and
//! those that bend side by side in one gap are staggered. All lengths are in pixels.

use super::layout::Route;
use super::overview::Link;
use crate::Point;
use crate::rect::Rect;
use crate::svg::{self, ALERT, MUTED, Svg, px};

/// The length of an arrowhead.
const HEAD_LENGTH: f64 = 8.0;
/// Half of its width.
const HEAD_HALF_WIDTH: f64 = 3.5;
/// The width of a wire,
const WIRE_WIDTH: f64 = 1.2;
/// and of one within an algebraic loop.
const LOOP_WIRE_WIDTH: f64 = 1.8;

/// The wires on one side of a box are this far apart, unless there are too many for that.
const PORT_PITCH: f64 = 12.0;
/// So much of a side's height is kept free of them.
const CORNER_CLEARANCE: f64 = 10.0;
/// A box is in a column if its middle is nearer than this to the column's.
const SAME_COLUMN: f64 = 0.5;
/// Two bends are in the same gap if their starts are nearer than this.
const SAME_GAP: f64 = 1.0;

/// The room that a box needs over it for an arrow to itself.
pub const SELF_LOOP_HEIGHT: f64 = 16.0;
/// That arrow leaves and returns this far to either side of the middle of the box.
const SELF_LOOP_HALF_WIDTH: f64 = 14.0;
/// Its path, which fits those two sizes: up, round to the left, and down to where the head starts.
const SELF_LOOP_PATH: &str = "v-8q0-8-8-8h-12q-8 0-8 8";

/// A level stretch of a wire.
#[derive(Clone, Copy)]
struct Level {
    /// The x at which it starts.
    from: f64,
    /// The x at which it ends.
    to: f64,
    /// Its height.
    y: f64,
}

/// The shape of a route.
struct Wire {
    /// Its level stretches from left to right. There are at least two: one at each of its boxes.
    levels: Vec<Level>,
}

/// Draws an arrow along each route. `outlines` are the boxes as drawn, which may not fill their room.
pub fn draw(svg: &mut Svg, routes: &[Route], outlines: &[Rect]) {
    let mut wires: Vec<Wire> = routes.iter().map(|route| Wire::along(route, outlines)).collect();
    for (node, outline) in outlines.iter().enumerate() {
        let mut on_right_side = Vec::new();
        let mut on_left_side = Vec::new();
        for (wire, route) in routes.iter().enumerate() {
            if route.left == node {
                on_right_side.push(Port { wire, level: 0, next_level: 1 });
            }
            if route.right == node {
                let last = wires[wire].levels.len() - 1;
                on_left_side.push(Port { wire, level: last, next_level: last - 1 });
            }
        }
        spread(&mut wires, on_right_side, outline);
        spread(&mut wires, on_left_side, outline);
    }

    let all_bends: Vec<Bend> = wires.iter().flat_map(Wire::bends).collect();
    for (route, wire) in routes.iter().zip(wires) {
        let middles = wire.bends().map(|bend| bend.middle_among(&all_bends)).collect();
        draw_wire(svg, route, wire.levels, middles);
    }
}

impl Wire {
    /// The wire that follows a route, from the middle of one box's side to the middle of the other's.
    fn along(route: &Route, outlines: &[Rect]) -> Self {
        let left = outlines[route.left];
        let right = outlines[route.right];
        // A box may be narrower than its column, and the wire must not bend until it is out of that.
        let start = Column::at(left.center_x(), outlines).map_or(left.right, |column| column.right);
        let end = Column::at(right.center_x(), outlines).map_or(right.left, |column| column.left);

        let mut levels = vec![Level { from: left.right, to: start, y: left.center_y() }];
        for &(x, y) in route.through.iter().filter(|&&(x, _)| start < x && x < end) {
            if let Some(column) = Column::at(x, outlines) {
                levels.push(Level { from: column.left, to: column.right, y });
            }
        }
        levels.push(Level { from: end, to: right.left, y: right.center_y() });
        Self { levels }
    }

    /// Its bends, from left to right.
    fn bends(&self) -> impl Iterator<Item = Bend> {
        self.levels.windows(2).map(|pair| Bend { before: pair[0], after: pair[1] })
    }
}

/// The range of x that a column of boxes takes, which is that of its widest box.
struct Column {
    /// Its least x.
    left: f64,
    /// Its greatest x.
    right: f64,
}

impl Column {
    /// The column whose middle is at `x`, if there is one.
    fn at(x: f64, outlines: &[Rect]) -> Option<Self> {
        let members = outlines.iter().filter(|outline| (outline.center_x() - x).abs() < SAME_COLUMN);
        let width = members.map(Rect::width).reduce(f64::max)?;
        Some(Self { left: x - width / 2.0, right: x + width / 2.0 })
    }
}

/// The place where a wire meets a box.
struct Port {
    /// The index of the wire.
    wire: usize,
    /// The index of its level that touches the box.
    level: usize,
    /// The index of the level next to that, which tells where the wire is heading.
    next_level: usize,
}

/// Gives the ports on one side of a box different heights, in the order of where their wires head, so that none cross.
fn spread(wires: &mut [Wire], mut ports: Vec<Port>, outline: &Rect) {
    let heading = |port: &Port| wires[port.wire].levels[port.next_level].y;
    ports.sort_by(|a, b| heading(a).total_cmp(&heading(b)));

    let count = ports.len() as f64;
    let pitch = ((outline.height() - CORNER_CLEARANCE) / count).min(PORT_PITCH);
    for (index, port) in ports.iter().enumerate() {
        let from_middle = index as f64 - (count - 1.0) / 2.0;
        wires[port.wire].levels[port.level].y = outline.center_y() + pitch * from_middle;
    }
}

/// The part of a wire that crosses the gap between two columns.
struct Bend {
    /// The level to its left.
    before: Level,
    /// The level to its right.
    after: Level,
}

impl Bend {
    /// How far it goes down. That is negative if it goes up.
    fn fall(&self) -> f64 {
        self.after.y - self.before.y
    }

    fn top(&self) -> f64 {
        self.before.y.min(self.after.y)
    }

    fn bottom(&self) -> f64 {
        self.before.y.max(self.after.y)
    }

    /// Whether two bends are in the same gap, go the same way, and pass some of the same heights.
    fn is_alongside(&self, other: &Self) -> bool {
        let is_in_same_gap = (other.before.to - self.before.to).abs() < SAME_GAP;
        let goes_same_way = other.fall() * self.fall() > 0.0;
        is_in_same_gap && goes_same_way && other.top() < self.bottom() && self.top() < other.bottom()
    }

    /// The x at which this bend is steepest. `all` must hold every bend of the picture, this one too.
    ///
    /// Bends that are side by side share the gap out. Of two that fall, the lower goes first, so they do not cross.
    fn middle_among(&self, all: &[Self]) -> f64 {
        let alongside = all.iter().filter(|other| self.is_alongside(other));
        let goes_earlier = |other: &&Self| (other.before.y - self.before.y) * self.fall() > 0.0;
        let earlier = alongside.clone().filter(goes_earlier).count();
        let share = (earlier as f64 + 0.5) / alongside.count().max(1) as f64;

        // There must be room for an arrowhead at either end of the gap.
        let usable_width = self.after.from - self.before.to - 2.0 * HEAD_LENGTH;
        self.before.to + HEAD_LENGTH + share * usable_width
    }
}

/// Draws the arrow of a route, given its levels and the middles of the bends between them, both from left to right.
fn draw_wire(svg: &mut Svg, route: &Route, mut levels: Vec<Level>, mut middles: Vec<f64>) {
    // The path runs the way that the signal does.
    let direction = if route.is_forward() { 1.0 } else { -1.0 };
    if !route.is_forward() {
        middles.reverse();
        levels.reverse();
        for level in &mut levels {
            std::mem::swap(&mut level.from, &mut level.to);
        }
    }

    // The line stops short, and the head covers the rest of the way.
    let last = levels.last_mut().expect("a wire has a level at each end");
    let tip = (last.to, last.y);
    last.from -= direction * HEAD_LENGTH;
    last.to -= direction * HEAD_LENGTH;

    // A bend is a cubic Bézier curve, with both of its control points at its middle x.
    let mut path = format!("M{} {}H{}", px(levels[0].from), px(levels[0].y), px(levels[0].to));
    for (pair, middle) in levels.windows(2).zip(middles) {
        let middle = px(middle);
        let old_y = px(pair[0].y);
        let new_y = px(pair[1].y);
        path += &format!("C{middle} {old_y} {middle} {new_y} {} {new_y}H{}", px(pair[1].from), px(pair[1].to));
    }
    draw_arrow(svg, &route.link, &path, tip, (direction, 0.0));
}

/// Draws a link from a box to itself, over the top of the box.
pub fn draw_self_loop(svg: &mut Svg, link: &Link, outline: &Rect) {
    const DOWNWARDS: Point = (0.0, 1.0);

    let x = outline.center_x();
    let path = format!("M{} {}{SELF_LOOP_PATH}", px(x + SELF_LOOP_HALF_WIDTH), px(outline.top));
    draw_arrow(svg, link, &path, (x - SELF_LOOP_HALF_WIDTH, outline.top), DOWNWARDS);
}

/// Draws a link's path, and a head whose tip is at `(x, y)` and which points along the unit vector `(dx, dy)`.
fn draw_arrow(svg: &mut Svg, link: &Link, path: &str, (x, y): Point, (dx, dy): Point) {
    let color = if link.in_loop { ALERT } else { MUTED };
    let width = if link.in_loop { LOOP_WIRE_WIDTH } else { WIRE_WIDTH };
    svg.path(path, &svg::stroke(color, width));

    let line_to_corner = |sideways: f64| {
        format!("L{} {}", px(x - HEAD_LENGTH * dx + sideways * dy), px(y - HEAD_LENGTH * dy + sideways * dx))
    };
    let head = format!("M{} {}{}{}z", px(x), px(y), line_to_corner(HEAD_HALF_WIDTH), line_to_corner(-HEAD_HALF_WIDTH));
    svg.path(&head, &svg::fill(color));
}
