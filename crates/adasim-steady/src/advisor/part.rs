//! The advice for one feedback loop: the acceleration factors with which its relaxation converges fastest.
//!
//! Two tests come first, each of which proves that no factors can work. If neither does, a numerical search looks for
//! the factors with the least spectral radius. The advice also explains the deck's factors by Jury's table, and gives
//! the range within which each advised factor may be changed.

use super::jury::Jury;
use super::pass::{Choice, LinearPass};
use super::search;
use adasim_solve::dense::{self, Matrix};
use adasim_solve::is_singular;

/// Past this order, the coefficients of a polynomial no longer tell where its roots are.
const LARGEST_JURY_ORDER: usize = 12;
/// The most factors for which ranges are given. Each range takes a hundred or more eigenvalue problems.
const MOST_BOUNDED_FACTORS: usize = 30;

/// Whether some acceleration factors make a part converge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    /// The advised factors do.
    Possible,
    /// None can. The loop's determinant is zero at `s = 0`, so the iteration matrix always has the eigenvalue 1.
    FreeIntegration,
    /// None can. The equations are updated together, and each has a loop gain of -1 from its own output. So the
    /// eigenvalues of the iteration matrix always add up to their number.
    NoSelfFeedback,
    /// The search found none, which is not a proof that there are none.
    NoneFound,
}

/// Selects one of the two sets of acceleration factors that the advice compares.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FactorSet {
    /// The factors that the deck gives.
    Given,
    /// The best factors that the advisor found.
    Advised,
}

/// The advice for one strongly connected part. All its lists are in the order of the cards.
#[derive(Debug, Clone)]
pub struct PartAdvice {
    /// The part's differential equations, as indices into the model's integrators.
    pub integrators: Vec<usize>,
    /// The linearised pass, with which other factors can be tried.
    pub pass: LinearPass,
    /// The deck's factors.
    pub given: Choice,
    /// The best factors that were found. They are the deck's where it is proved that none can work.
    pub advised: Choice,
    /// Whether any factors converge.
    pub verdict: Verdict,
    /// Jury's table for the deck's factors. It is `None` where the characteristic polynomial is too ill-conditioned.
    pub jury: Option<Jury>,
    /// The lowest and the highest value of each factor that converges, with the others as advised. It is empty if no
    /// factors converge, or if the part is large.
    pub bounds: Vec<[f64; 2]>,
}

impl PartAdvice {
    /// The factors of one set, with their spectral radius.
    pub fn choice(&self, set: FactorSet) -> &Choice {
        match set {
            FactorSet::Given => &self.given,
            FactorSet::Advised => &self.advised,
        }
    }

    /// Analyses the pass over `integrators`, for which the deck gives `factors`.
    pub(super) fn new(integrators: Vec<usize>, pass: LinearPass, factors: Vec<f64>) -> Self {
        let mut given = pass.choose(factors);
        let loop_matrix = pass.loop_matrix();

        let (verdict, advised) = if is_singular_matrix(&loop_matrix) {
            // Rounding must not bring the eigenvalue at 1 inside the unit circle.
            given.radius = given.radius.max(1.0);
            (Verdict::FreeIntegration, given.clone())
        } else if pass.is_simultaneous() && loop_matrix.diag().iter().all(|&value| value == 0.0) {
            (Verdict::NoSelfFeedback, given.clone())
        } else {
            let best = search::fastest(&pass, &given);
            let verdict = if best.converges() { Verdict::Possible } else { Verdict::NoneFound };
            (verdict, best)
        };

        let mut bounds = Vec::new();
        if verdict == Verdict::Possible && integrators.len() <= MOST_BOUNDED_FACTORS {
            for index in 0..integrators.len() {
                bounds.push(search::convergent_range(&pass, &advised.factors, index));
            }
        }

        let jury = jury_table(&pass, &given);
        Self { integrators, pass, given, advised, verdict, jury, bounds }
    }
}

/// Whether a dense matrix is singular to within rounding.
fn is_singular_matrix(matrix: &Matrix) -> bool {
    let nonzero = matrix.indexed_iter().filter(|(_, value)| **value != 0.0);
    let (entries, values): (Vec<_>, Vec<f64>) = nonzero.map(|(entry, &value)| (entry, value)).unzip();
    is_singular(matrix.nrows(), &entries, &values)
}

/// Jury's table for the characteristic polynomial of the pass, if it can be trusted.
fn jury_table(pass: &LinearPass, choice: &Choice) -> Option<Jury> {
    if choice.factors.len() > LARGEST_JURY_ORDER {
        return None;
    }
    let eigenvalues = dense::eigenvalues(&pass.matrix(&choice.factors))?;
    let jury = Jury::new(dense::polynomial_from_roots(&eigenvalues));

    // The eigenvalues are the more accurate, so a table that contradicts them is not shown.
    (jury.passes() == choice.converges()).then_some(jury)
}
