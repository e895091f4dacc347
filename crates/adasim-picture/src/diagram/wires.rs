//! The arrows. They run level through each column of boxes and bend only between columns, so none crosses a box.

use super::layout::{Layout, Route};
use crate::Point;
use crate::svg::{self, ALERT, MUTED, Rect, Svg, px};

const HEAD: f64 = 8.0;
/// The room that a box needs over it for an arrow to itself.
pub const SELF_LOOP_HEIGHT: f64 = 16.0;

/// A level stretch of a wire.
struct Level {
    from: f64,
    to: f64,
    y: f64,
}

/// `boxes` are the outlines as drawn, which may be smaller than the room the layout gave them.
pub fn draw(svg: &mut Svg, layout: &Layout, boxes: &[Rect]) {
    let mut wires: Vec<Vec<Level>> = layout.routes.iter().map(|route| levels(route, boxes)).collect();
    for (node, outline) in boxes.iter().enumerate() {
        let on_side = |is_on: fn(&Route) -> usize| (0..wires.len()).filter(move |&i| is_on(&layout.routes[i]) == node);
        let leaving: Vec<_> = on_side(|route| route.left).map(|wire| (wire, 0, 1)).collect();
        let last_two = |wire: usize| (wire, wires[wire].len() - 1, wires[wire].len() - 2);
        let arriving: Vec<_> = on_side(|route| route.right).map(last_two).collect();
        spread(&mut wires, leaving, outline);
        spread(&mut wires, arriving, outline);
    }
    let all_bends: Vec<Vec<f64>> =
        wires.iter().map(|wire| wire.windows(2).map(|pair| bend(pair, &wires)).collect()).collect();
    for ((route, mut levels), mut bends) in layout.routes.iter().zip(wires).zip(all_bends) {
        let direction = if route.link.from == route.left { 1.0 } else { -1.0 };
        if direction < 0.0 {
            bends.reverse();
            levels = levels.iter().rev().map(|level| Level { from: level.to, to: level.from, y: level.y }).collect();
        }
        let last = levels.len() - 1;
        let tip = (levels[last].to, levels[last].y);
        levels[last].from -= direction * HEAD;
        levels[last].to -= direction * HEAD;
        let mut path = format!("M{} {}H{}", px(levels[0].from), px(levels[0].y), px(levels[0].to));
        for (pair, bend) in levels.windows(2).zip(bends) {
            let (middle, from_y, y) = (px(bend), px(pair[0].y), px(pair[1].y));
            path += &format!("C{middle} {from_y} {middle} {y} {} {y}H{}", px(pair[1].from), px(pair[1].to));
        }
        arrow(svg, &path, tip, (direction, 0.0), route.link.in_loop);
    }
}

/// The x at which a wire climbs or falls between two levels. Wires that do so side by side take turns.
fn bend(pair: &[Level], wires: &[Vec<Level>]) -> f64 {
    let fall = |pair: &[Level]| pair[1].y - pair[0].y;
    let heights = |pair: &[Level]| (pair[0].y.min(pair[1].y), pair[0].y.max(pair[1].y));
    let is_alongside = |other: &&[Level]| {
        let overlaps = heights(other).0 < heights(pair).1 && heights(pair).0 < heights(other).1;
        (other[0].to - pair[0].to).abs() < 1.0 && fall(other) * fall(pair) > 0.0 && overlaps
    };
    let alongside = wires.iter().flat_map(|wire| wire.windows(2)).filter(is_alongside);
    let earlier = alongside.clone().filter(|other| (other[0].y - pair[0].y) * fall(pair) > 0.0).count();
    let share = (earlier as f64 + 0.5) / alongside.count().max(1) as f64;
    pair[0].to + HEAD + share * (pair[1].from - pair[0].to - 2.0 * HEAD)
}

fn levels(route: &Route, boxes: &[Rect]) -> Vec<Level> {
    let column_at = |x: f64| {
        let in_column = boxes.iter().filter(|outline| (outline.center().0 - x).abs() < 0.5);
        in_column.map(Rect::width).reduce(f64::max).map(|width| (x - width / 2.0, x + width / 2.0))
    };
    let (left, right) = (boxes[route.left], boxes[route.right]);
    let start = column_at(left.center().0).map_or(left.right, |column| column.1);
    let end = column_at(right.center().0).map_or(right.left, |column| column.0);
    let between = route.through.iter().filter(|point| start < point.0 && point.0 < end);
    let mut levels = vec![Level { from: left.right, to: start, y: left.center().1 }];
    levels.extend(between.filter_map(|&(x, y)| column_at(x).map(|(from, to)| Level { from, to, y })));
    levels.push(Level { from: end, to: right.left, y: right.center().1 });
    levels
}

/// Gives each wire on one side of a box its own height, in an order that avoids crossings.
/// An end is a wire, its level at the box, and the level next to that.
fn spread(wires: &mut [Vec<Level>], mut ends: Vec<(usize, usize, usize)>, outline: &Rect) {
    ends.sort_by(|a, b| wires[a.0][a.2].y.total_cmp(&wires[b.0][b.2].y));
    let pitch = ((outline.height() - 10.0) / ends.len() as f64).min(12.0);
    for (place, &(wire, level, _)) in ends.iter().enumerate() {
        wires[wire][level].y = outline.center().1 + pitch * (place as f64 - (ends.len() - 1) as f64 / 2.0);
    }
}

pub fn draw_self_loop(svg: &mut Svg, outline: &Rect, in_loop: bool) {
    let (x, top) = (outline.center().0, outline.top);
    let path = format!("M{} {}v-8q0-8-8-8h-12q-8 0-8 8", px(x + 14.0), px(top));
    arrow(svg, &path, (x - 14.0, top), (0.0, 1.0), in_loop);
}

fn arrow(svg: &mut Svg, path: &str, (x, y): Point, (dx, dy): Point, in_loop: bool) {
    let (color, width) = if in_loop { (ALERT, 1.8) } else { (MUTED, 1.2) };
    svg.path(path, &svg::stroke(color, width));
    let corner = |side: f64| format!("L{} {}", px(x - HEAD * dx + side * dy), px(y - HEAD * dy + side * dx));
    svg.path(&format!("M{} {}{}{}z", px(x), px(y), corner(3.5), corner(-3.5)), &svg::fill(color));
}
