//! The constraints on a model's states, as index reduction leaves them.
//!
//! Index reduction differentiates an equation until it determines an unknown. The model then uses only the last
//! derivative, and the equation and its earlier derivatives remain as the *levels* of a constraint. For a pendulum the
//! lowest level fixes the length of the rod, and the highest says that the velocity is at right angles to it. The
//! model holds the rate of the highest level at zero, unless a *push* sets that rate to something else.

use adasim_model::graph::{Id, Input};
use adasim_model::{Label, Model};

/// A choice among the levels of all constraints.
#[derive(Clone, Copy, PartialEq)]
pub enum Levels {
    /// All but the highest, such as the positions of a mechanism.
    Lower,
    /// Those that lie this many levels below the highest.
    Depth(usize),
    /// Every level.
    All,
}

/// One level of a constraint.
pub struct Constraint<'p> {
    /// The card that it comes from.
    pub label: &'p Label,
    /// The expression that is zero where it holds.
    pub residual: Id,
    /// How the constraint's force can be applied. It is `None` if the model has no such force.
    pub push: Option<Push>,
}

/// How one level is reached by the push of its constraint.
#[derive(Clone, Copy)]
pub struct Push {
    /// The value in the frame that sets the rate of the highest level.
    pub slot: Input,
    /// How many levels below the highest this one is, and so how many places before it in the list.
    pub depth: usize,
}

impl<'p> Constraint<'p> {
    /// Lists each constraint's levels from the lowest up, and then the constraints that were not reduced.
    pub fn list(model: &'p Model) -> Vec<Self> {
        let mut list = Vec::new();

        // In the model's list only the highest level of a constraint has a push, which so marks where each ends.
        for levels in model.constraints.split_inclusive(|level| level.push.is_some()) {
            let slot = levels.last().and_then(|highest| highest.push).map(Input::Held);
            for (level, depth) in levels.iter().zip((0..levels.len()).rev()) {
                let push = slot.map(|slot| Push { slot, depth });
                list.push(Self { label: &level.label, residual: level.residual, push });
            }
        }

        for unreduced in &model.unreduced {
            list.push(Self { label: &unreduced.label, residual: unreduced.residual, push: None });
        }
        list
    }

    /// How many levels below the highest this one is, if its constraint has a push.
    pub fn depth(&self) -> Option<usize> {
        self.push.map(|push| push.depth)
    }

    /// Whether this is one of the chosen levels. One without a push counts as a lower one.
    pub fn is_among(&self, levels: Levels) -> bool {
        match levels {
            Levels::Lower => self.depth() != Some(0),
            Levels::Depth(depth) => self.depth() == Some(depth),
            Levels::All => true,
        }
    }
}
