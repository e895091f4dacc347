//! Finds a use for the equations that index reduction has differentiated.
//!
//! Pantelides' algorithm matches only the highest derivative of each equation, but the lower ones must hold too. Where
//! it can, each is matched to a variable that has gained a derivative though no card integrates it. That variable is
//! then worked out like any other, and needs no state. An equation that is left over relates states alone. It becomes
//! a [`Constraint`], which the executor keeps the states on.
//!
//! The highest derivative of a constraint, `g^(n) = 0`, is then changed to `g^(n) = push`, where the *push* is a held
//! slot that is normally zero. By setting it, a solver can find how the states answer to the constraint's force.

use super::pantelides::{DifferentiatedSystem, Lineage};
use crate::draft::{Draft, Form, Var};
use crate::{Constraint, DifferentiatedEquation};

/// Matches each equation that has been differentiated to an algebraic variable, or else makes it a constraint.
pub fn place_differentiated_equations(draft: &mut Draft, system: &mut DifferentiatedSystem) {
    let DifferentiatedSystem { incidence, matching, lineage, .. } = system;

    let differentiated = (0..lineage.len()).filter(|&equation| lineage[equation].derivative.is_some());
    let if_algebraic = |index: Var| {
        let variable = &draft.variables[index];
        (variable.derivative.is_some() && !variable.is_integrated).then_some(index)
    };
    let mut left_over = matching.match_all(draft, incidence, differentiated, if_algebraic);

    // The levels of one constraint go together, and the last of them has the push. In a steady state that push stands
    // for all of them, which keeps the equations square.
    left_over.sort_by_key(|&equation| (lineage[equation].original, lineage[equation].order));
    for equation in left_over {
        add_constraint(draft, lineage, equation);
    }
}

/// Adds an equation between states to the model's constraints, and notes the differential index that it implies.
fn add_constraint(draft: &mut Draft, lineage: &[Lineage], equation: usize) {
    let label = draft.equation_label(equation);
    let residual = draft.residual(equation);

    let mut highest = equation;
    while let Some(derivative) = lineage[highest].derivative {
        highest = derivative;
    }
    let times_differentiated = lineage[highest].order;
    draft.model.structure.index = draft.model.structure.index.max(times_differentiated + 1);

    let mut push = None;
    if lineage[equation].derivative == Some(highest) {
        push = Some(add_push(draft, highest));
        let name = label.name.to_string();
        draft.model.structure.differentiated.push(DifferentiatedEquation { name, times: times_differentiated });
    }
    draft.model.constraints.push(Constraint { label, residual, push });
}

/// Makes the residual of an equation equal to a new held slot instead of zero, and returns that slot.
fn add_push(draft: &mut Draft, equation: usize) -> u32 {
    let (slot, push) = draft.new_held();

    let graph = &mut draft.model.graph;
    let form = &mut draft.equations[equation].form;
    *form = match *form {
        Form::Explicit(value) => Form::Explicit(graph.add(value, push)),
        Form::Implicit(residual) => Form::Implicit(graph.sub(residual, push)),
    };
    slot
}
