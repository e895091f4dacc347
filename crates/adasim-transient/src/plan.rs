//! What all runs of one model share: its integration method, and its compiled tapes.
//!
//! A plan is made once and then only read, so the threads of a sweep can share it. The method is the one that the
//! deck's `method` card names, and the card is checked against what that method can do.

use crate::compiled::CompiledModel;
use crate::methods::{DEFAULT_METHOD, METHODS, Method};
use crate::observer::Outputs;
use adasim_deck::{Diagnostic, Span};
use adasim_eval::Program;
use adasim_model::{Model, RequestedOrder};
use std::sync::Arc;

/// The lowest `order` at which the series of an exponential method can be cut off.
const LOWEST_ORDER: usize = 3;

/// A model that is ready to be run.
pub struct Plan {
    /// The model, with the means to compile tapes from it.
    pub program: Arc<Program>,
    /// The integration method.
    pub method: &'static Method,
    /// The tapes that a run evaluates.
    pub(crate) compiled: CompiledModel,
}

impl Plan {
    /// Plans runs with the method that the deck names. It is an error if the deck's `method` card is wrong.
    pub fn new(program: Arc<Program>, outputs: &Outputs) -> Result<Self, Box<Diagnostic>> {
        let method = choose_method(&program.model)?;
        Ok(Self::with_method(program, method, outputs))
    }

    /// Plans runs without rows or curves, by a method that fits every model, whatever the deck names.
    pub fn automatic(program: Arc<Program>) -> Self {
        Self::with_method(program, DEFAULT_METHOD, &Outputs::default())
    }

    fn with_method(program: Arc<Program>, method: &'static Method, outputs: &Outputs) -> Self {
        let compiled = CompiledModel::new(program.clone(), method.capabilities, outputs);
        Self { program, method, compiled }
    }
}

/// Looks up the method that the deck names, and checks that the deck gives it a step size and an order as it needs.
fn choose_method(model: &Model) -> Result<&'static Method, Box<Diagnostic>> {
    let settings = &model.settings;
    let has_step_size = !settings.steps.is_empty();
    let Some(name) = &settings.method else {
        if has_step_size {
            let error = Diagnostic::error("a step size is given, but no method that takes one");
            return Err(error.hint("add `--method rk4`").into());
        }
        return Ok(DEFAULT_METHOD);
    };

    let Some(method) = METHODS.iter().find(|method| method.name == name.key) else {
        let names = METHODS.iter().map(|method| method.name);
        return Err(Diagnostic::not_among("method", &name.text, names).at(name.span).into());
    };

    if !method.is_adaptive() && !has_step_size {
        let error = Diagnostic::error(format!("`{}` needs a step size", method.name)).at(name.span);
        return Err(error.hint(format!("write `method {} step 0.01`, or give `--step`", method.name)).into());
    }
    if let Some(RequestedOrder { order, span }) = settings.order {
        check_order(method, order, span)?;
    }
    Ok(method)
}

/// Refuses an `order` that the method cannot have. `span` is where the deck gives it.
fn check_order(method: &Method, order: usize, span: Span) -> Result<(), Box<Diagnostic>> {
    if method.capabilities.takes_order && order >= LOWEST_ORDER {
        return Ok(());
    }
    let error = Diagnostic::error(format!("`{}` cannot have order {order}", method.name)).at(span);
    Err(error.hint("only `linear`, `split` and `split-mean` take an order, from 3 to 6").into())
}
