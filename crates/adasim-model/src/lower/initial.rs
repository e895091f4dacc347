//! The `init` and `accel` cards, which give a variable its initial value and its acceleration factor.
//!
//! Several cards may speak of one variable. The command line outranks the deck, and the deck outranks the macros that
//! it calls, so that a macro can give defaults. Two values from the same depth of macros are an error.

use super::Builder;
use super::declared::Placed;
use crate::draft::{Initial, Var};
use adasim_deck::{Assignment, CardKind, Diagnostic};

/// What a card gives to a variable.
#[derive(Clone, Copy, PartialEq)]
enum Attribute {
    /// From `init`.
    InitialValue,
    /// From `accel`.
    AccelerationFactor,
}

impl Attribute {
    /// What messages call it.
    fn description(self) -> &'static str {
        match self {
            Self::InitialValue => "an initial value",
            Self::AccelerationFactor => "an acceleration factor",
        }
    }
}

impl<'a> Builder<'a> {
    /// Lowers the deck's `init` and `accel` cards, and then those of the command line.
    pub(super) fn lower_initial_values(&mut self) {
        let is_wanted = |kind: &CardKind| matches!(kind, CardKind::Init(_) | CardKind::Accel(_));
        for placed in self.cards(is_wanted) {
            let macro_depth = self.scopes[placed.context.scope as usize].depth;
            self.attribute_card(placed, Initial::FROM_DECK + macro_depth as u8);
        }
        for placed in self.overrides(is_wanted) {
            self.attribute_card(placed, Initial::FROM_COMMAND_LINE);
        }
    }

    /// Lowers each item of one card. `depth` is its rank, as in [`Initial::depth`].
    fn attribute_card(&mut self, placed: Placed<'a>, depth: u8) {
        self.context = placed.context;
        let (attribute, items) = match &placed.card.kind {
            CardKind::Init(items) => (Attribute::InitialValue, items),
            CardKind::Accel(items) => (Attribute::AccelerationFactor, items),
            _ => return,
        };
        for item in items {
            self.attribute(item, attribute, depth);
        }
    }

    /// Lowers one item, such as `x = 1`.
    fn attribute(&mut self, item: &'a Assignment, attribute: Attribute, depth: u8) -> Option<()> {
        let what = attribute.description();
        let variable = self.target_variable(&item.target);
        let value = self.fixed(&item.value, what)?;
        self.finite_nominal(value, item.value.span, what)?;

        // The model holds a factor as a plain number, so another value needs another model.
        if attribute == Attribute::AccelerationFactor {
            self.number(&item.value, what)?;
        }

        self.set_unless_outranked(variable?, attribute, Initial { value, span: item.target.span, depth });
        Some(())
    }

    /// Gives the variable the new value, unless it has one of higher rank.
    fn set_unless_outranked(&mut self, variable: Var, attribute: Attribute, new: Initial) {
        let variable = &mut self.draft.variables[variable];
        let old = match attribute {
            Attribute::InitialValue => variable.initial,
            Attribute::AccelerationFactor => variable.factor.as_deref().copied(),
        };

        match old {
            Some(old) if old.depth < new.depth => {}
            // The command line may repeat itself, and its last word counts.
            Some(old) if old.depth == new.depth && new.depth != Initial::FROM_COMMAND_LINE => {
                let message = format!("`{}` is given {} twice", variable.label.name, attribute.description());
                let error = Diagnostic::error(message).at(new.span);
                self.report(error.also(old.span, "first given here").hint("remove one"));
            }
            _ => match attribute {
                Attribute::InitialValue => variable.initial = Some(new),
                Attribute::AccelerationFactor => variable.factor = Some(Box::new(new)),
            },
        }
    }
}
