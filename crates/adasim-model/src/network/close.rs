//! Closes a network: gives each of its variables an equation, once all its elements are known.
//!
//! An element has two variables but only one equation of its own. The other comes from Kirchhoff's laws, and a spanning
//! tree decides which is which. A *branch* of the tree sets its `across` by its own equation, and gets its `through`
//! from the flows of the others. A *chord* sets its `through`, and gets its `across` from the branches in its circuit.

use super::classify::Kind;
use crate::draft::{Equation, Form, Isolated, Origin};
use crate::lower::Builder;
use adasim_deck::Span;

impl Builder<'_> {
    /// Chooses the tree, and adds the equations of the elements, the circuits and the cut-sets.
    #[inline(never)]
    pub fn close_network(&mut self) -> Option<()> {
        self.inline_macros();
        let kinds: Vec<_> = (0..self.network.elements.len()).map(|element| self.classify(element)).collect();
        if self.has_failed() {
            return None;
        }
        let kinds: Vec<_> = kinds.into_iter().collect::<Option<_>>()?;

        let in_tree = self.choose_tree(&kinds)?;
        for (index, kind) in kinds.iter().enumerate() {
            self.add_element_equation(index, kind, in_tree[index])?;
            self.record_membership(index, in_tree[index]);
        }
        self.add_kirchhoff_laws(&in_tree)
    }

    /// Adds an element's own equation to the draft, aimed at the variable that its place in the tree calls for.
    fn add_element_equation(&mut self, index: usize, kind: &Kind, is_in_tree: bool) -> Option<()> {
        let determined = if is_in_tree { kind.across.or(kind.through) } else { kind.through.or(kind.across) };
        let variable = determined?.variable;
        let residual = self.network.elements[index].residual?;

        // It is safe to divide only by a slope that cannot pass through zero during the run.
        let form = match self.draft.isolate(variable, residual) {
            Some(Isolated { value, slope }) if self.graph().is_fixed(slope) && !self.draft.is_zero(slope) => {
                Form::Explicit(value)
            }
            _ => Form::Implicit(residual),
        };
        let span = self.element_span(index);
        self.draft.equations.push(Equation { variable, form, origin: Origin::Element(index), span });
        Some(())
    }

    /// Notes whether an element is a branch of the tree or a chord.
    fn record_membership(&mut self, index: usize, is_in_tree: bool) {
        let name = self.draft.elements[index].name.to_string();
        if is_in_tree {
            self.draft.tree_acrosses.push(self.network.elements[index].across);
            self.draft.model.structure.tree.push(name);
        } else {
            self.draft.model.structure.chords.push(name);
        }
    }

    /// The place of the card that an element comes from.
    pub(super) fn element_span(&self, element: usize) -> Span {
        self.draft.elements[element].span
    }
}
