//! Ranks an element for the tree, by the form of its equation alone.
//!
//! A branch of the tree sets its `across`, and a chord its `through`. So sources of `across` belong in the tree, and
//! then elements that integrate their `across`, such as capacitors, whose states are thus independent. Their duals
//! belong among the chords. Resistances can go either way, and fill the gaps.

use super::topology::Element;
use crate::draft::{Derivative, Var, Visibility};
use crate::graph::{Id, Input, Memo};
use crate::lower::Builder;
use std::cmp::{Ordering, Reverse};

/// A curve's slope is sampled from 1e-6 to 1e6, with both signs: so many decades each side of 1,
const SAMPLED_DECADES: i32 = 6;
/// and so many values in each.
const SAMPLES_PER_DECADE: i32 = 20;
/// A card in a `for` makes many elements, and sampling is slow. An element is passed over if one of this many before it
/// comes from the same card.
const LOOK_BACK: usize = 8;

/// How an element's equation reads its own variables.
pub struct Kind {
    /// The highest derivative of `across` in the equation, if it reads any.
    pub across: Option<Derivative>,
    /// The same for `through`.
    pub through: Option<Derivative>,
    /// How early it is offered to the tree.
    pub rank: Rank,
    /// Of an algebraic element, if that is fixed; else infinite. Those with the least go into the tree first. A chord
    /// of low resistance would get its flow from the difference of two nearly equal potentials.
    resistance: f64,
}

impl Kind {
    /// The lesser is offered to the tree first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.rank.cmp(&other.rank).then(self.resistance.total_cmp(&other.resistance))
    }
}

/// The order in which elements are offered to the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Reads its `across`, and nothing else of the network.
    AcrossSource,
    /// Has a derivative of `across` that is so many orders above any of `through`. The highest come first.
    StoresAcross(Reverse<usize>),
    /// Reads its `across` and other variables of the network, as a controlled source does.
    AcrossCoupler,
    /// Reads both, and is linear in `across`, as a resistor is.
    Algebraic,
    /// Such as a diode, whose `across` is costly to solve for.
    NonlinearInAcross,
    /// Reads its `through` and other variables of the network, as a controlled source of flow does.
    ThroughCoupler,
    /// Such as an inductor. Those whose derivative is the fewest orders higher come first.
    StoresThrough(usize),
    /// Reads its `through`, and nothing else of the network.
    ThroughSource,
}

impl Builder<'_> {
    /// Reads the form of an element's equation. Fails if that holds neither of the element's variables.
    pub(super) fn classify(&mut self, index: usize) -> Option<Kind> {
        let element = self.network.elements[index];
        let residual = element.residual?;
        let across = self.highest_in(element.across, residual);
        let through = self.highest_in(element.through, residual);
        let is_coupled = self.is_coupled(element, residual);

        let across_order = across.map_or(0, |highest| highest.order);
        let through_order = through.map_or(0, |highest| highest.order);
        let rank = match (across, through) {
            (None, None) => {
                let name = &self.draft.elements[index].name;
                let message = format!("the equation of `{name}` holds neither its `across` nor its `through`");
                return self.fail(self.element_span(index), message, "an element's equation must set one of them");
            }
            (Some(_), None) if !is_coupled => Rank::AcrossSource,
            (None, Some(_)) if !is_coupled => Rank::ThroughSource,
            _ if across_order > through_order => Rank::StoresAcross(Reverse(across_order - through_order)),
            _ if through_order > across_order => Rank::StoresThrough(through_order - across_order),
            (Some(_), None) => Rank::AcrossCoupler,
            (None, Some(_)) => Rank::ThroughCoupler,
            (Some(_), Some(_)) => self.rank_characteristic(index, residual),
        };

        let resistance = if rank == Rank::Algebraic { self.fixed_resistance(element, residual) } else { None };
        Some(Kind { across, through, rank, resistance: resistance.unwrap_or(f64::INFINITY) })
    }

    /// Whether the equation has a slope by a variable of a node or of another element.
    fn is_coupled(&mut self, element: Element, residual: Id) -> bool {
        let mut is_coupled = false;
        self.walker.smooth_inputs(&self.draft.model.graph, residual, |input| {
            if let Input::Variable(variable) = input {
                let variable = &self.draft.variables[variable as usize];
                let is_of_element = [element.across, element.through].contains(&variable.base);
                is_coupled |= variable.visibility == Visibility::Physical && !is_of_element;
            }
        });
        is_coupled
    }

    /// The rank of an element that reads both its variables to the same order.
    fn rank_characteristic(&mut self, index: usize, residual: Id) -> Rank {
        let Element { across, through, .. } = self.network.elements[index];
        let is_nonlinear_in_across = self.draft.isolate(across, residual).is_none();
        let is_nonlinear_in_through = self.draft.isolate(through, residual).is_none();

        if is_nonlinear_in_across {
            self.warn_if_not_monotonic(index, across, residual);
        }
        if is_nonlinear_in_through {
            self.warn_if_not_monotonic(index, through, residual);
        }
        if is_nonlinear_in_across { Rank::NonlinearInAcross } else { Rank::Algebraic }
    }

    /// The magnitude of the slope of `across` by `through`, for the deck's own parameters.
    fn fixed_resistance(&mut self, element: Element, residual: Id) -> Option<f64> {
        let by_across = self.draft.isolate(element.across, residual)?.slope;
        let by_through = self.draft.isolate(element.through, residual)?.slope;
        let resistance = self.nominal(by_through) / self.nominal(by_across);
        (!resistance.is_nan()).then_some(resistance.abs())
    }

    /// Warns of a characteristic like a tunnel diode's.
    fn warn_if_not_monotonic(&mut self, element: usize, variable: Var, residual: Id) {
        let span = self.element_span(element);
        let recent = &self.draft.elements[element.saturating_sub(LOOK_BACK)..element];
        if recent.iter().any(|other| other.span == span) {
            return;
        }

        if self.slope_changes_sign(variable, residual) {
            let name = &self.draft.elements[element].name;
            let message = format!("the slope of `{name}` changes sign, so the solution may not be unique");
            let hint = "choose a branch with `init`, or add the capacitance or inductance that decides it";
            self.warn(span, message, hint);
        }
    }

    /// Judges by samples. A slope that reads other signals as well has no value here, and so no sign.
    fn slope_changes_sign(&mut self, variable: Var, residual: Id) -> bool {
        let sampled = Input::Variable(variable as u32);
        let mut memo = Memo::default();
        let graph = self.graph();
        let slope = graph.partial(residual, sampled, &mut memo);

        let mut falls = false;
        let mut rises = false;
        let steps = SAMPLED_DECADES * SAMPLES_PER_DECADE;
        for step in -steps..=steps {
            let size = 10f64.powf(f64::from(step) / f64::from(SAMPLES_PER_DECADE));
            for value in [-size, size] {
                let value = graph.constant(value);
                let slope_there = graph.substitute(slope, &mut memo, |input| (input == sampled).then_some(value));
                memo.clear();

                falls |= graph.nominal(slope_there) < 0.0;
                rises |= graph.nominal(slope_there) > 0.0;
            }
        }
        falls && rises
    }
}
