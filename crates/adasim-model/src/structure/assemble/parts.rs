//! Resolves the expressions that lie outside the equations: those of events, delays, outputs and measures.
//!
//! Lowering has put these straight into the model, where they still read the draft's variables. Each is replaced here
//! by its resolved form, which reads states. An update that aims at a variable is likewise aimed at its state.
//!
//! Resolving an expression may add switches and clocks to the model. So the order of the lists here decides how those
//! are numbered, and which card a shared one is named after.

use crate::draft::Var;
use crate::graph::{Id, Input};
use crate::structure::resolve::Resolver;
use crate::{Condition, Delay, Label, Model, Plot, Probe, ProbeKind, Signal, Trigger, Update};
use adasim_deck::{Diagnostic, Span};

/// Resolves every list of the model. Fails if a `when` card sets something that is not a state.
pub fn resolve_all(resolver: &mut Resolver) -> Result<(), Box<Diagnostic>> {
    let mut parts = PartResolver { resolver, error: None };
    parts.resolve_events();
    parts.resolve_side_conditions();
    parts.resolve_outputs();

    match parts.error {
        Some(error) => Err(error.into()),
        None => Ok(()),
    }
}

/// Resolves the items of the model's lists in place.
struct PartResolver<'a> {
    /// Has the values of the variables, and the model.
    resolver: &'a mut Resolver,
    /// The last fault that was found.
    error: Option<Diagnostic>,
}

impl PartResolver<'_> {
    /// The conditions and updates of events, and the delay lines.
    fn resolve_events(&mut self) {
        self.each(|model| &mut model.events.triggers, Self::trigger);
        self.each(|model| &mut model.events.samples, |this, sample| this.update(&sample.label, &mut sample.update));
        self.each(|model| &mut model.events.watched, |this, watched| this.node(&watched.label, &mut watched.condition));

        // These updates have no label, so the deck as a whole stands in for their cards.
        let deck = Label { name: "a measure or block".into(), span: self.resolver.draft.model.span };
        self.each(|model| &mut model.events.carries, |this, update| this.update(&deck, update));
        self.each(|model| &mut model.events.transitions, |this, update| this.update(&deck, update));

        self.each(|model| &mut model.delays, Self::delay);
    }

    /// The equations that solvers meet apart from the rates.
    fn resolve_side_conditions(&mut self) {
        self.each(
            |model| &mut model.constraints,
            |this, constraint| {
                this.node(&constraint.label, &mut constraint.residual);
            },
        );
        self.each(|model| &mut model.trims, Self::condition);
        self.each(|model| &mut model.start_conditions, Self::start_condition);
        self.each(|model| &mut model.unreduced, Self::condition);
    }

    /// What is printed, bounded, plotted and measured.
    fn resolve_outputs(&mut self) {
        self.each(|model| &mut model.printed, Self::signal);
        self.each(|model| &mut model.ports.outputs, Self::signal);
        self.each(|model| &mut model.settings.bounds, |this, bounds| this.signal(&mut bounds.signal));
        self.each(|model| &mut model.plots, Self::plot);

        self.each(|model| &mut model.probes, Self::probe);
        self.each(|model| &mut model.settling_probes, Self::probe);
        self.each(|model| &mut model.settling_checks, |this, check| this.node(&check.label, &mut check.signal));
    }

    /// Applies `resolve` to each item of a list. The list is taken out meanwhile, since resolving changes the model.
    fn each<T>(&mut self, list: fn(&mut Model) -> &mut Vec<T>, resolve: impl Fn(&mut Self, &mut T)) {
        let mut items = std::mem::take(list(&mut self.resolver.draft.model));
        for item in &mut items {
            resolve(self, item);
        }
        *list(&mut self.resolver.draft.model) = items;
    }

    /// Replaces a node by its resolved form. Any event in it is named after `card`.
    fn node(&mut self, card: &Label, node: &mut Id) {
        *node = self.resolver.resolve_for(card, *node);
    }

    /// Resolves the value of a signal.
    fn signal(&mut self, signal: &mut Signal) {
        self.node(&signal.label, &mut signal.value);
    }

    /// Resolves the signals along both axes.
    fn plot(&mut self, plot: &mut Plot) {
        for signal in plot.curves.iter_mut().chain(&mut plot.versus) {
            self.signal(signal);
        }
    }

    /// Resolves the signal that a probe follows, and its condition if it has one.
    fn probe(&mut self, probe: &mut Probe) {
        self.node(&probe.label, &mut probe.value);
        if let ProbeKind::First(condition) | ProbeKind::Last(condition) = &mut probe.kind {
            self.node(&probe.label, condition);
        }
    }

    /// Resolves what a delay line records, and how far back it is read.
    fn delay(&mut self, delay: &mut Delay) {
        self.node(&delay.label, &mut delay.input);
        self.node(&delay.label, &mut delay.time);
    }

    /// Resolves the residual of a condition.
    fn condition(&mut self, condition: &mut Condition) {
        self.node(&condition.label, &mut condition.residual);
    }

    /// Unlike other conditions, one for the start has a variable as its unknown, which by now is a state.
    fn start_condition(&mut self, condition: &mut Condition) {
        self.condition(condition);
        if let Input::Variable(variable) = condition.unknown
            && let Some(state) = self.resolver.state_index(variable as Var)
        {
            condition.unknown = Input::State(state as u32);
        }
    }

    /// Resolves the condition and the resets of a `when` card.
    fn trigger(&mut self, trigger: &mut Trigger) {
        self.node(&trigger.label, &mut trigger.condition);
        for reset in &mut trigger.resets {
            self.update(&trigger.label, reset);
        }
    }

    /// Resolves the new value of an update. If it sets a variable, that must have become a state.
    fn update(&mut self, card: &Label, update: &mut Update) {
        self.node(card, &mut update.value);

        let Input::Variable(variable) = update.target else { return };
        match self.resolver.state_index(variable as Var) {
            Some(state) => update.target = Input::State(state as u32),
            None => {
                let name = &self.resolver.draft.variables[variable as Var].label.name;
                self.error = Some(not_a_state(name, card.span));
            }
        }
    }
}

/// The error for a `when` card that sets a signal which is worked out from others.
fn not_a_state(name: &str, card: Span) -> Diagnostic {
    // Only the variables of a network have names like `across(c1)`.
    let hint = if name.contains('(') {
        "in a network, set `across` of a capacitor or `through` of an inductor".into()
    } else {
        format!("for a value that changes only at events, define it as `{name}' = 0`")
    };
    Diagnostic::error(format!("`when` can set only states, and `{name}` is not one")).at(card).hint(hint)
}
