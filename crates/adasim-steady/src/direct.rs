//! Newton's method and homotopy on the balance, and the checks that what they find is a root.

use crate::balance::{Balance, Role};
use adasim_eval::Point;
use adasim_solve::{Entry, Lu, Newton, NewtonError, System, is_singular, largest, random};

/// The Jacobian less a little on the diagonal of each state, which is a long step of implicit Euler. Like the model
/// itself, such a step keeps every conserved total.
struct Shifted<'a, S> {
    system: &'a mut S,
    diagonal: Vec<f64>,
}

impl<S: System> System for Shifted<'_, S> {
    fn residuals(&mut self, x: &[f64], residuals: &mut [f64], sizes: &mut [f64]) {
        self.system.residuals(x, residuals, sizes);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        let (own, diagonal) = values.split_at_mut(values.len() - self.diagonal.len());
        self.system.jacobian(x, own);
        diagonal.copy_from_slice(&self.diagonal);
    }
}

fn shifted_entries(balance: &Balance) -> Vec<Entry> {
    balance.equations.slopes.entries.iter().copied().chain((0..balance.roles.len()).map(|i| (i, i))).collect()
}

fn shifts(balance: &Balance, part: f64, rate: f64) -> Vec<f64> {
    let shift = |role: &Role| match role {
        Role::State => -part * rate,
        Role::Sample | Role::Delay => -part,
        Role::Adjusted | Role::Loop => 0.0,
    };
    balance.roles.iter().map(shift).collect()
}

/// The equations at one point.
pub struct Snapshot {
    pub residuals: Vec<f64>,
    pub sizes: Vec<f64>,
    pub slopes: Vec<f64>,
}

impl Snapshot {
    pub fn take(balance: &Balance, system: &mut impl System, x: &[f64]) -> Self {
        let (mut residuals, mut sizes, mut slopes) =
            (x.to_vec(), x.to_vec(), vec![0.0; balance.equations.slopes.entries.len()]);
        system.residuals(x, &mut residuals, &mut sizes);
        system.jacobian(x, &mut slopes);
        Self { residuals, sizes, slopes }
    }

    pub fn at(balance: &Balance, point: &mut Point) -> Self {
        let x = balance.equations.read(point);
        Self::take(balance, &mut balance.equations.at(point), &x)
    }

    pub fn is_singular(&self, balance: &Balance) -> bool {
        is_singular(self.residuals.len(), &balance.equations.slopes.entries, &self.slopes)
    }

    /// About the fastest rate of the model, in any units.
    pub fn fastest_rate(&self, balance: &Balance) -> f64 {
        let (entries, is_state) = (&balance.equations.slopes.entries, |row: usize| balance.roles[row] == Role::State);
        let opposite = |(row, column)| entries.binary_search(&(column, row)).map_or(0.0, |place| self.slopes[place]);
        let pairs = entries.iter().zip(&self.slopes).filter(|(entry, _)| is_state(entry.0) && is_state(entry.1));
        let rates = pairs.map(|(&entry, slope)| (slope * opposite(entry)).abs().sqrt()).filter(|rate| rate.is_normal());
        rates.reduce(f64::max).unwrap_or(1.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Approach {
    Newton,
    Homotopy,
    /// Newton's method from other first guesses.
    Scattered,
}

pub struct Direct<'a> {
    balance: &'a Balance,
    newton: Newton,
    lu: Lu<f64>,
    shifted: Option<Newton>,
    /// The last root needed so small a shift that rounding may have changed the conserved totals.
    pub totals_are_rough: bool,
}

impl<'a> Direct<'a> {
    pub fn new(balance: &'a Balance) -> Self {
        let (order, entries) = (balance.equations.order(), &balance.equations.slopes.entries);
        Self {
            balance,
            newton: Newton::new(order, entries),
            lu: Lu::new(order, entries),
            shifted: None,
            totals_are_rough: false,
        }
    }

    /// Moves `point` to a root and gives the iterations, or leaves it where it was.
    pub fn solve(&mut self, approach: Approach, point: &mut Point) -> Result<usize, NewtonError> {
        let equations = &self.balance.equations;
        self.totals_are_rough = false;
        let guess = equations.read(point);
        let mut x = guess.clone();
        let outcome = self.find(approach, &mut equations.at(point), &mut x);
        equations.write(if outcome.is_ok() { &x } else { &guess }, point);
        outcome
    }

    fn find(&mut self, approach: Approach, system: &mut impl System, x: &mut [f64]) -> Result<usize, NewtonError> {
        let first = Snapshot::take(self.balance, system, x);
        let iterations = match approach {
            Approach::Scattered => self.newton.search(system, x)?,
            _ if first.is_singular(self.balance) => self.keeping_totals(system, x, first.fastest_rate(self.balance))?,
            Approach::Newton => self.newton.solve(system, x)?,
            Approach::Homotopy => adasim_solve::homotopy(&mut self.newton, system, x, adasim_solve::Folds::Stop)?,
        };
        let last = Snapshot::take(self.balance, system, x);
        // Other guesses have other totals.
        if approach == Approach::Scattered && last.is_singular(self.balance) {
            return Err(NewtonError::Singular);
        }
        if self.is_illusion(&first, &last, x) { Err(NewtonError::Unconverged) } else { Ok(iterations) }
    }

    fn keeping_totals(&mut self, system: &mut impl System, x: &mut [f64], rate: f64) -> Result<usize, NewtonError> {
        let balance = self.balance;
        let newton = self.shifted.get_or_insert_with(|| Newton::new(x.len(), &shifted_entries(balance)));
        let (mut guess, mut outcome) = (x.to_vec(), Err(NewtonError::Singular));
        // A smaller shift reaches slower modes, but lets more rounding into the totals.
        for part in [1e-5, 1e-8, 1e-11, 1e-14, 1e-17] {
            x.copy_from_slice(&guess);
            self.totals_are_rough = part < 1e-9;
            outcome = newton.solve(&mut Shifted { system, diagonal: shifts(balance, part, rate) }, x);
            if outcome.is_ok() {
                break;
            }
            if balance.is_linear {
                guess.copy_from_slice(x);
            }
        }
        outcome
    }

    /// A small residual proves nothing where the equations only fade away, or where the values have run off so far
    /// that rounding hides what was out of balance at the start.
    fn is_illusion(&mut self, first: &Snapshot, last: &Snapshot, x: &[f64]) -> bool {
        let rounding = |(size, i): (&f64, u64)| f64::EPSILON * size * (0.5 + random::uniform(3, i));
        let (mut step, mut doubt) =
            (last.residuals.clone(), last.sizes.iter().zip(0..).map(rounding).collect::<Vec<_>>());
        let has_run_off = largest(&last.sizes) > 1e8 * largest(&first.sizes);
        if last.is_singular(self.balance) {
            return has_run_off && largest(&last.residuals) > 1e-6 * largest(&first.residuals);
        }
        self.lu.factor(&last.slopes);
        self.lu.solve(&mut step);
        self.lu.solve(&mut doubt);
        let is_far = largest(&step) > 1e-3 * largest(x) && largest(&step) > 30.0 * largest(&doubt) + 1e-290;
        is_far || (has_run_off && largest(&doubt) > 1e-3 * largest(x))
    }

    /// What is still out of balance, to first order, after a long time.
    pub fn lasting_residuals(&self, here: &Snapshot) -> Vec<f64> {
        let (diagonal, mut residuals) =
            (shifts(self.balance, 1e-6, here.fastest_rate(self.balance)), here.residuals.clone());
        let mut lu = Lu::new(residuals.len(), &shifted_entries(self.balance));
        lu.factor(&[&here.slopes[..], &diagonal].concat());
        for _ in 0..3 {
            lu.solve(&mut residuals);
            residuals.iter_mut().zip(&diagonal).for_each(|(residual, shift)| *residual *= shift);
        }
        residuals
    }

    /// Whether a small move along the direction that the equations do not feel leads back to the same root.
    pub fn is_isolated(&mut self, point: &Point) -> bool {
        let (equations, mut point) = (&self.balance.equations, point.clone());
        let root = equations.read(&point);
        let system = &mut equations.at(&mut point);
        let here = Snapshot::take(self.balance, system, &root);
        if !here.is_singular(self.balance) {
            return true;
        }
        let reach = |x: f64| 1e-3 * if x != 0.0 { x.abs() } else { largest(&root).max(1e-3) };
        let mut x: Vec<_> = root.iter().zip(0..).map(|(&x, i)| x + reach(x) * (0.5 + random::uniform(4, i))).collect();
        let is_root = self.keeping_totals(system, &mut x, here.fastest_rate(self.balance)).is_ok();
        let is_elsewhere = x.iter().zip(&root).any(|(x, &root)| (x - root).abs() > 0.1 * reach(root));
        // Where the move itself starts a drift, a linear model still has a whole line of roots.
        if is_root {
            !is_elsewhere
        } else {
            crate::parts::singular_parts(self.balance, &here).iter().all(|part| !part.is_linear)
        }
    }
}
