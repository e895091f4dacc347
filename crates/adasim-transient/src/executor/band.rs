//! The band of a guard: the range of its values for which its switch keeps the value that it holds.
//!
//! A switch is the discrete part of an operation, and its guard is its operand. For a comparison that holds, the band
//! is everything above zero. For `floor` it lies between two whole numbers, and for a table between two knots. An event
//! happens when a guard leaves its band, so one search for zero crossings serves every kind of switch.

use adasim_eval::Frame;
use adasim_eval::piece::{Hull, Piece};
use adasim_model::graph::{Input, Node, Unary, Uses, op};
use adasim_model::{Model, Switch};

/// A delay's guard counts as having gone back through a break only this many roundings of the time before it.
const BREAK_SLACK: f64 = 4.0;

/// One of the two edges of a band.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edge {
    /// The edge that a falling guard leaves by.
    Low,
    /// The edge that a rising guard leaves by.
    High,
}

impl Edge {
    /// The sign of a change that leads out of the band here.
    pub fn outward(self) -> f64 {
        if self == Self::High { 1.0 } else { -1.0 }
    }

    /// The other edge.
    pub fn opposite(self) -> Self {
        if self == Self::High { Self::Low } else { Self::High }
    }

    /// Negates a piece if need be, so that leaving the band by this edge is rising.
    pub fn orient(self, piece: Piece) -> Piece {
        if self == Self::High { piece } else { piece.negated() }
    }
}

/// A range of values. It is two plain numbers, with special values for the special cases, so that the vector code of a
/// batch can test it without branches.
#[derive(Debug, Clone, Copy, Default)]
pub struct Band {
    /// The value at the low edge, which may be infinite.
    pub low: f64,
    /// The value at the high edge, which may be infinite.
    pub high: f64,
}

impl Band {
    /// For a channel that is followed, but cannot cross.
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    /// For a guard that has no value, and so crosses when it gets one.
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
    /// For a channel that does not count just now.
    pub const IGNORED: Self = Self { low: f64::NAN, high: f64::NAN };
    /// For the weight of a sliding surface's far side.
    pub const WEIGHT: Self = Self { low: 0.0, high: 1.0 };

    /// The band for the value that a switch holds in the frame. `time_rounding` is the rounding of any time of the run.
    pub fn of(model: &Model, switch: &Switch, frame: &Frame, time_rounding: f64) -> Self {
        let graph = &model.graph;
        let held = frame.get(Input::Held(switch.slot));
        match graph[switch.live] {
            // The guard waits for the result of a later pass.
            node if held.is_nan() && node.operands().any(|guard| graph.uses(guard).any(Uses::RESULT)) => Self::IGNORED,
            _ if held.is_nan() => Self::EMPTY,
            Node::Unary(Unary::Floor, _) => Self { low: held, high: held + 1.0 },
            Node::Locate(array, _) => {
                let knots = &graph.arrays[array as usize];
                let below = (held as usize).checked_sub(1).map(|place| knots[place]);
                let above = knots.get(held as usize).copied();
                Self { low: below.unwrap_or(f64::NEG_INFINITY), high: above.unwrap_or(f64::INFINITY) }
            }
            // A delay's guard is the past time that it reads, and its band lies between two breaks of its history. If
            // the delay grows faster than the time, that guard falls.
            Node::Stretch(line, _) => {
                let stretch = frame.lines[line as usize].bounds(held as usize);
                Self { low: stretch.start - BREAK_SLACK * time_rounding, high: stretch.end }
            }
            // What is left is the comparison `guard > 0`.
            _ if held > 0.0 => Self { low: 0.0, high: f64::INFINITY },
            _ => Self { low: f64::NEG_INFINITY, high: 0.0 },
        }
    }

    /// Whether this is [`Self::IGNORED`].
    pub fn is_ignored(self) -> bool {
        self.low.is_nan()
    }

    /// Whether this is a true range, and neither empty nor ignored.
    pub fn has_edges(self) -> bool {
        self.low <= self.high
    }

    /// Whether this is [`Self::EMPTY`].
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// The value at an edge.
    pub fn level(self, edge: Edge) -> f64 {
        if edge == Edge::High { self.high } else { self.low }
    }

    /// The edge that a value is nearer to.
    pub fn nearest_edge(self, value: f64) -> Edge {
        if self.high - value < value - self.low { Edge::High } else { Edge::Low }
    }

    /// How far a value lies beyond an edge. It is negative inside the band.
    pub fn excess(self, edge: Edge, value: f64) -> f64 {
        edge.outward() * (value - self.level(edge))
    }

    /// Whether a signal surely stays inside, given the hull and the roughness of a polynomial piece that approximates
    /// it.
    #[inline(always)]
    pub fn is_clear(self, hull: Hull, roughness: f64) -> bool {
        /// A piece that is rougher than this part of its range may have missed something altogether.
        const FAIR: f64 = 1e-3;
        /// Its error is no more than this many times its roughness.
        const SAFETY: f64 = 10.0;
        /// Rounding alone can make a flat piece as rough as this part of its value.
        const ROUNDING: f64 = 50.0 * f64::EPSILON;

        let is_fair = roughness <= FAIR * hull.width() + ROUNDING * hull.high.abs();
        is_fair & (hull.low - SAFETY * roughness >= self.low) & (hull.high + SAFETY * roughness <= self.high)
    }
}

/// The value of a switch whose guard has this value. Nothing for a delay's switch, which its history decides.
pub fn switch_value(model: &Model, switch: &Switch, guard: f64) -> Option<f64> {
    match model.graph[switch.live] {
        Node::Unary(op, _) => Some(op.apply(guard)),
        Node::Locate(array, _) => Some(op::locate(&model.graph.arrays[array as usize], guard)),
        _ => None,
    }
}

/// The value of a switch whose guard is just beyond an edge of its band.
pub fn value_beyond(model: &Model, switch: &Switch, band: Band, edge: Edge) -> Option<f64> {
    let level = band.level(edge);
    switch_value(model, switch, if edge == Edge::High { level.next_up() } else { level.next_down() })
}
