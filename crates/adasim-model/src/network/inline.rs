//! Writes the signals of macros out in the equations of the elements that call them.
//!
//! An element's place in the tree depends on how its equation reads its own variables. In `through = curve(across)`,
//! where `curve` is a macro, the equation reads only the macro's output, which hides that. So each signal inside a
//! macro is replaced by its definition, in the order of their dependence.

use crate::draft::{Equation, Form, Var, Visibility};
use crate::graph::{Id, Input, Memo};
use crate::lower::Builder;
use adasim_solve::StrongComponents;

/// The explicit definition of a signal inside a macro.
#[derive(Clone, Default)]
struct LocalSignal {
    /// Its right side. Any other variable has none.
    definition: Option<Id>,
    /// The variables in the definition.
    reads: Vec<Var>,
}

impl Builder<'_> {
    /// Rewrites the equation of each element that hands its `across` or `through` to a macro.
    pub(super) fn inline_macros(&mut self) {
        if self.network.macro_callers.is_empty() {
            return;
        }
        let signals = self.local_signals();

        // Each signal comes after those that it reads. The members of an algebraic loop stay as they are.
        let mut inlined = Memo::default();
        let reads = |variable: Var| signals[variable].reads.iter().copied();
        for component in StrongComponents::new(signals.len(), reads).iter() {
            if let [variable] = component[..]
                && let Some(definition) = signals[variable].definition
                && !signals[variable].reads.contains(&variable)
            {
                let value = self.graph().substitute(definition, &mut inlined, |_| None);
                inlined.set(self.draft.leaf(variable), value);
            }
        }

        for &index in &self.network.macro_callers {
            if let Some(residual) = &mut self.network.elements[index].residual {
                *residual = self.draft.model.graph.substitute(*residual, &mut inlined, |_| None);
            }
        }
    }

    /// An entry for each variable, which is empty unless it is a signal inside a macro.
    fn local_signals(&mut self) -> Vec<LocalSignal> {
        let mut signals = vec![LocalSignal::default(); self.draft.variables.len()];
        for &Equation { variable, form, .. } in &self.draft.equations {
            let Form::Explicit(value) = form else { continue };
            let defined = &self.draft.variables[variable];
            let is_derivative = defined.base != variable;
            if defined.visibility != Visibility::Local || is_derivative {
                continue;
            }

            let signal = &mut signals[variable];
            signal.definition = Some(value);
            self.walker.all_inputs(&self.draft.model.graph, value, |input| {
                if let Input::Variable(read) = input {
                    signal.reads.push(read as Var);
                }
            });
        }
        signals
    }
}
