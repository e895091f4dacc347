//! Holds the inputs and integrates until nothing moves.

use crate::balance::{Balance, Role};
use crate::direct::{Approach, Direct, Snapshot};
use adasim_eval::{Evaluator, Mode, Point};
use adasim_model::graph::Input;
use adasim_transient::{Observer, Plan, Runner};

/// Each stretch is four times the last, so this many span 36 decades of time.
const MOST_STRETCHES: usize = 60;

struct Budget<'a> {
    steps: usize,
    goes_on: &'a dyn Fn() -> bool,
}

impl Observer for Budget<'_> {
    fn goes_on(&mut self, _: f64) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0 && (self.goes_on)()
    }
}

/// Gives the number of steps. What the run has come to is polished by Newton's method, and must not move far by it.
pub fn settle(
    plan: &Plan,
    balance: &Balance,
    direct: &mut Direct,
    point: &mut Point,
    goes_on: &dyn Fn() -> bool,
) -> Result<usize, String> {
    let mut runner = Runner::new(plan).map_err(|error| error.message)?;
    let mut budget = Budget { steps: (20_000_000 / (point.x.len() + 1)).clamp(3000, 100_000), goes_on };
    let (mut now, mut steps) = (point.clone(), 0);
    let mut duration = 1.0 / Snapshot::at(balance, &mut now).fastest_rate(balance);
    let mut peaks: Vec<_> = now.x.iter().map(|x| x.abs()).collect();
    let is_trimmed = balance.roles.contains(&Role::Adjusted);
    let inputs: Vec<_> = plan.program.model.delays.iter().map(|delay| delay.input).collect();
    let mut delay_inputs = Evaluator::searching(plan.program.tape(&inputs, Mode::LIVE));
    // Polishing keeps only linear totals, so where there are totals it must have next to nothing left to do.
    let part = if Snapshot::at(balance, &mut now).is_singular(balance) { 1e-7 } else { 1e-3 };
    for _ in 0..MOST_STRETCHES {
        // Each stretch runs from the start, so that delays keep their contents.
        match runner.settle(point, duration, &mut budget) {
            Err(_) if budget.steps == 0 => break,
            Err(failure) => return Err(failure.diagnostic.message),
            Ok(()) => steps += runner.stats().steps as usize,
        }
        let before = std::mem::replace(&mut now, runner.last_point().clone());
        (now.t, now.frame.held_time) = (point.t, None);
        now.frame.lines.iter_mut().for_each(|line| line.clear());
        peaks.iter_mut().zip(&now.x).for_each(|(peak, x)| *peak = peak.max(x.abs()));
        // A root without slope is neared ever more slowly, and Newton's method does little better.
        now.x.iter_mut().zip(&peaks).filter(|(x, peak)| x.abs() < 1e-9 * **peak).for_each(|(x, _)| *x = 0.0);
        let floor = 1e-9 * adasim_solve::largest(&peaks);
        let is_near = |other: &[f64], part: f64| {
            now.x.iter().zip(other).zip(&peaks).all(|((x, other), peak)| (x - other).abs() <= part * peak + floor)
        };
        let mut polished = now.clone();
        Balance::enter(&mut polished);
        for slot in plan.program.model.events.clocks.iter().flat_map(|clock| [clock.count, clock.tick]).map(Input::Held)
        {
            polished.set(slot, point.get(slot));
        }
        for (delay, value) in plan.program.model.delays.iter().zip(delay_inputs.at(&mut polished).to_vec()) {
            polished.set(Input::Held(delay.before), value);
        }
        if is_near(&before.x, 1e-3)
            && direct.solve(Approach::Newton, &mut polished).is_ok()
            && (is_trimmed || is_near(&polished.x, part))
        {
            *point = polished;
            return Ok(steps);
        }
        duration *= 4.0;
    }
    Err("it does not come to rest".into())
}
