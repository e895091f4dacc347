//! The steady-state equations as functions of the bounded unknowns alone, evaluated in interval arithmetic.
//!
//! A search for all roots needs a finite range for every unknown. An unknown that the deck gives no bounds is solved
//! for symbolically, from an equation that is linear in it with a constant coefficient, and is substituted into the
//! rest. What remains is a smaller square system. It is evaluated over a *box*, which has one interval for each of its
//! unknowns. All other inputs, such as the parameters, come from a point.

use crate::balance::Balance;
use adasim_deck::{Diagnostic, join_names};
use adasim_eval::{Evaluator, Interval, IntervalEvaluator, Mode, Point, Program, TooLarge};
use adasim_model::Label;
use adasim_model::graph::{Degree, Graph, Id, Input, Memo, Node};
use adasim_solve::Entry;
use adasim_solve::dense::{self, Matrix};
use adasim_transient::Failure;

/// The limit on the unknowns of a model. Every box takes the inverse of a dense matrix.
const MOST_UNKNOWNS: usize = 200;

/// A box: an interval for each bounded unknown.
pub type IntervalBox = Vec<Interval>;

/// The steady-state equations in the bounded unknowns.
pub struct IntervalSystem {
    /// The unknowns that have bounds. There are as many equations.
    pub unknowns: Vec<Input>,
    /// Their bounds, which are the box that is searched.
    pub bounds: IntervalBox,
    /// The range of each signal on the `bounds` card, whether it is an unknown or not.
    pub signal_bounds: Vec<Interval>,
    /// Encloses the residuals, and after them the signals of the `bounds` card.
    values: IntervalEvaluator,
    /// Encloses the entries of the Jacobian.
    slopes: IntervalEvaluator,
    /// The pattern of the Jacobian.
    entries: Vec<Entry>,
    /// Computes every unknown of the full equations from the bounded ones.
    all_unknowns: Evaluator,
}

impl IntervalSystem {
    /// Fails if the model is too large, or if an unknown has no bounds and cannot be eliminated.
    pub fn new(program: &Program, graph: &mut Graph, balance: &Balance) -> Result<Self, Failure> {
        if balance.rows.len() > MOST_UNKNOWNS {
            let error = Diagnostic::error(format!("`--all` takes models up to the limit of {MOST_UNKNOWNS} unknowns"));
            return Err(Failure::deck_fault(error.hint("leave `--all` out")));
        }

        let card = &program.model.settings.bounds;
        let mut expressions = Expressions {
            residuals: balance.rows.iter().map(|row| row.residual).collect(),
            signals: card.iter().map(|bounds| bounds.signal.value).collect(),
            all_unknowns: balance.rows.iter().map(|row| graph.input(row.unknown)).collect(),
        };

        let mut unknowns = Vec::new();
        let mut bounds = Vec::new();
        let mut unbounded = Vec::new();
        for row in &balance.rows {
            let range = card.iter().find(|bounds| graph[bounds.signal.value] == Node::Input(row.unknown));
            if let Some(range) = range {
                unknowns.push(row.unknown);
                bounds.push(Interval::new(range.low, range.high));
            } else if !expressions.eliminate(graph, row.unknown) {
                unbounded.push(&row.label);
            }
        }
        if !unbounded.is_empty() {
            return Err(missing_bounds(&unbounded));
        }

        let column_of = |input| unknowns.iter().position(|&unknown| unknown == input);
        let jacobian = graph.jacobian(&expressions.residuals, column_of).ok_or(TooLarge)?;
        let values = [expressions.residuals, expressions.signals].concat();
        Ok(Self {
            unknowns,
            bounds,
            signal_bounds: card.iter().map(|bounds| Interval::new(bounds.low, bounds.high)).collect(),
            values: IntervalEvaluator::new(program.tape_from(graph, &values, Mode::INTERVALS)),
            slopes: IntervalEvaluator::new(program.tape_from(graph, &jacobian.values, Mode::INTERVALS)),
            entries: jacobian.entries,
            all_unknowns: Evaluator::new(program.tape_from(graph, &expressions.all_unknowns, Mode::LIVE.open())),
        })
    }

    /// Whether every residual can be zero in `region`, and every signal on the `bounds` card can be within its range.
    pub fn may_hold_root(&mut self, point: &Point, region: &[Interval]) -> bool {
        let (residuals, signals) = self.values.eval(point, &self.unknowns, region).split_at(self.unknowns.len());
        residuals.iter().all(|residual| residual.contains(0.0))
            && signals.iter().zip(&self.signal_bounds).all(|(signal, &bounds)| !signal.intersection(bounds).is_empty())
    }

    /// For each equation, an interval that holds every value that its residual takes in `region`.
    pub fn enclose_residuals(&mut self, point: &Point, region: &[Interval]) -> Vec<Interval> {
        self.values.eval(point, &self.unknowns, region)[..self.unknowns.len()].to_vec()
    }

    /// Whether the box that was last enclosed holds no jump, no pole and no edge of a function's domain.
    pub fn was_smooth(&self) -> bool {
        self.values.is_smooth
    }

    /// Sets the unknowns that were eliminated to the values that follow from the bounded ones at `point`.
    pub fn complete(&mut self, balance: &Balance, point: &mut Point) {
        let values = self.all_unknowns.at(point).to_vec();
        for (row, value) in balance.rows.iter().zip(values) {
            point.set(row.unknown, value);
        }
    }

    /// The Krawczyk operator (Krawczyk 1969), which is a Newton step for a whole box `X`:
    ///
    /// `K(X) = c - Y F(c) + (I - Y J(X)) (X - c)`,
    ///
    /// where `c` is the centre of the box and `Y` is the inverse of the midpoint of the interval Jacobian `J(X)`. Every
    /// root in `X` lies in `K(X)`. If `K(X)` lies strictly inside `X`, there is exactly one. The result is `None` if
    /// the equations are not smooth over the box, or if the step is not finite.
    pub fn krawczyk(&mut self, point: &Point, region: &[Interval]) -> Option<IntervalBox> {
        let n = region.len();
        self.values.eval(point, &self.unknowns, region);
        let slopes = self.slopes.eval(point, &self.unknowns, region).to_vec();
        if !(self.values.is_smooth && self.slopes.is_smooth) {
            return None;
        }

        let mut midpoint_jacobian = Matrix::zeros((n, n));
        for (&entry, slope) in self.entries.iter().zip(&slopes) {
            midpoint_jacobian[entry] = slope.middle();
        }
        let inverse = dense::solve(&midpoint_jacobian, &Matrix::eye(n))?;
        let centre: IntervalBox = region.iter().map(|side| side.middle().into()).collect();
        let residuals = self.values.eval(point, &self.unknowns, &centre);

        let mut image = Vec::with_capacity(n);
        for i in 0..n {
            // This is row `i` of `I - Y J(X)`.
            let mut remainder: Vec<Interval> = (0..n).map(|j| f64::from(i == j).into()).collect();
            for (&(k, j), &slope) in self.entries.iter().zip(&slopes) {
                remainder[j] = remainder[j] - slope * inverse[(i, k)].into();
            }

            let mut side = centre[i];
            for j in 0..n {
                side = side - residuals[j] * inverse[(i, j)].into() + remainder[j] * (region[j] - centre[j]);
            }
            if !side.width().is_finite() {
                return None;
            }
            image.push(side);
        }
        Some(image)
    }
}

/// The expressions from which unknowns without bounds are being eliminated.
struct Expressions {
    /// The equations that are left.
    residuals: Vec<Id>,
    /// The signals on the `bounds` card.
    signals: Vec<Id>,
    /// Every unknown of the full equations, in terms of those that are left.
    all_unknowns: Vec<Id>,
}

impl Expressions {
    /// Solves the first suitable equation for `unknown`, removes that equation, and substitutes the solution
    /// everywhere. Returns false if no equation is linear in the unknown with a constant coefficient.
    fn eliminate(&mut self, graph: &mut Graph, unknown: Input) -> bool {
        let mut memo = Memo::default();
        let suitable = self.residuals.iter().enumerate().find_map(|(index, &residual)| {
            let is_linear = graph.degree(residual, &mut Memo::default(), |input| input == unknown) == Degree::Linear;
            let coefficient = graph.partial(residual, unknown, &mut memo);
            // The nominal value of anything but a constant is NaN.
            (is_linear && graph.nominal(coefficient).is_normal()).then_some((index, coefficient))
        });
        let Some((index, coefficient)) = suitable else { return false };

        // The equation is `coefficient * unknown + offset = 0`.
        let residual = self.residuals.remove(index);
        let offset = graph.substitute(residual, &mut Memo::default(), |input| (input == unknown).then_some(Id::ZERO));
        let ratio = graph.div(offset, coefficient);
        let solution = graph.neg(ratio);

        for expression in self.residuals.iter_mut().chain(&mut self.signals).chain(&mut self.all_unknowns) {
            *expression = graph.substitute(*expression, &mut memo, |input| (input == unknown).then_some(solution));
        }
        true
    }
}

/// The error for unknowns that need bounds, of which there must be at least one.
fn missing_bounds(unbounded: &[&Label]) -> Failure {
    let first = unbounded[0];
    let names = join_names(unbounded.iter().map(|label| &label.name));
    let error = Diagnostic::error(format!("`--all` needs bounds for {names}"))
        .at(first.span)
        .hint(format!("add a card such as `bounds {} in -10 to 10`", first.name));
    Failure::deck_fault(error)
}
