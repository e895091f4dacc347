//! Keeps the sums of states that the rates conserve, such as mass or charge.
//!
//! Runge-Kutta and multistep methods keep such a total exactly, but for rounding. In a long implicit step that rounding
//! is large, since it is a part of fast opposing fluxes. Where the states later fall by many decades, as ions do when
//! they recombine, the drift of their difference is then all that is left.
//!
//! So each rate is read as a sum of terms with constant coefficients. The totals are the left null space of those
//! coefficients. After a step, a total that has drifted is restored by the least change in the norm of the error weights.

use adasim_model::Model;
use adasim_model::graph::{Binary, Graph, Id, Node, Unary};
use std::collections::{BTreeMap, BTreeSet};

/// A difference that is less than this part of its terms is zero but for rounding.
const CANCELLED: f64 = 1e-14;
/// A term that is a smaller part of those that cancel could be a slow leak, which that rounding would hide.
const VISIBLE: f64 = 1e-9;
/// A drift is left alone while undoing it moves no state by more than this part of its tolerance.
const HARMLESS: f64 = 0.01;
/// The search ends after this much work for each node of the graph. Totals that it has not found are not restored.
const EFFORT: usize = 200;

/// Coefficients by state.
type Combination = BTreeMap<usize, f64>;

/// A product of nodes, each with whether it divides.
type Monomial = Vec<(Id, bool)>;

pub struct Totals(Vec<Combination>);

impl Totals {
    pub fn of(model: &Model) -> Self {
        let mut search = Search { graph: &model.graph, budget: EFFORT * model.graph.size() };
        Self(search.totals(&model.rates()).unwrap_or_default())
    }

    /// Gives `x` the totals of `reference`. False if it had them already.
    pub fn restore(&self, x: &mut [f64], reference: &[f64], weights: &[f64]) -> bool {
        let mut has_moved = false;
        for total in &self.0 {
            let sum = |x: &[f64]| total.iter().map(|(&state, factor)| factor * x[state]).sum::<f64>();
            let drift = sum(x) - sum(reference);
            let size: f64 = total.iter().map(|(&state, factor)| (factor * x[state]).abs()).sum();
            // What each state's tolerance is worth in the total.
            let leverage = |(&state, factor): (&usize, &f64)| factor / weights[state];
            let most = total.iter().map(|term| leverage(term).abs()).fold(0.0, f64::max);
            if drift.abs() <= HARMLESS * most || drift.abs() <= CANCELLED * size {
                continue;
            }
            let squares: f64 = total.iter().map(|term| (leverage(term) / most).powi(2)).sum();
            for term in total {
                let state = *term.0;
                // A state that is exactly zero stays so.
                if x[state] != 0.0 {
                    x[state] -= drift / most * (leverage(term) / most / squares) / weights[state];
                    has_moved = true;
                }
            }
        }
        has_moved
    }
}

/// Its functions give nothing once the budget is spent.
struct Search<'g> {
    graph: &'g Graph,
    budget: usize,
}

impl Search<'_> {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(work)?;
        Some(())
    }

    fn totals(&mut self, rates: &[Id]) -> Option<Vec<Combination>> {
        // For each monomial, the states whose rates hold it, with its coefficient there.
        let mut terms: BTreeMap<Monomial, Vec<(usize, f64)>> = BTreeMap::new();
        for (state, &rate) in rates.iter().enumerate() {
            for (monomial, coefficient) in self.expand(rate)? {
                terms.entry(monomial).or_default().push((state, coefficient));
            }
        }
        let mut equations: Vec<_> = terms.into_values().collect();
        equations.sort_by_key(Vec::len);

        let mut totals = self.null_space(&equations, rates.len())?;
        self.spend(totals.len() * equations.len())?;
        totals.retain(|total| total.len() > 1 && equations.iter().all(|equation| surely_cancels(equation, total)));
        Some(totals)
    }

    /// A value as a sum of monomials.
    fn expand(&mut self, root: Id) -> Option<Vec<(Monomial, f64)>> {
        let mut terms = Vec::new();
        let mut waiting = vec![(root, 1.0)];
        while let Some((id, scale)) = waiting.pop() {
            let (monomial, coefficient) = self.factorise(id)?;
            let coefficient = scale * coefficient;
            let only_factor = if let [(id, false)] = monomial[..] { Some(self.graph[id]) } else { None };
            match only_factor {
                Some(Node::Binary(Binary::Add, a, b)) => waiting.extend([(a, coefficient), (b, coefficient)]),
                Some(Node::Binary(Binary::Sub, a, b)) => waiting.extend([(a, coefficient), (b, -coefficient)]),
                _ if coefficient != 0.0 => terms.push((monomial, coefficient)),
                _ => {}
            }
        }
        Some(terms)
    }

    /// A value as a constant times a product, whatever order that was written in.
    fn factorise(&mut self, root: Id) -> Option<(Monomial, f64)> {
        let mut monomial = Monomial::new();
        let mut coefficient = 1.0;
        let mut waiting = vec![(root, false)];
        while let Some((id, divides)) = waiting.pop() {
            self.spend(1)?;
            match self.graph[id] {
                Node::Constant(number) if divides => coefficient /= number.value(),
                Node::Constant(number) => coefficient *= number.value(),
                Node::Binary(Binary::Mul, a, b) => waiting.extend([(a, divides), (b, divides)]),
                Node::Binary(Binary::Div, a, b) => waiting.extend([(a, divides), (b, !divides)]),
                Node::Unary(Unary::Neg, a) => {
                    coefficient = -coefficient;
                    waiting.push((a, divides));
                }
                _ => monomial.push((id, divides)),
            }
        }
        monomial.sort_unstable();
        Some((monomial, coefficient))
    }

    /// By sparse Gaussian elimination. Each equation is solved for its last state, in terms of earlier ones.
    fn null_space(&mut self, equations: &[Vec<(usize, f64)>], states: usize) -> Option<Vec<Combination>> {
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

fn add_term(sum: &mut Combination, state: usize, term: f64) {
    let value = sum.entry(state).or_default();
    *value += term;
    if value.abs() <= CANCELLED * term.abs() {
        sum.remove(&state);
    }
}

/// Whether one monomial drops out of a total's rate.
fn surely_cancels(equation: &[(usize, f64)], total: &Combination) -> bool {
    let terms = equation.iter().filter_map(|(state, coefficient)| Some(coefficient * total.get(state)?));
    let size: f64 = terms.clone().map(f64::abs).sum();
    terms.clone().sum::<f64>().abs() <= CANCELLED * size && terms.into_iter().all(|term| term.abs() > VISIBLE * size)
}
