//! Continuous transfer functions.
//!
//! `tf(u, b(s) / a(s))` is `a(s) y = b(s) u`. Example: `y = tf(u, (1 + s) / (2 + 3*s + s^2))`.
//!
//! `lag(u, tau)` is `tau y' + y = u`, where `tau` may be a signal. Example: `measured = lag(speed, 0.1)`.
//!
//! Both are realised in companion form. Without zeros, the states are `y` and its derivatives. With zeros they are
//! those of `q`, where `a(s) q = u` and `y = b(s) q`. A ratio that is too ill-conditioned for that comes as a cascade
//! of sections, each of which is put in companion form.

use super::Block;
use crate::draft::{Draft, Dynamic, Section, SectionedBlock, Target, TransferOutput, Var};
use crate::graph::{Id, Input, Node};
use crate::lower::{Call, Cascade, Domain, Realisation, state_polynomials};
use std::ops::Range;

/// What this file adds to the built-in blocks.
pub const BLOCKS: &[Block] = &[Block::new("tf(u, ratio)", tf), Block::new("lag(u, tau)", lag)];

/// Derivatives that magnify the rounding of the states by more than this would not keep their printed digits.
const MOST_MAGNIFICATION: f64 = 1e9;
/// Derivatives within this factor of their signal, either way, leave room in a float for the signal's own size.
const LARGEST_DERIVATIVE: f64 = 1e250;

/// Realises a ratio in the form that was chosen for it, and notes how often its output differentiates a state.
fn tf(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let realisation = call.ratio(Domain::Continuous)?;

    let zeros = match &realisation {
        Realisation::Direct(ratio) => ratio.numerator.len().saturating_sub(1),
        // The output of a cascade is always taken to differentiate as often as can matter.
        Realisation::Cascade(_) => usize::MAX,
    };
    let output = match realisation {
        Realisation::Direct(ratio) => realise(call, input?, &ratio.numerator, &ratio.denominator),
        Realisation::Cascade(cascade) => realise_cascade(call, input?, cascade),
    };
    if let Node::Input(Input::Variable(variable)) = call.graph()[output] {
        call.builder.draft.transfer_outputs.push(TransferOutput { variable: variable as Var, zeros });
    }
    Some(output)
}

/// A lag whose time constant is fixed at zero is its input, and has no state.
fn lag(call: &mut Call) -> Option<Id> {
    let input = call.signal("u");
    let tau = call.signal("tau")?;
    if call.builder.draft.is_zero(tau) {
        return input;
    }
    Some(first_order_lag(call, input?, tau))
}

/// The output of `1 / (1 + tau s)`, where `tau` is not zero.
pub fn first_order_lag(call: &mut Call, input: Id, tau: Id) -> Id {
    realise(call, input, &[Id::ONE], &[Id::ONE, tau])
}

/// The output of `numerator / denominator`. Coefficients come lowest power first. The denominator's last is not zero.
fn realise(call: &mut Call, input: Id, numerator: &[Id], denominator: &[Id]) -> Id {
    let has_zeros = numerator.len() > 1;
    let drive = if has_zeros {
        input
    } else {
        let gain = numerator.first().copied().unwrap_or(Id::ZERO);
        call.graph().mul(gain, input)
    };
    if let [constant] = *denominator {
        return call.graph().div(drive, constant);
    }

    let output = call.output();
    let state = if has_zeros { call.builder.hidden_variable("state", call.span) } else { output };
    let leaves = companion_form(call, state, drive, denominator);

    let mut settable = state;
    if has_zeros {
        let value = call.graph().dot(numerator.iter().copied().zip(leaves));
        call.builder.explicit(output, value, call.span);
        let order = lowest_state_in_output(call, numerator, denominator);
        settable = call.builder.draft.derivative(state, order);
    }

    let draft = &mut call.builder.draft;
    let integrates = draft.is_zero(denominator[0]);
    let target = if integrates { Target::None } else { Target::Given(draft.model.graph.div(drive, denominator[0])) };
    draft.dynamics.push(Dynamic { state, output, settable, input: drive, target, balance: None });
    draft.leaf(output)
}

/// The order of the lowest derivative of `q` that the output depends on. With the highest one eliminated, that of order
/// `i` has the weight `b[i] - b[n] a[i] / a[n]`.
fn lowest_state_in_output(call: &Call, numerator: &[Id], denominator: &[Id]) -> usize {
    let n = denominator.len() - 1;
    let a = |i: usize| call.builder.nominal(denominator[i]);
    let b = |i: usize| numerator.get(i).map_or(0.0, |&coefficient| call.builder.nominal(coefficient));
    (0..n).find(|&i| b(i) * a(n) != b(n) * a(i)).unwrap_or(0)
}

/// Adds the equation `a(s) state = drive`. Gives the state and its derivatives, up to the order of `a`.
fn companion_form(call: &mut Call, state: Var, drive: Id, denominator: &[Id]) -> Vec<Id> {
    let order = denominator.len() - 1;
    let draft = &mut call.builder.draft;
    let highest = draft.integrate(state, order);
    let leaves: Vec<_> = draft.chain(state).take(order + 1).map(|member| draft.leaf(member)).collect();

    let graph = call.graph();
    let lower_terms = graph.dot(denominator[..order].iter().copied().zip(leaves.iter().copied()));
    let rest = graph.sub(drive, lower_terms);
    let rate = graph.div(rest, denominator[order]);
    call.builder.explicit(highest, rate, call.span);
    leaves
}

/// The output of sections in series, each driven by the one before it.
fn realise_cascade(call: &mut Call, input: Id, Cascade { gain, sections }: Cascade) -> Id {
    let output = call.output();
    let has_zeros = sections.iter().any(|section| section.numerator.len() > 1);
    let drive = call.graph().mul(gain, input);

    let mut states = Vec::new();
    let mut signal = drive;
    for (section, number) in sections.iter().zip(1..) {
        let is_output = number == sections.len() && !has_zeros;
        let state =
            if is_output { output } else { call.builder.hidden_variable(&format!("section{number}"), call.span) };
        let leaves = companion_form(call, state, signal, &section.denominator);
        signal = call.graph().dot(section.numerator.iter().copied().zip(leaves));
        states.push(state);
    }

    if has_zeros {
        call.builder.explicit(output, signal, call.span);
    } else if magnification(call, &sections) <= MOST_MAGNIFICATION {
        list_derivatives_as_states(&mut call.builder.draft, output, &sections);
    }

    let draft = &mut call.builder.draft;
    let dynamics = add_section_dynamics(draft, &sections, &states, drive, output);
    draft.sectioned_blocks.push(SectionedBlock { output, sections, states, dynamics });
    draft.leaf(output)
}

/// Has a listing show the same states as it would for the companion form of the whole ratio.
fn list_derivatives_as_states(draft: &mut Draft, output: Var, sections: &[Section]) {
    let total_order = sections.iter().map(Section::order).sum();
    for order in 1..total_order {
        let derivative = draft.derivative(output, order);
        draft.variables[derivative].is_listed_as_state = true;
    }
}

/// Adds a [`Dynamic`] for each section, the last section first, and gives their places.
fn add_section_dynamics(
    draft: &mut Draft,
    sections: &[Section],
    states: &[Var],
    drive: Id,
    output: Var,
) -> Range<usize> {
    // At rest, every section is in proportion to the drive. So a relaxation sets them all in one pass.
    let integrates = sections.iter().any(|section| draft.is_zero(section.denominator[0]));
    let proportions = state_polynomials(&mut draft.model.graph, sections, 1);

    let first = draft.dynamics.len();
    for (&state, proportion) in states.iter().zip(proportions).rev() {
        let at_rest = draft.model.graph.mul(proportion[0], drive);
        let target = if integrates { Target::None } else { Target::Given(at_rest) };
        draft.dynamics.push(Dynamic::of_state(state, Id::ZERO, target));
    }

    // The first of them stands for the whole block.
    draft.dynamics[first].output = output;
    draft.dynamics[first].input = drive;
    first..draft.dynamics.len()
}

/// How much the highest derivative of a cascade's output magnifies rounding. Each derivative is a difference of two
/// states, which doubles it, times a corner frequency, where the signal may move only at the lowest of them.
fn magnification(call: &Call, sections: &[Section]) -> f64 {
    // The poles of a section, other than those at zero, are each taken to lie at their geometric mean.
    let mut corners = Vec::new();
    for section in sections {
        let coefficients = section.denominator.iter().map(|&coefficient| call.builder.nominal(coefficient).abs());
        let coefficients: Vec<_> = coefficients.skip_while(|&coefficient| coefficient == 0.0).collect();
        if let [lowest, .., highest] = coefficients[..] {
            let poles = coefficients.len() - 1;
            corners.extend(std::iter::repeat_n((lowest / highest).powf(1.0 / poles as f64), poles));
        }
    }

    let slowest = corners.iter().copied().fold(f64::INFINITY, f64::min);
    let fits_floats = corners.iter().product::<f64>().ln().abs() < LARGEST_DERIVATIVE.ln();
    if fits_floats { corners.iter().map(|corner| 2.0 * corner / slowest).product() } else { f64::INFINITY }
}
