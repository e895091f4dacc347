//! What the executor records about guards, from the search for a crossing to the event that follows.
//!
//! A guard is the operand of a switch, such as `x - 1` for `x > 1`. The switch keeps its value while the guard stays
//! within a [band](super::band::Band), and a *crossing* is the guard's leaving that band by one of its two edges.
//! Guards are known by their indices among the channels.

use super::band::Edge;
use super::span::Span;

/// How a guard stands to its band, as the last event left it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Standing {
    /// It needs no special care.
    Inside,
    /// It is on this edge and not heading out, and has not yet got clear of it.
    Entering(Edge),
    /// A reset has sent it back towards the edge that it came in by, as with a bouncing ball. It is `depth` inside. If
    /// it does not get there, the bounces have been lost in the rounding, and the ball would fall through the floor.
    Rebounding { edge: Edge, depth: f64 },
}

/// A guard that leaves its band within a span, as far as its polynomial can tell.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    /// Which guard it is.
    pub guard: usize,
    /// How it leaves.
    pub kind: CandidateKind,
    /// About where, as a fraction of the span.
    pub estimate: f64,
}

/// The ways in which a guard can change its switch.
#[derive(Debug, Clone, Copy)]
pub enum CandidateKind {
    /// It passes an edge, somewhere between the two fractions of the span that `bracket` holds.
    Leaves { edge: Edge, bracket: Span },
    /// It only reaches the edge, which for a condition such as `y >= top` is enough.
    Touches(Edge),
    /// It turns into NaN, or from NaN into a number.
    ChangesDomain,
}

/// Where an [entering](Standing::Entering) guard gets clear of its edge.
#[derive(Debug, Clone, Copy)]
pub struct Clearance {
    /// Which guard it is.
    pub guard: usize,
    /// Where, as a fraction of the span.
    pub fraction: f64,
}

/// A crossing that has been located.
#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    /// Where, as a fraction of the step.
    pub fraction: f64,
    /// The guard that crosses.
    pub guard: usize,
}

/// A guard that lay on an edge as an event began.
#[derive(Debug, Clone, Copy)]
pub struct OnEdge {
    /// Which guard it is.
    pub guard: usize,
    /// Its value then.
    pub value: f64,
    /// How far it may move from that value, and still count as being on the edge.
    pub margin: f64,
    /// Where it has just crossed from. It is `None` for a guard that only lingers on the edge.
    pub crossed: Option<Departure>,
}

/// How a guard has left its band.
#[derive(Debug, Clone, Copy)]
pub struct Departure {
    /// The edge that it left by.
    pub edge: Edge,
    /// The guard's value at that edge.
    pub level: f64,
    /// The value that the switch held within the band.
    pub held: f64,
}
