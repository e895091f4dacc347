//! Sorts the switches of a model by what reads them.
//!
//! A switch is the discrete part of an `if`, a comparison, a table or the like. Finding the times at which it changes
//! costs a run much, so only the switches that matter between the printed rows are tracked. How the executor treats one
//! at an event then depends on whether the equations read it, or only conditions do.

use adasim_model::graph::{Id, Node, Unary, Walker};
use adasim_model::{Model, ProbeKind, Switch};

/// What the switches of a model are for. Each index is into the model's list of switches.
#[derive(Default)]
pub struct SwitchRoles {
    /// The switches whose changes a run must find, in ascending order. One that is only printed is not among them.
    pub tracked: Vec<usize>,
    /// The passive switches, in ascending order. Conditions or blocks with memory read them, and the equations do not,
    /// so they have no direct effect on the rates.
    pub passive: Vec<usize>,
    /// For each switch, whether it is a comparison in the condition of a `when` card or of a measure.
    pub is_condition: Vec<bool>,
    /// For each switch, whether the equations of an algebraic loop read it.
    pub is_in_loop: Vec<bool>,
}

impl SwitchRoles {
    /// Follows each kind of reader down the model's graph to the switches that it reaches.
    pub fn of(model: &Model) -> Self {
        let events = &model.events;
        if events.switches.is_empty() {
            return Self::default();
        }

        let constraints = model.constraints.iter().map(|constraint| constraint.residual);
        let delays = model.delays.iter().flat_map(|delay| [delay.input, delay.time]);
        let equations = model.rates().into_iter().chain(model.loop_residuals()).chain(constraints).chain(delays);
        let is_in_equations = switches_read_by(model, equations);

        let watched = events.watched.iter().map(|watched| watched.condition);
        let carries = events.carries.iter().map(|carry| carry.value);
        let is_in_conditions = switches_read_by(model, conditions(model).chain(watched).chain(carries));
        let is_in_transitions = switches_read_by(model, events.transitions.iter().map(|transition| transition.value));

        // The other kinds of probe read their values only at instants.
        let is_followed = |kind| matches!(kind, ProbeKind::Maximum | ProbeKind::Minimum | ProbeKind::Integral);
        let followed = model.probes.iter().filter(|probe| is_followed(probe.kind));
        let is_in_measures = switches_read_by(model, followed.map(|probe| probe.value));

        let mut tracked = Vec::new();
        let mut passive = Vec::new();
        for (index, switch) in events.switches.iter().enumerate() {
            // A delay's switch says which smooth stretch of its history it reads. Even a printed delay needs that.
            let is_delay = matches!(model.graph[switch.live], Node::Stretch(..));
            let drives_run = is_in_equations[index] || is_delay;
            if drives_run || is_in_conditions[index] || is_in_measures[index] {
                tracked.push(index);
            }
            if !drives_run && (is_in_conditions[index] || is_in_transitions[index]) {
                passive.push(index);
            }
        }

        Self {
            tracked,
            passive,
            is_condition: comparisons_in(model, conditions(model)),
            is_in_loop: switches_read_by(model, model.loop_residuals()),
        }
    }
}

/// The conditions of the `when` cards and of the probes.
fn conditions(model: &Model) -> impl Iterator<Item = Id> {
    let of_triggers = model.events.triggers.iter().map(|trigger| trigger.condition);
    of_triggers.chain(model.probes.iter().map(|probe| probe_condition(probe.kind)))
}

/// The condition under which a probe takes its value. It always holds for a kind that has none.
pub fn probe_condition(kind: ProbeKind) -> Id {
    match kind {
        ProbeKind::First(condition) | ProbeKind::Last(condition) => condition,
        _ => Id::ONE,
    }
}

/// For each switch, whether it is one of the comparisons that these conditions join with `and`, `or` and `not`.
fn comparisons_in(model: &Model, conditions: impl Iterator<Item = Id>) -> Vec<bool> {
    // The logical operators are selections, so the walk goes through those and through nothing else.
    let mut is_reached = vec![false; model.held];
    Walker::default().walk(&model.graph, conditions, |id, next| match model.graph[id] {
        Node::Switch(slot, _) => is_reached[slot as usize] = true,
        node @ Node::Select(..) => next.extend(node.operands()),
        _ => {}
    });

    let is_comparison = |switch: &Switch| matches!(model.graph[switch.live], Node::Unary(Unary::Positive, _));
    model.events.switches.iter().map(|switch| is_reached[switch.slot as usize] && is_comparison(switch)).collect()
}

/// For each switch, whether one of these expressions reads it.
fn switches_read_by(model: &Model, readers: impl IntoIterator<Item = Id>) -> Vec<bool> {
    let is_reached = model.graph.reached(readers);
    let mut is_read = vec![false; model.held];
    for id in (0..is_reached.len() as u32).map(Id).filter(|id| is_reached[id.index()]) {
        if let Node::Switch(slot, _) = model.graph[id] {
            is_read[slot as usize] = true;
        }
    }
    model.events.switches.iter().map(|switch| is_read[switch.slot as usize]).collect()
}
