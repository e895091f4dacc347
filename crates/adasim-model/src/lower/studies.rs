//! The cards that ask for more runs: `case`, `sweep` and `minimize`.
//!
//! Nothing is run here. Each card is checked, its parameters are found, and its expressions are worked out to plain
//! numbers in [`crate::Studies`]. Each `sweep` card is one axis, and several of them make a grid.

use super::{Builder, Call};
use crate::{Axis, AxisValues, CaseCard, Distribution, Label, Minimize, ParameterRange, ParameterValue, Signal};
use adasim_deck::{Assignment, CardKind, Expr, ExprKind, Range, Sheet, Span, Sweep, limits, shortest};
use rustc_hash::FxHashSet;

/// Just under 2^53, up to which a float holds every whole number.
const LARGEST_SEED: f64 = 9e15;

/// What the axes so far come to.
struct Grid {
    /// The names of their parameters.
    swept: FxHashSet<String>,
    /// The product of their lengths.
    points: f64,
}

impl<'a> Builder<'a> {
    /// Fills in the studies of the model.
    pub(super) fn lower_studies(&mut self) {
        let assumptions = self.draft.model.assumptions.len();
        if !self.options.is_case {
            self.lower_cases();
        }
        self.lower_sweeps();

        let cards = self.cards(|kind| matches!(kind, CardKind::Minimize { .. }));
        if let Some(CardKind::Minimize { objective, over }) = self.sole_card(cards, "minimize") {
            self.draft.model.studies.minimize = self.minimize(objective, over);
        }

        // The numbers on these cards choose the parameters' values, and must not tie the model to any.
        self.draft.model.assumptions.truncate(assumptions);
    }

    /// Records the title of each `case` card, and the values that it gives.
    fn lower_cases(&mut self) {
        for placed in self.cards(|kind| matches!(kind, CardKind::Case { .. })) {
            self.context = placed.context;
            let CardKind::Case { title, settings } = &placed.card.kind else { continue };
            if self.draft.model.studies.cases.len() == limits::CASES {
                let message = format!("the deck has more cases than the limit of {}", limits::CASES);
                self.error(placed.card.span, message, "use `sweep`");
                return;
            }

            let mut values = Vec::new();
            for item in settings {
                let parameter = self.varied_parameter(&item.target);
                let value = self.number(&item.value, "a value");
                if let (Some(parameter), Some(value)) = (parameter, value) {
                    values.push(ParameterValue { label: parameter, value });
                }
            }
            self.draft.model.studies.cases.push(CaseCard { title: title.clone(), values });
        }
    }

    /// Sweeps on the command line take the place of all those in the deck.
    fn lower_sweeps(&mut self) {
        let is_sweep = |kind: &CardKind| matches!(kind, CardKind::Sweep(_));
        let overrides = self.overrides(is_sweep);
        let cards = if overrides.is_empty() { self.cards(is_sweep) } else { overrides };

        let mut grid = Grid { swept: FxHashSet::default(), points: 1.0 };
        for placed in cards {
            self.context = placed.context;
            if let CardKind::Sweep(sweep) = &placed.card.kind
                && let Some(axis) = self.axis(sweep, placed.card.span)
            {
                self.add_axis(&mut grid, axis, placed.card.span);
            }
        }
    }

    /// The parameter that a study is to change, with the place where the study names it.
    fn varied_parameter(&mut self, target: &'a Expr) -> Option<Label> {
        let index = self.target_parameter(target)?;
        Some(self.parameter_label(index, target.span))
    }

    /// Adds an axis to the sweep, unless it repeats a parameter or makes the grid too large.
    fn add_axis(&mut self, grid: &mut Grid, axis: Axis, span: Span) -> Option<()> {
        for label in &axis.parameters {
            let is_new = grid.swept.insert(label.name.to_string());
            if !is_new {
                return self.fail(span, format!("`{}` is swept twice", label.name), "give all its values on one card");
            }
        }

        let points = grid.points * axis.count as f64;
        if points > limits::SWEEP_POINTS {
            let message = format!("the sweep has more points than the limit of {:e}", limits::SWEEP_POINTS);
            return self.fail(span, message, "several cards make a grid; draw random parameters together on one card");
        }
        grid.points = points;
        self.draft.model.studies.axes.push(axis);
        Some(())
    }

    /// The number of points along an axis, which must be whole and within the limit.
    fn point_count(&mut self, expr: &'a Expr) -> Option<u64> {
        self.whole(expr, "a count of points", 1.0..=limits::SWEEP_POINTS).map(|count| count as u64)
    }

    /// The axis of one `sweep` card, in any of its four forms.
    #[inline(never)]
    fn axis(&mut self, sweep: &'a Sweep, span: Span) -> Option<Axis> {
        match sweep {
            Sweep::Span { target, first, last, points, log } => {
                let parameter = self.varied_parameter(target);
                let count = self.point_count(points);
                let values = self.spaced_values(first, last, *log, span)?;
                Some(Axis { parameters: vec![parameter?], count: count?, values })
            }
            Sweep::List { target, values } => {
                let values: Vec<_> = values.iter().map(|value| self.number(value, "a value")).collect::<Option<_>>()?;
                let parameter = self.varied_parameter(target)?;
                let count = values.len() as u64;
                Some(Axis { parameters: vec![parameter], count, values: AxisValues::Columns(vec![values]) })
            }
            Sweep::Random { draws, samples, seed, latin } => self.random_axis(draws, samples, seed.as_ref(), *latin),
            Sweep::File(sheet) => self.axis_from_file(sheet, span),
        }
    }

    /// The values from `first` to `last`, evenly spaced on a linear or a logarithmic scale.
    fn spaced_values(&mut self, first: &'a Expr, last: &'a Expr, log: bool, span: Span) -> Option<AxisValues> {
        let first = self.number(first, "a value")?;
        let last = self.number(last, "a value")?;
        if log && (first == 0.0 || last == 0.0 || first.signum() != last.signum()) {
            return self.fail(span, "a `log` range cannot reach or cross zero", "give both ends the same sign");
        }
        Some(AxisValues::Span { first, last, log })
    }

    /// A sweep whose parameters are each drawn from a distribution.
    fn random_axis(
        &mut self,
        draws: &'a [Assignment],
        samples: &'a Expr,
        seed: Option<&'a Expr>,
        latin: bool,
    ) -> Option<Axis> {
        let seed = match seed {
            Some(seed) => self.whole(seed, "a seed", 0.0..=LARGEST_SEED)? as u64,
            None => 0,
        };

        let mut drawn = Vec::new();
        for draw in draws {
            let parameter = self.varied_parameter(&draw.target);
            let distribution = self.distribution(&draw.value);
            drawn.push(parameter.zip(distribution));
        }
        let (parameters, draws) = drawn.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>()?;

        let count = self.point_count(samples)?;
        Some(Axis { parameters, count, values: AxisValues::Random { draws, seed, latin } })
    }

    /// Reads `uniform(a, b)` or `normal(mean, sd)`.
    fn distribution(&mut self, expr: &'a Expr) -> Option<Distribution> {
        match &expr.kind {
            ExprKind::Call(name, arguments) if name.key == "uniform" => {
                let mut call = Call::with_inputs(self, name, "a, b", arguments, expr.span)?;
                let low = call.fixed("a")?;
                let high = call.fixed("b")?;
                call.ordered(("a", Some(low)), ("b", Some(high)))?;
                Some(Distribution::Uniform { low: self.nominal(low), high: self.nominal(high) })
            }
            ExprKind::Call(name, arguments) if name.key == "normal" => {
                let mut call = Call::with_inputs(self, name, "mean, sd", arguments, expr.span)?;
                let mean = call.fixed("mean")?;
                let deviation = call.not_negative("sd")?;
                Some(Distribution::Normal { mean: self.nominal(mean), deviation: self.nominal(deviation) })
            }
            _ => self.fail(expr.span, "this is not a distribution", "write `uniform(a, b)` or `normal(mean, sd)`"),
        }
    }

    /// Each row of the file is a point, and each column is headed by the name of its parameter.
    fn axis_from_file(&mut self, sheet: &Sheet, span: Span) -> Option<Axis> {
        // There may be a row of units between the names and the numbers.
        let mut is_parameter = |name: &String| self.find_parameter(name).is_some();
        let headings = sheet.headings.iter().find(|row| row.iter().any(&mut is_parameter)).or(sheet.headings.first());
        let Some(headings) = headings.filter(|headings| headings.len() == sheet.width()) else {
            let message = format!("`{}` has no heading for each of its {} columns", sheet.path, sheet.width());
            return self.fail(span, message, "put the parameters' names in the row above the numbers");
        };

        let mut parameters = Vec::new();
        let mut columns = Vec::new();
        // A column without a heading is the row number that pandas writes.
        for (place, name) in headings.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let index = self.named_parameter(&Label { name: name.as_str().into(), span })?;
            parameters.push(self.parameter_label(index, span));
            columns.push(sheet.column(place).map_err(|error| self.report(error)).ok()?);
        }
        Some(Axis { parameters, count: sheet.rows.len() as u64, values: AxisValues::Columns(columns) })
    }

    /// The objective of a `minimize` card, and the range of each parameter that it searches over.
    #[inline(never)]
    fn minimize(&mut self, objective: &'a Expr, over: &'a [Range]) -> Option<Minimize> {
        let mut minimize = Minimize { objective: self.objective(objective)?, ranges: Vec::new() };
        for range in over {
            let parameter = self.target_parameter(&range.target)?;
            let [low, high] = self.range(range)?;
            let label = self.parameter_label(parameter, range.target.span);
            let value = self.parameter(parameter)?;
            let start = self.nominal(value);

            if minimize.ranges.iter().any(|known| known.label.name == label.name) {
                return self.fail(label.span, format!("`{}` has two ranges", label.name), "remove one");
            }
            // Where a study has given new values, the start may not be the deck's own.
            if !(low..=high).contains(&start) && self.options.values.is_empty() {
                let message = format!("`{}` starts at {}, outside its range", label.name, shortest(start));
                self.warn(label.span, message, "the search starts from the nearer bound");
            }
            minimize.ranges.push(ParameterRange { label, given: start, low, high });
        }
        Some(minimize)
    }

    /// The index of the measure to minimise. An objective that is not the name of a measure becomes a new one.
    fn objective(&mut self, expr: &'a Expr) -> Option<usize> {
        let name = expr.to_string();
        let measures = &self.draft.model.measures;
        if let Some(known) = measures.iter().position(|measure| measure.label.name.eq_ignore_ascii_case(&name)) {
            return Some(known);
        }

        let index = measures.len();
        let value = self.measure_value(expr)?;
        self.draft.model.measures.push(Signal { label: Label { name: name.into(), span: expr.span }, value });
        Some(index)
    }
}
