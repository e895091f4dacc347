//! How many printed digits a finer run confirms.

use crate::compiled::{Compiled, Worker};
use crate::recorder::{Progress, Recorder};
use crate::{Request, Rows};
use adasim_deck::Diagnostic;
use adasim_eval::Point;
use adasim_model::Model;
use adasim_transient::{Failure, Wants};

/// A value is judged beside its own size, or beside this part of its signal's peak if the signal passes through zero.
const NEAR_ZERO: f64 = 1e-3;

#[inline(never)]
pub fn confirmed_digits(
    model: &Model,
    request: &Request,
    rows: &Rows,
    progress: Progress,
) -> Result<Vec<u32>, Failure> {
    let mut finer = model.clone();
    let settings = &mut finer.settings;
    settings.steps.iter_mut().for_each(|step| step.0 *= 0.5);
    settings.relative = (settings.relative * 1e-3).max(1e-14);
    settings.absolute = settings.absolute.map(|absolute| absolute * 1e-3);
    let span = model.graph.nominal(settings.end()) - model.graph.nominal(settings.start);
    settings.max_step = (0.5 * settings.max_step).min(if span > 0.0 { span / 5000.0 } else { f64::INFINITY });
    settings.steady_tolerance *= 1e-3;
    settings.iterations = Some(4 * settings.iteration_limit());
    let compiled = Compiled::new(finer, request, &Wants { rows: true, curves: vec![] }).map_err(|error| *error)?;
    let mut recorder = Recorder { rows: Rows::new(model.printed.len()), curves: None, progress, error: None };
    Worker::new(&compiled, progress.watch).run(Point::new(model), &mut recorder).map_err(|mut failure| {
        failure.diagnostic.message.insert_str(0, "in the finer run for the error estimate: ");
        failure
    })?;
    let digits = |column: usize| {
        let (coarse, fine) = (rows.column(column)?, recorder.rows.column(column)?);
        let keeps_sign = fine.iter().skip(1).all(|&value| value > 0.0) || fine.iter().skip(1).all(|&value| value < 0.0);
        let floor = if keeps_sign { 0.0 } else { NEAR_ZERO * adasim_solve::largest(&fine) } + 1e-300;
        let worst = coarse
            .iter()
            .zip(&fine)
            .map(|(coarse, fine)| (coarse - fine).abs() / fine.abs().max(floor))
            .fold(0.0, f64::max);
        // Halving the step of a second-order method removes only three quarters of the error.
        Ok(if coarse.len() == fine.len() { (-(worst / 0.75).log10()).floor().clamp(0.0, 15.0) as u32 } else { 0 })
    };
    (1..rows.width())
        .map(digits)
        .collect::<std::io::Result<_>>()
        .map_err(|error| Diagnostic::error(error.to_string()).into())
}
