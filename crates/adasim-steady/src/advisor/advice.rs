//! The advisor's result for a whole model: which acceleration factors its relaxation should use.
//!
//! The model's feedback loops converge or diverge independently, so the result is a list of advice for each of them.
//! The relaxation converges if all of them do, and is as slow as the slowest. Several methods here take a
//! [`FactorSet`], which selects the deck's factors or the advised ones.

use super::part::{FactorSet, PartAdvice, Verdict};
use crate::relax::relaxation::Relaxation;
use adasim_deck::{join_names, shortest};
use adasim_model::Model;

/// A summary mentions the factors of a part only if they lower its spectral radius by more than this fraction of the
/// advised radius's distance from one.
const NOTABLE_GAIN: f64 = 1e-3;
/// A summary is one line, so it lists no more factors than this.
const MOST_LISTED_FACTORS: usize = 20;

/// What the advisor has found out about the relaxation of one model.
#[derive(Debug, Clone)]
pub struct Advice {
    /// The variant of the relaxation that was analysed.
    pub relaxation: Relaxation,
    /// The advice for each strongly connected part, in the order of their first cards.
    pub parts: Vec<PartAdvice>,
    /// The number of free integrations in the model, which control theory calls its type.
    pub integrations: usize,
    /// Whether the model is linear. If it is not, the advice holds only near the point of linearisation.
    pub is_linear: bool,
    /// Whether the pass was linearised at a steady state. Otherwise it was linearised at the first guess.
    pub is_at_steady_state: bool,
    /// The tolerance at which the relaxation stops.
    pub tolerance: f64,
}

impl Advice {
    /// The spectral radius of the whole pass: the factor by which it shrinks the error in the long run.
    pub fn radius(&self, set: FactorSet) -> f64 {
        self.parts.iter().map(|part| part.choice(set).radius).fold(0.0, f64::max)
    }

    /// Whether every part converges.
    pub fn converges(&self, set: FactorSet) -> bool {
        self.parts.iter().all(|part| part.choice(set).converges())
    }

    /// Whether any factors make the relaxation converge. It is `None` if none were found but none are ruled out.
    pub fn is_possible(&self) -> Option<bool> {
        let any_part_has = |verdict| self.parts.iter().any(|part| part.verdict == verdict);
        if any_part_has(Verdict::FreeIntegration) || any_part_has(Verdict::NoSelfFeedback) {
            Some(false)
        } else if any_part_has(Verdict::NoneFound) {
            None
        } else {
            Some(true)
        }
    }

    /// About how many passes with this spectral radius bring an error of order one within the tolerance. That includes
    /// one more pass, in which the relaxation sees that it has converged.
    pub fn passes(&self, radius: f64) -> f64 {
        (self.tolerance.ln() / radius.ln()).ceil().max(1.0) + 1.0
    }

    /// A factor for each differential equation of the model. A pure integrator is in no part, and keeps the deck's.
    pub fn factors(&self, model: &Model, set: FactorSet) -> Vec<f64> {
        let mut factors: Vec<_> = model.integrators.iter().map(|integrator| integrator.factor).collect();
        for part in &self.parts {
            for (&integrator, &factor) in part.integrators.iter().zip(&part.choice(set).factors) {
                factors[integrator] = factor;
            }
        }
        factors
    }

    /// The advice in one line, for the message of a relaxation that has failed.
    pub fn summary(&self, model: &Model) -> String {
        if let Some(obstacle) = self.parts.iter().find_map(|part| self.describe_obstacle(part, model)) {
            return obstacle;
        }

        let passes = self.passes(self.radius(FactorSet::Advised));
        let proviso = if self.is_linear { "" } else { " from a near guess" };
        let effort = format!("take about {passes} passes{proviso}");
        let better_factors = self.better_factors(model).join(", ");
        if better_factors.is_empty() {
            format!("these factors are the best, and {effort}; raise the limit, or use `--steady newton`")
        } else {
            format!("the factors {better_factors} {effort}; `--accel auto` uses them, and `adasim advise` explains")
        }
    }

    /// Says why there are no factors for `part`. It is `None` if there are some.
    fn describe_obstacle(&self, part: &PartAdvice, model: &Model) -> Option<String> {
        let names = || join_names(part.integrators.iter().map(|&index| &model.integrators[index].label.name));
        match part.verdict {
            Verdict::Possible => None,
            Verdict::FreeIntegration => Some(format!(
                "no factors can work: the loop through {} is a free integration (type {})",
                names(),
                self.integrations.max(1)
            )),
            Verdict::NoSelfFeedback => Some(format!("no factors can work for {}; use `--steady newton`", names())),
            Verdict::NoneFound => Some(format!("no factors were found for {}; use `--steady newton`", names())),
        }
    }

    /// The advised factors, as `name = value`, of the parts that they make notably faster.
    fn better_factors(&self, model: &Model) -> Vec<String> {
        let mut assignments = Vec::new();
        for PartAdvice { integrators, given, advised, .. } in &self.parts {
            if given.radius > advised.radius + NOTABLE_GAIN * (1.0 - advised.radius) {
                for (&integrator, &factor) in integrators.iter().zip(&advised.factors) {
                    assignments.push(format!("{} = {}", model.integrators[integrator].label.name, shortest(factor)));
                }
            }
        }
        assignments.truncate(MOST_LISTED_FACTORS);
        assignments
    }
}
