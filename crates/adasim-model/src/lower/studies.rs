//! The cards that ask for more runs: `case`, `sweep` and `minimize`.

use super::{Builder, Call};
use crate::{Axis, AxisValues, Distribution, Label, Minimize, Signal};
use adasim_deck::{Assignment, CardKind, Diagnostic, Expr, ExprKind, Range, Sheet, Span, Sweep, limits, shortest};
use rustc_hash::FxHashSet;

impl<'a> Builder<'a> {
    pub(super) fn studies(&mut self) {
        // These numbers choose the parameters' values, and must not tie the model to any.
        let assumptions = self.draft.model.assumptions.len();
        for placed in self.cards(|kind| matches!(kind, CardKind::Case { .. }) && !self.options.is_case) {
            self.context = placed.context;
            let CardKind::Case { title, settings } = &placed.card.kind else { continue };
            if self.draft.model.studies.cases.len() == limits::CASES {
                self.fail::<()>(
                    placed.card.span,
                    format!("the deck has more cases than the limit of {}", limits::CASES),
                    "use `sweep`",
                );
                break;
            }
            let values: Vec<_> = settings
                .iter()
                .map(|item| self.varied(&item.target).zip(self.number(&item.value, "a value")))
                .collect();
            self.draft.model.studies.cases.push((title.clone(), values.into_iter().flatten().collect()));
        }
        let is_sweep = |kind: &CardKind| matches!(kind, CardKind::Sweep(_));
        let varied = self.overrides(is_sweep);
        let (mut swept, mut points) = (FxHashSet::default(), 1.0);
        for placed in if varied.is_empty() { self.cards(is_sweep) } else { varied } {
            self.context = placed.context;
            let CardKind::Sweep(sweep) = &placed.card.kind else { continue };
            self.axis(sweep, placed.card.span)
                .and_then(|axis| self.add_axis(axis, placed.card.span, &mut swept, &mut points));
        }
        let cards = self.cards(|kind| matches!(kind, CardKind::Minimize { .. }));
        if let Some(CardKind::Minimize { objective, over }) = self.only(cards, "minimize") {
            self.draft.model.studies.minimize = self.minimize(objective, over);
        }
        self.draft.model.assumptions.truncate(assumptions);
    }

    fn varied(&mut self, target: &'a Expr) -> Option<Label> {
        let index = self.target_parameter(target)?;
        Some(Label { span: target.span, ..self.parameters[index].label.clone() })
    }

    /// `swept` and `points` are the parameters and the size of the grid so far.
    fn add_axis(&mut self, axis: Axis, span: Span, swept: &mut FxHashSet<String>, points: &mut f64) -> Option<()> {
        if let Some(label) = axis.parameters.iter().find(|label| !swept.insert(label.name.to_string())) {
            return self.fail(span, format!("`{}` is swept twice", label.name), "give all its values on one card");
        }
        if *points * axis.count as f64 > limits::SWEEP_POINTS {
            let message = format!("the sweep has more points than the limit of {:e}", limits::SWEEP_POINTS);
            return self.fail(span, message, "several cards make a grid; draw random parameters together on one card");
        }
        *points *= axis.count as f64;
        self.draft.model.studies.axes.push(axis);
        Some(())
    }

    fn count(&mut self, expr: &'a Expr) -> Option<u64> {
        self.whole(expr, "a count of points", 1.0..=limits::SWEEP_POINTS).map(|count| count as u64)
    }

    #[inline(never)]
    fn axis(&mut self, sweep: &'a Sweep, span: Span) -> Option<Axis> {
        Some(match sweep {
            Sweep::Span { target, first, last, points, log } => {
                let (label, count) = (self.varied(target), self.count(points));
                let (first, last) = (self.number(first, "a value")?, self.number(last, "a value")?);
                if *log && (first == 0.0 || last == 0.0 || first.signum() != last.signum()) {
                    return self.fail(span, "a `log` range cannot reach or cross zero", "give both ends the same sign");
                }
                Axis { parameters: vec![label?], count: count?, values: AxisValues::Span { first, last, log: *log } }
            }
            Sweep::List { target, values } => {
                let values: Vec<_> = values.iter().map(|value| self.number(value, "a value")).collect::<Option<_>>()?;
                Axis {
                    parameters: vec![self.varied(target)?],
                    count: values.len() as u64,
                    values: AxisValues::Columns(vec![values]),
                }
            }
            Sweep::Random { draws, samples, seed, latin } => {
                let seed = seed.as_ref().map_or(Some(0.0), |seed| self.whole(seed, "a seed", 0.0..=9e15))? as u64;
                let drawn: Vec<_> =
                    draws.iter().map(|draw| self.varied(&draw.target).zip(self.distribution(draw))).collect();
                let (parameters, draws) = drawn.into_iter().collect::<Option<(Vec<_>, Vec<_>)>>()?;
                Axis {
                    parameters,
                    count: self.count(samples)?,
                    values: AxisValues::Random { draws, seed, latin: *latin },
                }
            }
            Sweep::File(sheet) => self.listed_points(sheet, span)?,
        })
    }

    fn distribution(&mut self, draw: &'a Assignment) -> Option<Distribution> {
        let (name, arguments, inputs) = match &draw.value.kind {
            ExprKind::Call(name, arguments) if name.key == "uniform" => (name, arguments, "a, b"),
            ExprKind::Call(name, arguments) if name.key == "normal" => (name, arguments, "mean, sd"),
            _ => {
                return self.fail(
                    draw.value.span,
                    "this is not a distribution",
                    "write `uniform(a, b)` or `normal(mean, sd)`",
                );
            }
        };
        let mut call = Call::with_inputs(self, name, inputs, arguments, draw.value.span)?;
        Some(if name.key == "uniform" {
            let (low, high) = (call.fixed("a")?, call.fixed("b")?);
            call.ordered(("a", Some(low)), ("b", Some(high)))?;
            Distribution::Uniform { low: self.nominal(low), high: self.nominal(high) }
        } else {
            let (mean, deviation) = (call.fixed("mean")?, call.not_negative("sd")?);
            Distribution::Normal { mean: self.nominal(mean), deviation: self.nominal(deviation) }
        })
    }

    fn listed_points(&mut self, sheet: &Sheet, span: Span) -> Option<Axis> {
        let mut is_parameter = |name: &String| self.find_parameter(name).is_some();
        let headings = sheet.headings.iter().find(|row| row.iter().any(&mut is_parameter)).or(sheet.headings.first());
        let Some(headings) = headings.filter(|headings| headings.len() == sheet.width()) else {
            let message = format!("`{}` has no heading for each of its {} columns", sheet.path, sheet.width());
            return self.fail(span, message, "put the parameters' names in the row above the numbers");
        };
        let (mut parameters, mut columns) = (Vec::new(), Vec::new());
        // A column without a heading is the row number that pandas writes.
        for (place, name) in headings.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let index = self.named_parameter(&Label { name: name.as_str().into(), span })?;
            parameters.push(Label { span, ..self.parameters[index].label.clone() });
            columns.push(sheet.column(place).map_err(|error: Diagnostic| self.report(error)).ok()?);
        }
        Some(Axis { parameters, count: sheet.rows.len() as u64, values: AxisValues::Columns(columns) })
    }

    #[inline(never)]
    fn minimize(&mut self, objective: &'a Expr, over: &'a [Range]) -> Option<Minimize> {
        let name = objective.to_string();
        let known = self.draft.model.measures.iter().position(|measure| measure.label.name.eq_ignore_ascii_case(&name));
        let index = known.unwrap_or(self.draft.model.measures.len());
        if known.is_none() {
            let value = self.measure_value(objective)?;
            self.draft.model.measures.push(Signal { label: Label { name: name.into(), span: objective.span }, value });
        }
        let mut ranges: Vec<(Label, f64, [f64; 2])> = Vec::new();
        for range in over {
            let (parameter, bounds) = (self.target_parameter(&range.target)?, self.range(range)?);
            let label = Label { span: range.target.span, ..self.parameters[parameter].label.clone() };
            let start = self.parameter(parameter).map(|value| self.nominal(value))?;
            if ranges.iter().any(|known| known.0.name == label.name) {
                return self.fail(label.span, format!("`{}` has two ranges", label.name), "remove one");
            }
            if !(bounds[0]..=bounds[1]).contains(&start) && self.options.values.is_empty() {
                let message = format!("`{}` starts at {}, outside its range", label.name, shortest(start));
                self.warn(label.span, message, "the search starts from the nearer bound");
            }
            ranges.push((label, start, bounds));
        }
        Some(Minimize { objective: index, ranges })
    }
}
