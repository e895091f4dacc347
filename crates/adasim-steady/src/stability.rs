//! Whether a steady state is stable, from the eigenvalues of each strongly connected part of a subsystem.
//!
//! An eigenvalue is found only to within the rounding of the largest. So where their sizes differ much, the small ones
//! are taken from the inverse matrix, and those at zero are counted by elimination.

use crate::balance::Role;
use crate::parts::{self, MOST_DENSE, Part};
use crate::subsystem::{Snapshot, Subsystem};
use adasim_solve::{Complex64, EquilibratedLu, all_finite, left_null_space};

/// The error of an eigenvalue, as a part of the largest: some thousands of roundings.
const EIGENVALUE_ERROR: f64 = 1e-12;
/// Up to this ratio of the largest eigenvalue to the smallest, the inverse is not worth its cost.
const NARROW_SPREAD: f64 = 1e3;
/// A mode whose damping is known to be less than this is undamped. One that is known less well is undecided.
const UNDAMPED: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Character {
    /// Every small disturbance dies away, apart from changing a conserved total. Nothing where the eigenvalues do not
    /// tell: a loop through a delay or a sampler, a root without slope, or a large part that no simple test decides.
    pub stable: Option<bool>,
    pub unique: bool,
}

/// What becomes of a small disturbance. The later of two outweighs the earlier.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Decays,
    Unknown,
    Persists,
    Grows,
}

impl Verdict {
    pub fn is_stable(self) -> Option<bool> {
        (self != Self::Unknown).then_some(self == Self::Decays)
    }

    fn worst(verdicts: impl Iterator<Item = Self>) -> Self {
        verdicts.max().unwrap_or(Self::Decays)
    }
}

/// The modes of some parts.
struct Modes {
    /// Of those that are not at zero.
    verdict: Verdict,
    zeros: usize,
}

pub fn verdict(root: &Snapshot, is_isolated: bool) -> Verdict {
    let modes = modes(root);
    let of_zeros = match modes.zeros {
        0 => Verdict::Decays,
        _ if is_isolated => Verdict::Unknown,
        1 => Verdict::Decays,
        // Integrations in series drift apart; side by side they do not.
        zeros => match nullity(root) {
            Some(free) if free >= zeros => Verdict::Decays,
            Some(_) => Verdict::Persists,
            None => Verdict::Unknown,
        },
    };
    modes.verdict.max(of_zeros)
}

pub fn has_growing_mode(root: &Snapshot) -> bool {
    modes(root).verdict == Verdict::Grows
}

fn modes(root: &Snapshot) -> Modes {
    let subsystem = root.subsystem;
    let mut all = Modes { verdict: Verdict::Decays, zeros: 0 };
    for part in parts::parts(root, false) {
        let has = |role: Role| part.has(subsystem, role);
        let verdict = match (has(Role::State), has(Role::Sample), has(Role::Delay)) {
            (false, false, _) if part.members.len() == 1 || !has(Role::Delay) => Some(Verdict::Decays),
            (false, true, false) => part.eigenvalues(subsystem).map(|values| of_samples(&values)),
            (true, false, false) if part.members.len() > MOST_DENSE => {
                let is_stable = by_comparison(&part).filter(|_| !has(Role::Loop));
                is_stable.map(|is_stable| if is_stable { Verdict::Decays } else { Verdict::Grows })
            }
            (true, false, false) => by_eigenvalues(&part, subsystem).map(|modes| {
                all.zeros += modes.zeros;
                modes.verdict
            }),
            _ => None,
        };
        all.verdict = all.verdict.max(verdict.unwrap_or(Verdict::Unknown));
    }
    all
}

/// The eigenvalues are those of the change from one sample to the next.
fn of_samples(eigenvalues: &[Complex64]) -> Verdict {
    let verdict = |value: &Complex64| match (value + 1.0).norm() {
        ..1.0 => Verdict::Decays,
        1.0 => Verdict::Persists,
        _ => Verdict::Grows,
    };
    Verdict::worst(eigenvalues.iter().map(verdict))
}

/// The dimension of the null space of the Jacobian, with the trimmed parameters held.
fn nullity(root: &Snapshot) -> Option<usize> {
    let subsystem = root.subsystem;
    let is_held = |row: usize| subsystem.rows[row].role == Role::Adjusted;
    let slopes = subsystem.entries.iter().copied().zip(root.slopes.iter().copied());
    let (entries, values): (Vec<_>, Vec<_>) =
        slopes.filter(|&((row, column), _)| !is_held(row) && !is_held(column)).unzip();
    let row_sums = parts::row_sums(subsystem.order(), &entries, &values);
    all_finite(&values).then(|| {
        left_null_space(&entries, &values, &row_sums).iter().filter(|vector| !is_held(vector.free_row)).count()
    })
}

fn by_eigenvalues(part: &Part, subsystem: &Subsystem) -> Option<Modes> {
    let rising = |a: &Complex64, b: &Complex64| a.norm().total_cmp(&b.norm());
    let mut values = part.eigenvalues(subsystem)?;
    values.sort_by(rising);
    let deflated = part.deflated(subsystem);
    let zeros = deflated.zeros.min(values.len());
    let values = &values[zeros..];

    let largest = values.last().map_or(0.0, |value| value.norm());
    let plainly = |value: &Complex64| of_mode(*value, EIGENVALUE_ERROR * largest);
    if values.iter().all(|value| NARROW_SPREAD * value.norm() > largest) {
        return Some(Modes { verdict: Verdict::worst(values.iter().map(plainly)), zeros });
    }

    let mut by_inverse = deflated.eigenvalues_by_inverse()?;
    by_inverse.sort_by(rising);
    let smallest = by_inverse.first()?.norm();
    let by_the_better = |(index, value): (usize, &Complex64)| match by_inverse.get(index) {
        Some(other) if other.norm() / smallest < largest / other.norm() => {
            of_mode(*other, EIGENVALUE_ERROR * other.norm() * (other.norm() / smallest))
        }
        _ => plainly(value),
    };
    Some(Modes { verdict: Verdict::worst(values.iter().enumerate().map(by_the_better)), zeros })
}

fn of_mode(eigenvalue: Complex64, error: f64) -> Verdict {
    if eigenvalue.re < -error {
        Verdict::Decays
    } else if eigenvalue.re > error {
        Verdict::Grows
    } else if error <= UNDAMPED * eigenvalue.norm() {
        Verdict::Persists
    } else {
        Verdict::Unknown
    }
}

/// For a large part. If a positive vector shrinks even with every coupling taken as positive, the part is stable.
/// Where the couplings are positive anyway, as in diffusion, the converse holds too.
fn by_comparison(part: &Part) -> Option<bool> {
    let slopes = || part.entries.iter().zip(&part.values);
    let values: Vec<_> =
        slopes().map(|((row, column), value)| if row == column { -value } else { -value.abs() }).collect();
    let (mut lu, mut x) = (EquilibratedLu::new(part.members.len(), &part.entries), vec![1.0; part.members.len()]);
    lu.factor(&values);
    lu.solve(&mut x);
    match x.iter().all(|&x| x > 0.0) {
        _ if part.is_singular() => None,
        true => Some(true),
        false => slopes().all(|((row, column), &value)| row == column || value >= 0.0).then_some(false),
    }
}
