//! Whether a steady state is stable, from the eigenvalues of each part of the model.

use crate::balance::{Balance, Role};
use crate::direct::Snapshot;
use crate::parts::{self, MOST_DENSE, Part};
use adasim_solve::{Lu, dense};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Character {
    /// Every small disturbance dies away, apart from changing a conserved total. Nothing where the eigenvalues do not
    /// tell: a loop through a delay or a sampler, a root without slope, or a large part that no simple test decides.
    pub stable: Option<bool>,
    pub unique: bool,
}

pub fn is_stable(balance: &Balance, here: &Snapshot, is_isolated: bool) -> Option<bool> {
    let (mut verdict, mut zeros) = (Some(true), 0);
    for part in parts::parts(balance, here, false) {
        let has = |role: Role| part.members.iter().any(|&member| balance.roles[member] == role);
        let own = match (has(Role::State), has(Role::Sample), has(Role::Delay)) {
            (false, false, _) if part.members.len() == 1 || !has(Role::Delay) => Some(true),
            (false, true, false) => {
                part.eigenvalues(balance).map(|values| values.iter().all(|value| (value + 1.0).norm() < 1.0))
            }
            (true, false, false) if part.members.len() > MOST_DENSE => {
                by_comparison(&part).filter(|_| !has(Role::Loop))
            }
            (true, false, false) => by_eigenvalues(&part, balance, &mut zeros),
            _ => None,
        };
        match own {
            Some(false) => return own,
            None => verdict = None,
            Some(true) => {}
        }
    }
    match zeros {
        0 => verdict,
        _ if is_isolated => None,
        1 => verdict,
        // Integrations in series drift apart; side by side they do not.
        _ if balance.roles.len() > MOST_DENSE => None,
        _ => verdict.and(
            balance
                .equations
                .slopes
                .dense(&here.slopes)
                .and_then(|whole| dense::nullity(&whole))
                .map(|free| free >= zeros),
        ),
    }
}

fn by_eigenvalues(part: &Part, balance: &Balance, zeros: &mut usize) -> Option<bool> {
    let mut values = part.eigenvalues(balance)?;
    values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    let free = if part.is_singular() { part.integrations(balance).min(values.len()) } else { 0 };
    let more = values[free..]
        .iter()
        .filter(|value| free > 0 && value.norm() < 1e-13 * values[values.len() - 1].norm())
        .count();
    *zeros += free + more;
    Some(values[free + more..].iter().all(|value| value.re < -1e-12 * value.norm()))
}

/// For a large part. If a positive vector shrinks even with every coupling taken as positive, the part is stable.
/// Where the couplings are positive anyway, as in diffusion, the converse holds too.
fn by_comparison(part: &Part) -> Option<bool> {
    let slopes = || part.entries.iter().zip(&part.values);
    let values: Vec<_> =
        slopes().map(|((row, column), value)| if row == column { -value } else { -value.abs() }).collect();
    let (mut lu, mut x) = (Lu::new(part.members.len(), &part.entries), vec![1.0; part.members.len()]);
    lu.factor(&values);
    lu.solve(&mut x);
    match x.iter().all(|&x| x > 0.0) {
        _ if part.is_singular() => None,
        true => Some(true),
        false => slopes().all(|((row, column), &value)| row == column || value >= 0.0).then_some(false),
    }
}
