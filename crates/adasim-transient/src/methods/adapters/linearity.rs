//! Finds the states of a model whose equations are linear with constant coefficients.
//!
//! Each equation is first judged by itself, from its expression. Nonlinearity then spreads along the entries of the
//! Jacobian, from an equation to those that read its variable. The algebraic loops take part in this: they count as
//! further equations after those of the states, with their unknowns as the variables.

use super::adapter::jacobian_too_large;
use super::coefficients::{Coefficients, check_size};
use crate::compiled::CompiledModel;
use adasim_deck::Diagnostic;
use adasim_model::graph::{Degree, Input, Memo, Uses};

/// Which states a method takes for its linear part.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// All of them, so every equation must be linear.
    WholeModel,
    /// The linear states that no nonlinear one feeds, directly or through others.
    Closed,
    /// Every state whose equation is linear, whatever feeds it.
    Coupled,
}

/// Finds the linear part of a model. It is an error, which names the `method`, if there is none of this extent.
pub fn find_linear_part(
    compiled: &CompiledModel,
    method: &str,
    extent: Extent,
) -> Result<Coefficients, Box<Diagnostic>> {
    let jacobian = compiled.jacobian().map_err(jacobian_too_large)?;
    let state_count = compiled.states();

    let mut is_linear = is_of_first_degree(compiled);
    let mut readers = vec![vec![]; is_linear.len()];
    for (&(row, column), uses) in jacobian.entries.iter().zip(&jacobian.uses) {
        let is_constant = !uses.any(Uses::MOVING);
        is_linear[row] &= is_constant;
        readers[column].push(row);
    }
    // An equation that reads the unknown of a nonlinear loop is nonlinear itself.
    spread_nonlinearity(&mut is_linear, &readers, state_count);

    let mut is_chosen = is_linear.clone();
    if extent == Extent::Closed {
        spread_nonlinearity(&mut is_chosen, &readers, 0);
    }
    let states: Vec<_> = (0..state_count).filter(|&state| is_chosen[state]).collect();

    if let Some(culprit) = (0..state_count).find(|&state| !is_linear[state])
        && (extent == Extent::WholeModel || states.is_empty())
    {
        return Err(refusal(compiled, method, extent, culprit));
    }
    check_size(method, states.len())?;
    Ok(Coefficients::new(jacobian.clone(), states))
}

/// For each equation, whether it is of at most the first degree in the states and the loops' unknowns.
fn is_of_first_degree(compiled: &CompiledModel) -> Vec<bool> {
    let model = &compiled.program.model;
    let is_variable = |input| matches!(input, Input::State(_) | Input::Unknown(_));
    compiled.program.extend(|graph| {
        let mut memo = Memo::default();
        let equations = model.rates().into_iter().chain(model.loop_residuals());
        equations.map(|equation| graph.degree(equation, &mut memo, is_variable) != Degree::Nonlinear).collect()
    })
}

/// Marks as nonlinear every equation that reads the variable of a nonlinear one, and so on in turn. Only the equations
/// from `first_source` on pass their nonlinearity on. `readers` lists the equations that read each variable.
fn spread_nonlinearity(is_linear: &mut [bool], readers: &[Vec<usize>], first_source: usize) {
    let mut sources: Vec<_> = (first_source..is_linear.len()).filter(|&equation| !is_linear[equation]).collect();
    while let Some(source) = sources.pop() {
        for &reader in &readers[source] {
            if is_linear[reader] && reader >= first_source {
                sources.push(reader);
            }
            is_linear[reader] = false;
        }
    }
}

/// The error for a model that the method does not fit, because the equation of the state `culprit` is nonlinear.
fn refusal(compiled: &CompiledModel, method: &str, extent: Extent, culprit: usize) -> Box<Diagnostic> {
    let label = &compiled.program.model.states[culprit].label;
    let consequence = if extent == Extent::WholeModel { "" } else { ", and no linear part is left for it" };
    let message = format!(
        "`{method}` does not fit: the equation of `{}` is not linear with constant coefficients{consequence}",
        label.name
    );
    Diagnostic::error(message).at(label.span).hint("use `rk4` or `lawson`, or leave the method out").into()
}
