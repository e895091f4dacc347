//! Decides whether a steady state is stable, from the eigenvalues of each strongly connected part of its Jacobian.
//!
//! An eigenvalue is computed only to within the rounding of the largest. So where their sizes differ much, the small
//! ones are taken from the inverse matrix, and those at zero are counted by elimination ([`Deflated`]). A mode is
//! called decaying or growing only if its real part exceeds the error of the computation.

use crate::balance::{Role, Snapshot, Subsystem};
use crate::deflation::Deflated;
use crate::direct::uniqueness::Uniqueness;
use crate::parts::{self, LARGEST_DENSE_PART, Part};
use adasim_solve::{Complex64, EquilibratedLu, all_finite};

/// The error of an eigenvalue, as a fraction of the largest: some thousands of roundings.
const EIGENVALUE_ERROR: f64 = 1e-12;
/// Up to this ratio of the largest eigenvalue to the smallest, the inverse is not worth its cost.
const NARROW_SPREAD: f64 = 1e3;
/// A mode whose damping ratio is known to be less than this is undamped. One that is known less well is undecided.
const UNDAMPED: f64 = 1e-6;

/// What becomes of a small disturbance. The variants run from best to worst, so `max` combines those of several modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stability {
    /// It dies away, apart from changing a conserved total.
    Decays,
    /// The eigenvalues do not tell, or cannot be computed.
    Unknown,
    /// It oscillates without damping, or starts a drift.
    Persists,
    /// It grows exponentially.
    Grows,
}

impl Stability {
    /// Whether the steady state counts as stable, if that is known.
    pub fn is_stable(self) -> Option<bool> {
        match self {
            Self::Decays => Some(true),
            Self::Unknown => None,
            Self::Persists | Self::Grows => Some(false),
        }
    }

    /// The stability of several modes together.
    fn worst(modes: impl Iterator<Item = Self>) -> Self {
        modes.max().unwrap_or(Self::Decays)
    }
}

/// A summary of the eigenvalues of one or more parts.
struct Spectrum {
    /// The worst stability among the modes that are not at zero.
    stability: Stability,
    /// The number of eigenvalues at zero.
    zero_eigenvalues: usize,
}

/// The stability of one subsystem at a root.
pub fn of_root(root: &Snapshot, uniqueness: Uniqueness) -> Stability {
    let spectrum = spectrum_of_subsystem(root);
    let of_zero_modes = match spectrum.zero_eigenvalues {
        0 => Stability::Decays,
        // At a multiple root, the nonlinear terms decide.
        _ if uniqueness == Uniqueness::Isolated => Stability::Unknown,
        // The disturbance only moves the model along its line of roots.
        1 => Stability::Decays,
        // Integrations side by side each have a null vector. Those in series have fewer, and one makes the next drift.
        zeros => match nullity(root) {
            Some(null_vectors) if null_vectors >= zeros => Stability::Decays,
            Some(_) => Stability::Persists,
            None => Stability::Unknown,
        },
    };
    spectrum.stability.max(of_zero_modes)
}

/// Whether some disturbance of the root is known to grow exponentially.
pub fn has_growing_mode(root: &Snapshot) -> bool {
    spectrum_of_subsystem(root).stability == Stability::Grows
}

/// Combines the spectra of all parts of a subsystem.
fn spectrum_of_subsystem(root: &Snapshot) -> Spectrum {
    let mut whole = Spectrum { stability: Stability::Decays, zero_eigenvalues: 0 };
    for part in parts::dynamic_parts(root) {
        let spectrum = spectrum_of_part(&part, root.subsystem);
        whole.stability = whole.stability.max(spectrum.stability);
        whole.zero_eigenvalues += spectrum.zero_eigenvalues;
    }
    whole
}

/// Applies the test that suits the kinds of unknowns in `part`, and its size.
fn spectrum_of_part(part: &Part, subsystem: &Subsystem) -> Spectrum {
    let without_zeros = |stability| Spectrum { stability, zero_eigenvalues: 0 };
    let has_states = part.has(subsystem, Role::State);
    let has_samples = part.has(subsystem, Role::Sample);
    let has_loop_through_delay = part.has(subsystem, Role::Delay) && part.members.len() > 1;

    if has_loop_through_delay || (has_states && has_samples) {
        // The Jacobian knows nothing of the delay time or the sampling period, on which the answer depends.
        without_zeros(Stability::Unknown)
    } else if has_samples {
        without_zeros(of_sampled_part(part, subsystem))
    } else if !has_states {
        // The part is algebraic or a lone delay, and is taken to follow its input.
        without_zeros(Stability::Decays)
    } else if part.members.len() <= LARGEST_DENSE_PART {
        spectrum_by_eigenvalues(part, subsystem).unwrap_or(without_zeros(Stability::Unknown))
    } else if part.has(subsystem, Role::Loop) {
        without_zeros(Stability::Unknown)
    } else {
        without_zeros(by_diagonal_dominance(part))
    }
}

/// The stability of a part in discrete time, whose multipliers must lie inside the unit circle.
fn of_sampled_part(part: &Part, subsystem: &Subsystem) -> Stability {
    let Some(eigenvalues) = part.eigenvalues(subsystem) else { return Stability::Unknown };
    // The residuals are the changes from one sample to the next, so a multiplier is an eigenvalue plus one.
    let of_eigenvalue = |eigenvalue: &Complex64| match (eigenvalue + 1.0).norm() {
        ..1.0 => Stability::Decays,
        1.0 => Stability::Persists,
        _ => Stability::Grows,
    };
    Stability::worst(eigenvalues.iter().map(of_eigenvalue))
}

/// The spectrum of a part in continuous time. It is `None` if the eigenvalues cannot be computed.
fn spectrum_by_eigenvalues(part: &Part, subsystem: &Subsystem) -> Option<Spectrum> {
    let by_magnitude = |a: &Complex64, b: &Complex64| a.norm().total_cmp(&b.norm());
    let mut eigenvalues = part.eigenvalues(subsystem)?;
    eigenvalues.sort_by(by_magnitude);

    // Elimination says how many eigenvalues are really zero, and those are the smallest that were computed.
    let deflated = Deflated::new(part, subsystem);
    let zero_eigenvalues = deflated.zero_eigenvalues.min(eigenvalues.len());
    let nonzero = &eigenvalues[zero_eigenvalues..];

    let largest = nonzero.last().map_or(0.0, |value| value.norm());
    let direct_error = EIGENVALUE_ERROR * largest;
    if nonzero.iter().all(|value| NARROW_SPREAD * value.norm() > largest) {
        let stability = Stability::worst(nonzero.iter().map(|&value| of_mode(value, direct_error)));
        return Some(Spectrum { stability, zero_eigenvalues });
    }

    let mut by_inverse = deflated.eigenvalues_by_inverse()?;
    by_inverse.sort_by(by_magnitude);
    let smallest = by_inverse.first()?.norm();

    // Each eigenvalue is taken from whichever computation gives it the smaller relative error.
    let mut stability = Stability::Decays;
    for (index, &direct) in nonzero.iter().enumerate() {
        let of_this_mode = match by_inverse.get(index) {
            Some(&value) if value.norm() / smallest < largest / value.norm() => {
                of_mode(value, EIGENVALUE_ERROR * value.norm() * (value.norm() / smallest))
            }
            _ => of_mode(direct, direct_error),
        };
        stability = stability.max(of_this_mode);
    }
    Some(Spectrum { stability, zero_eigenvalues })
}

/// The stability of one mode in continuous time, whose eigenvalue is known to within `error`.
fn of_mode(eigenvalue: Complex64, error: f64) -> Stability {
    if eigenvalue.re < -error {
        Stability::Decays
    } else if eigenvalue.re > error {
        Stability::Grows
    } else if error <= UNDAMPED * eigenvalue.norm() {
        Stability::Persists
    } else {
        Stability::Unknown
    }
}

/// A test by one sparse solution, for a part that is too large for eigenvalues.
///
/// The *comparison matrix* is the negated Jacobian with every coupling taken as positive. If it maps a positive vector
/// to a positive one, the Jacobian is diagonally dominant in suitable units, and the part is stable. Where the
/// couplings are positive anyway, as in diffusion, the converse holds too.
fn by_diagonal_dominance(part: &Part) -> Stability {
    if part.is_singular() {
        return Stability::Unknown;
    }

    let jacobian = || part.entries.iter().zip(&part.values);
    let comparison: Vec<_> =
        jacobian().map(|((row, column), value)| if row == column { -value } else { -value.abs() }).collect();
    let mut lu = EquilibratedLu::new(part.members.len(), &part.entries);
    lu.factor(&comparison);
    let mut solution = vec![1.0; part.members.len()];
    lu.solve(&mut solution);

    if solution.iter().all(|&value| value > 0.0) {
        Stability::Decays
    } else if jacobian().all(|((row, column), &value)| row == column || value >= 0.0) {
        Stability::Grows
    } else {
        Stability::Unknown
    }
}

/// The dimension of the null space of the Jacobian, with the trimmed parameters held. It is `None` if a slope is not
/// finite.
fn nullity(root: &Snapshot) -> Option<usize> {
    let is_held = |row: usize| root.subsystem.role(row) == Role::Adjusted;
    let (entries, values): (Vec<_>, Vec<_>) =
        root.jacobian().filter(|&((row, column), _)| !is_held(row) && !is_held(column)).unzip();
    if !all_finite(&values) {
        return None;
    }

    // The rows that were emptied each have a null vector, which does not count.
    let null_vectors = parts::left_null_vectors(root.subsystem.order(), &entries, &values);
    Some(null_vectors.iter().filter(|vector| !is_held(vector.free_row)).count())
}
