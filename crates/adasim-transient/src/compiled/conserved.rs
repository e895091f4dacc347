//! Keeps the sums of states that the rates conserve, such as mass or charge.
//!
//! Runge-Kutta and multistep methods keep such a total exactly, but for rounding. In a long implicit step that rounding
//! is large, since it is a part of fast opposing fluxes. Where the states later fall by many decades, as ions do when
//! they recombine, the drift of their difference is then all that is left.
//!
//! So each rate is read as a sum of terms with constant coefficients. The totals are the left null space of those
//! coefficients. After a step, a total that has drifted is restored by the least change in the norm of the error
//! weights.

use adasim_model::Model;
use adasim_model::graph::{Binary, Graph, Id, Node, Unary};
use std::collections::{BTreeMap, BTreeSet};

/// A sum that is less than this part of its terms is zero but for rounding.
const CANCELLED: f64 = 1e-14;
/// A term that is a smaller part than this of those that cancel could be a slow leak, which their rounding would hide.
const VISIBLE: f64 = 1e-9;
/// A drift is left alone while undoing it moves no state by more than this part of its tolerance.
const HARMLESS: f64 = 0.01;
/// The search ends after this much work for each node of the graph. Totals that it has not found are not restored.
const EFFORT: usize = 200;

/// A linear combination of states: the coefficient of each state that takes part.
type Combination = BTreeMap<usize, f64>;

/// One factor of a product.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Factor {
    /// Its node in the model's graph.
    node: Id,
    /// Whether the product is divided by it, and not multiplied.
    divides: bool,
}

/// A product without a constant. Its factors are sorted, so that equal products compare equal.
type Monomial = Vec<Factor>;

/// A constant times a product.
struct Term {
    coefficient: f64,
    monomial: Monomial,
}

/// The states whose rates hold one monomial, each with its coefficient there. The monomial must drop out of the rate of
/// a conserved total, which is one linear equation for the total's coefficients.
type Equation = Vec<(usize, f64)>;

/// The conserved totals of a model.
pub struct Totals {
    /// A basis of them. Each takes in at least two states.
    totals: Vec<Combination>,
}

impl Totals {
    /// Searches the model's rates for totals. It finds none if that would take too long.
    pub fn of(model: &Model) -> Self {
        let mut search = Search { graph: &model.graph, budget: EFFORT * model.graph.size() };
        Self { totals: search.totals(&model.rates()).unwrap_or_default() }
    }

    /// Gives `x` the totals that `reference` has. `weights` are the error weights. Returns whether `x` has changed.
    pub fn restore(&self, x: &mut [f64], reference: &[f64], weights: &[f64]) -> bool {
        let mut has_moved = false;
        for total in &self.totals {
            has_moved |= restore_total(total, x, reference, weights);
        }
        has_moved
    }
}

/// Does the work of [`Totals::restore`] for one total.
fn restore_total(total: &Combination, x: &mut [f64], reference: &[f64], weights: &[f64]) -> bool {
    let value_at = |x: &[f64]| total.iter().map(|(&state, factor)| factor * x[state]).sum::<f64>();
    let drift = value_at(x) - value_at(reference);
    let size: f64 = total.iter().map(|(&state, factor)| (factor * x[state]).abs()).sum();

    // A state's leverage is how much the total changes if that state moves by its tolerance.
    let leverages = || total.iter().map(|(&state, factor)| factor / weights[state]);
    let largest = leverages().map(f64::abs).fold(0.0, f64::max);
    if drift.abs() <= HARMLESS * largest || drift.abs() <= CANCELLED * size {
        return false;
    }

    // This is the solution of least norm. The leverages are scaled by the largest, so that their squares stay in range.
    let squares: f64 = leverages().map(|leverage| (leverage / largest).powi(2)).sum();
    let mut has_moved = false;
    for (&state, leverage) in total.keys().zip(leverages()) {
        // A state that is exactly zero stays so.
        if x[state] != 0.0 {
            x[state] -= drift / largest * (leverage / largest / squares) / weights[state];
            has_moved = true;
        }
    }
    has_moved
}

/// A search for totals with a limit on its work. Each of its methods returns `None` once that is spent.
struct Search<'g> {
    /// The graph that holds the rates.
    graph: &'g Graph,
    /// The work that is still allowed.
    budget: usize,
}

impl Search<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(work)?;
        Some(())
    }

    /// Finds a basis of the totals that these rates conserve.
    fn totals(&mut self, rates: &[Id]) -> Option<Vec<Combination>> {
        let mut equation_of: BTreeMap<Monomial, Equation> = BTreeMap::new();
        for (state, &rate) in rates.iter().enumerate() {
            for term in self.expand(rate)? {
                equation_of.entry(term.monomial).or_default().push((state, term.coefficient));
            }
        }

        // Eliminating the short equations first keeps the rest sparse.
        let mut equations: Vec<_> = equation_of.into_values().collect();
        equations.sort_by_key(Vec::len);

        let solved = self.eliminate(&equations, rates.len())?;
        let mut totals = self.back_substitute(&solved)?;
        self.spend(totals.len() * equations.len())?;
        totals.retain(|total| total.len() > 1 && equations.iter().all(|equation| surely_cancels(equation, total)));
        Some(totals)
    }

    /// Writes an expression as a sum of terms. A constant is multiplied into a sum, but no other factor is.
    fn expand(&mut self, root: Id) -> Option<Vec<Term>> {
        let mut terms = Vec::new();
        let mut waiting = vec![(root, 1.0)];
        while let Some((id, scale)) = waiting.pop() {
            let Term { coefficient, monomial } = self.factorise(id)?;
            let coefficient = scale * coefficient;
            let only_factor = match monomial[..] {
                [Factor { node, divides: false }] => Some(self.graph[node]),
                _ => None,
            };
            match only_factor {
                Some(Node::Binary(Binary::Add, a, b)) => waiting.extend([(a, coefficient), (b, coefficient)]),
                Some(Node::Binary(Binary::Sub, a, b)) => waiting.extend([(a, coefficient), (b, -coefficient)]),
                _ if coefficient != 0.0 => terms.push(Term { coefficient, monomial }),
                _ => {}
            }
        }
        Some(terms)
    }

    /// Writes an expression as a constant times a product, whatever order that was written in.
    fn factorise(&mut self, root: Id) -> Option<Term> {
        let mut monomial = Monomial::new();
        let mut coefficient = 1.0;
        let mut waiting = vec![Factor { node: root, divides: false }];
        while let Some(factor @ Factor { node, divides }) = waiting.pop() {
            self.spend(1)?;
            match self.graph[node] {
                Node::Constant(number) if divides => coefficient /= number.value(),
                Node::Constant(number) => coefficient *= number.value(),
                Node::Binary(Binary::Mul, a, b) => {
                    waiting.push(Factor { node: a, divides });
                    waiting.push(Factor { node: b, divides });
                }
                Node::Binary(Binary::Div, a, b) => {
                    waiting.push(Factor { node: a, divides });
                    waiting.push(Factor { node: b, divides: !divides });
                }
                Node::Unary(Unary::Neg, a) => {
                    coefficient = -coefficient;
                    waiting.push(Factor { node: a, divides });
                }
                _ => monomial.push(factor),
            }
        }
        monomial.sort_unstable();
        Some(Term { coefficient, monomial })
    }

    /// Sparse Gaussian elimination, which solves each equation for its last state. For each state, it returns that
    /// state's coefficient in terms of those of earlier states, or `None` if the coefficient is free.
    fn eliminate(&mut self, equations: &[Equation], states: usize) -> Option<Vec<Option<Combination>>> {
        let mut solved: Vec<Option<Combination>> = vec![None; states];
        for terms in equations {
            let mut equation = Combination::new();
            for &(state, coefficient) in terms {
                add_term(&mut equation, state, coefficient);
            }
            while let Some((last, coefficient)) = equation.pop_last() {
                let Some(known) = &solved[last] else {
                    solved[last] = Some(equation.iter().map(|(&state, other)| (state, -other / coefficient)).collect());
                    break;
                };
                self.spend(1 + known.len())?;
                for (&state, factor) in known {
                    add_term(&mut equation, state, coefficient * factor);
                }
            }
        }
        Some(solved)
    }

    /// Turns the result of [`Self::eliminate`] into a basis of the null space: each free coefficient in turn is 1, and
    /// those that depend on it follow.
    fn back_substitute(&mut self, solved: &[Option<Combination>]) -> Option<Vec<Combination>> {
        let states = solved.len();
        let mut readers = vec![vec![]; states];
        for (state, known) in solved.iter().enumerate() {
            for &read in known.iter().flat_map(Combination::keys) {
                readers[read].push(state);
            }
        }

        let mut basis = Vec::new();
        for free in (0..states).filter(|&state| solved[state].is_none() && !readers[state].is_empty()) {
            let mut total = Combination::from([(free, 1.0)]);
            let mut waiting: BTreeSet<_> = readers[free].iter().copied().collect();
            while let Some(state) = waiting.pop_first() {
                for (read, factor) in solved[state].iter().flatten() {
                    self.spend(1)?;
                    if let Some(&value) = total.get(read) {
                        add_term(&mut total, state, factor * value);
                    }
                }
                waiting.extend(&readers[state]);
            }
            basis.push(total);
        }
        Some(basis)
    }
}

/// Adds to the coefficient of one state, and drops that state if the sum cancels.
fn add_term(sum: &mut Combination, state: usize, term: f64) {
    let value = sum.entry(state).or_default();
    *value += term;
    if value.abs() <= CANCELLED * term.abs() {
        sum.remove(&state);
    }
}

/// Whether one monomial drops out of a total's rate, with no term so small that it could be a leak.
fn surely_cancels(equation: &Equation, total: &Combination) -> bool {
    let terms = equation.iter().filter_map(|(state, coefficient)| Some(coefficient * total.get(state)?));
    let size: f64 = terms.clone().map(f64::abs).sum();
    terms.clone().sum::<f64>().abs() <= CANCELLED * size && terms.into_iter().all(|term| term.abs() > VISIBLE * size)
}
