//! The cards that say how to run: `start`, `time`, `method` and `tolerance`.

use super::{Builder, Context, Placed};
use crate::ClockRole;
use crate::graph::Id;
use adasim_deck::{Assignment, CardKind, Diagnostic, Expr, Span, limits};

const TOLERANCES: [&str; 5] = ["rel", "abs", "steady", "iterations", "maxstep"];

impl<'a> Builder<'a> {
    pub(super) fn settings(&mut self) {
        let is_start = |kind: &CardKind| matches!(kind, CardKind::Start { .. });
        if let Some(CardKind::Start { steady, method }) = self.only(self.cards(is_start), "start") {
            self.draft.model.settings.starts_steady = *steady;
            self.draft.model.settings.steady_method.clone_from(method);
        }
        // `--steady` chooses the method, and leaves the kind of start to the deck.
        if let Some(CardKind::Start { method, .. }) = self.overrides(is_start).pop().map(|placed| &placed.card.kind) {
            self.draft.model.settings.steady_method.clone_from(method);
        }
        if let Some(CardKind::Time { start, intervals }) =
            self.only(self.cards(|k| matches!(k, CardKind::Time { .. })), "time")
        {
            self.time(start, intervals);
        }
        let is_method = |kind: &CardKind| matches!(kind, CardKind::Method { .. });
        let given = [self.cards(is_method), self.overrides(is_method)];
        given.into_iter().for_each(|cards| _ = self.only(cards, "method").and_then(|card| self.method(card)));
        self.context = Context::default();
        if let Some(step) = self.options.step.as_ref().and_then(|step| self.step(step)) {
            self.draft.model.settings.steps = vec![(step, f64::INFINITY)];
        }
        let is_tolerance = |kind: &CardKind| matches!(kind, CardKind::Tolerance(_));
        for placed in [self.cards(is_tolerance), self.overrides(is_tolerance)].concat() {
            self.context = placed.context;
            if let CardKind::Tolerance(items) = &placed.card.kind {
                items.iter().for_each(|item| _ = self.tolerance(item));
            }
        }
        self.context = Context::default();
        self.limit_ticks();
    }

    /// A card of which a deck has at most one.
    pub(super) fn only(&mut self, cards: Vec<Placed<'a>>, word: &str) -> Option<&'a CardKind> {
        if let [first, second, ..] = cards[..] {
            let error = Diagnostic::error(format!("a deck has only one `{word}` card")).at(second.card.span);
            self.report(error.also(first.card.span, "the first one").hint("remove one, or join them"));
        }
        self.context = cards.first()?.context;
        Some(&cards[0].card.kind)
    }

    fn time(&mut self, start: &'a Expr, intervals: &'a [(Expr, Expr)]) -> Option<()> {
        let mut from = self.fixed(start, "a time")?;
        self.draft.model.settings.start = from;
        let size = self.graph().unary(crate::graph::Unary::Abs, from);
        self.at_most(size, 1e300, start.span, "the start time is not a finite number", "look for a division by zero")?;
        let mut rows = Id::ZERO;
        for (until, every) in intervals {
            let (end, step) = (self.fixed(until, "a time"), self.fixed(every, "a print interval"));
            let (end, step) = (end?, step?);
            let (rises, steps) = (self.graph().greater(end, from), self.graph().greater(step, Id::ZERO));
            self.require(
                rises,
                until.span,
                "this time must lie after the one before it",
                "times rise from left to right",
            )?;
            self.require(steps, every.span, "a print interval must be above zero", "give the time between rows")?;
            let length = self.graph().sub(end, from);
            let count = self.graph().div(length, step);
            rows = self.graph().add(rows, count);
            let message = format!("the print table has more rows than the limit of {:e}", limits::ROWS);
            self.at_most(rows, limits::ROWS, every.span, &message, "print less often")?;
            let ends = [end, from].map(|time| self.graph().unary(crate::graph::Unary::Abs, time));
            let far = self.graph().add(ends[0], ends[1]);
            let fineness = self.graph().div(far, step);
            self.at_most(
                fineness,
                1e14,
                every.span,
                "this interval is lost in the rounding of the time",
                "start nearer to zero",
            )?;
            self.draft.model.settings.intervals.push((end, step));
            from = end;
        }
        Some(())
    }

    fn at_most(&mut self, value: Id, limit: f64, span: Span, message: &str, hint: &str) -> Option<()> {
        let limit = self.graph().constant(limit);
        let holds = self.graph().at_least(limit, value);
        self.require(holds, span, message, hint)
    }

    /// Refuses a size of step, or the like, that the run would take too many of.
    fn limit_count(&mut self, size: Id, span: Span, what: &str) -> Option<()> {
        let (start, end) = (self.draft.model.settings.start, self.draft.model.settings.end());
        let length = self.graph().sub(end, start);
        let count = self.graph().div(length, size);
        let message = format!("{what} is so short that the run passes the limit of {:e} steps", limits::STEPS);
        self.at_most(count, limits::STEPS, span, &message, "lengthen it, or shorten the run")
    }

    fn limit_ticks(&mut self) {
        let start = self.draft.model.settings.start;
        for index in 0..self.draft.model.events.clocks.len() {
            let clock = &mut self.draft.model.events.clocks[index];
            if clock.role == ClockRole::Sampler {
                clock.start = start;
            }
            if let (Some(period), span) = (clock.period, clock.span) {
                self.limit_count(period, span, "this period");
            }
        }
    }

    fn positive(&mut self, expr: &'a Expr, what: &str) -> Option<f64> {
        let value = self.number(expr, what)?;
        if value > 0.0 {
            Some(value)
        } else {
            self.fail(expr.span, format!("{what} must be above zero"), "give a positive number")
        }
    }

    fn step(&mut self, expr: &'a Expr) -> Option<f64> {
        let step = self.positive(expr, "a step")?;
        let size = self.graph().constant(step);
        self.limit_count(size, expr.span, "this step").map(|()| step)
    }

    fn method(&mut self, card: &'a CardKind) -> Option<()> {
        let CardKind::Method { name, order, steps } = card else { return None };
        self.draft.model.settings.method = Some(name.clone());
        self.draft.model.settings.order = match order {
            Some(order) => Some((self.whole(order, "an order", 1.0..=6.0)? as usize, order.span)),
            None => None,
        };
        let mut table: Vec<(f64, f64)> = Vec::new();
        for (step, until) in steps {
            let end = until.as_ref().map_or(Some(f64::INFINITY), |until| self.number(until, "a time"))?;
            if table.last().is_some_and(|last| last.1 >= end) {
                return self.fail(step.span, "the `until` times must rise", "put the steps in the order of time");
            }
            table.push((self.step(step)?, end));
        }
        if !table.is_empty() {
            self.draft.model.settings.steps = table;
        }
        Some(())
    }

    fn tolerance(&mut self, Assignment { target, value }: &'a Assignment) -> Option<()> {
        let name = target.as_name().map_or("", |name| &name.key);
        self.draft.model.settings.has_tolerance |= ["rel", "abs", "maxstep"].contains(&name);
        match name {
            "rel" => {
                let relative = self.number(value, "`rel`")?;
                if !(1e-14..=0.1).contains(&relative) {
                    return self.fail(
                        value.span,
                        "`rel` must lie between 1e-14 and 0.1",
                        "1e-8 gives five right digits",
                    );
                }
                self.draft.model.settings.relative = relative;
            }
            "abs" => self.draft.model.settings.absolute = Some(self.positive(value, "`abs`")?),
            "steady" => {
                self.draft.model.settings.steady_tolerance = self.positive(value, "the steady-state tolerance")?
            }
            "maxstep" => self.draft.model.settings.max_step = self.step(value)?,
            "iterations" => {
                let limit = self.whole(value, "the iteration limit", 1.0..=limits::ITERATIONS)?;
                self.draft.model.settings.iterations = Some(limit as usize);
            }
            _ => self.report(Diagnostic::not_among("tolerance", &target.to_string(), TOLERANCES).at(target.span)),
        }
        Some(())
    }
}
