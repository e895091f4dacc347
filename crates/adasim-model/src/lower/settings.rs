//! The cards that say how to run: `start`, `time`, `method` and `tolerance`.
//!
//! For each kind the deck's cards are read first and the command line's after them, so that the latter have the last
//! word. Times stay nodes, since a study may vary them. A run that would take too many rows or steps is refused here.

use super::Builder;
use super::declared::Placed;
use super::names::Context;
use crate::graph::{Id, Unary};
use crate::{ClockRole, PrintInterval, RequestedOrder, StepSize};
use adasim_deck::{Assignment, CardKind, Diagnostic, Expr, Span, StepClause, TimeClause, limits};
use std::ops::RangeInclusive;

/// What a `tolerance` card can set.
const TOLERANCES: [&str; 5] = ["rel", "abs", "steady", "iterations", "maxstep"];
/// Those of them that bear on the control of the step.
const STEP_TOLERANCES: [&str; 3] = ["rel", "abs", "maxstep"];

/// A tighter relative tolerance would be lost in rounding, and a looser one leaves no digit right.
const RELATIVE_TOLERANCES: RangeInclusive<f64> = 1e-14..=0.1;
/// The orders that a `method` card can ask for.
const ORDERS: RangeInclusive<f64> = 1.0..=6.0;

/// A start within this distance of zero leaves room for sums of times.
const LARGEST_START: f64 = 1e300;
/// Times that are more than this many print intervals from zero keep too few digits to tell the rows apart.
const MOST_INTERVALS_FROM_ZERO: f64 = 1e14;

impl<'a> Builder<'a> {
    /// Fills in the settings of the model. The times come before the steps, whose number is checked against them.
    pub(super) fn lower_settings(&mut self) {
        self.lower_start();
        self.lower_time();
        self.lower_method();
        self.lower_tolerances();
        self.fit_clocks_to_run();
    }

    /// Enters the context of a card of which a deck has at most one, and gives the card if there is one.
    pub(super) fn sole_card(&mut self, cards: Vec<Placed<'a>>, word: &str) -> Option<&'a CardKind> {
        if let [first, second, ..] = cards[..] {
            let error = Diagnostic::error(format!("a deck has only one `{word}` card")).at(second.card.span);
            self.report(error.also(first.card.span, "the first one").hint("remove one, or join them"));
        }

        let first = cards.first()?;
        self.context = first.context;
        Some(&first.card.kind)
    }

    /// The `start` card: whether the run begins from a steady state, and how that is found.
    fn lower_start(&mut self) {
        let is_start = |kind: &CardKind| matches!(kind, CardKind::Start { .. });
        if let Some(CardKind::Start { steady, method }) = self.sole_card(self.cards(is_start), "start") {
            self.draft.model.settings.starts_steady = *steady;
            self.draft.model.settings.steady_method.clone_from(method);
        }

        // `--steady` chooses the method, and leaves the kind of start to the deck.
        if let Some(placed) = self.overrides(is_start).pop()
            && let CardKind::Start { method, .. } = &placed.card.kind
        {
            self.draft.model.settings.steady_method.clone_from(method);
        }
    }

    /// The `time` card, if the deck has one.
    fn lower_time(&mut self) {
        let cards = self.cards(|kind| matches!(kind, CardKind::Time { .. }));
        if let Some(CardKind::Time { start, intervals }) = self.sole_card(cards, "time") {
            self.time_card(start, intervals);
        }
    }

    /// Checks and records the start of the run, and each end time with its print interval.
    fn time_card(&mut self, start: &'a Expr, intervals: &'a [TimeClause]) -> Option<()> {
        let mut from = self.fixed(start, "a time")?;
        self.draft.model.settings.start = from;
        let size = self.graph().unary(Unary::Abs, from);
        let message = "the start time is not a finite number";
        self.require_at_most(size, LARGEST_START, start.span, message, "look for a division by zero")?;

        let mut rows = Id::ZERO;
        for TimeClause { until, every } in intervals {
            let end = self.fixed(until, "a time");
            let step = self.fixed(every, "a print interval")?;
            let end = end?;

            let is_later = self.graph().greater(end, from);
            let is_positive = self.graph().greater(step, Id::ZERO);
            let message = "this time must lie after the one before it";
            self.require(is_later, until.span, message, "times rise from left to right")?;
            self.require(is_positive, every.span, "a print interval must be above zero", "give the time between rows")?;

            let length = self.graph().sub(end, from);
            let count = self.graph().div(length, step);
            rows = self.graph().add(rows, count);
            let message = format!("the print table has more rows than the limit of {:e}", limits::ROWS);
            self.require_at_most(rows, limits::ROWS, every.span, &message, "print less often")?;
            self.require_resolved(from, end, step, every.span)?;

            self.draft.model.settings.intervals.push(PrintInterval { until: end, every: step });
            from = end;
        }
        Some(())
    }

    /// Refuses a print interval that is too short for the size of the times from `from` to `end`.
    fn require_resolved(&mut self, from: Id, end: Id, step: Id, span: Span) -> Option<()> {
        let graph = self.graph();
        let end_size = graph.unary(Unary::Abs, end);
        let from_size = graph.unary(Unary::Abs, from);
        let distance = graph.add(end_size, from_size);
        let intervals = graph.div(distance, step);

        let message = "this interval is lost in the rounding of the time";
        self.require_at_most(intervals, MOST_INTERVALS_FROM_ZERO, span, message, "start nearer to zero")
    }

    /// Checks a fixed value against a limit, now and for every other value of the parameters.
    fn require_at_most(&mut self, value: Id, limit: f64, span: Span, message: &str, hint: &str) -> Option<()> {
        let limit = self.graph().constant(limit);
        let holds = self.graph().at_least(limit, value);
        self.require(holds, span, message, hint)
    }

    /// Refuses a size of step, or a period, that the run would take too many of.
    fn limit_step_count(&mut self, size: Id, span: Span, what: &str) -> Option<()> {
        let start = self.draft.model.settings.start;
        let end = self.draft.model.settings.end();
        let length = self.graph().sub(end, start);
        let count = self.graph().div(length, size);

        let message = format!("{what} is so short that the run passes the limit of {:e} steps", limits::STEPS);
        self.require_at_most(count, limits::STEPS, span, &message, "lengthen it, or shorten the run")
    }

    /// Blocks make their clocks before the run's times are known. Now samplers get their start, and periods a limit.
    fn fit_clocks_to_run(&mut self) {
        self.context = Context::default();
        let start = self.draft.model.settings.start;
        for index in 0..self.draft.model.events.clocks.len() {
            let clock = &mut self.draft.model.events.clocks[index];
            if clock.role == ClockRole::Sampler {
                clock.start = start;
            }
            if let Some(period) = clock.period {
                let span = clock.span;
                self.limit_step_count(period, span, "this period");
            }
        }
    }

    /// A number that must be above zero. `what` is what a message calls it.
    fn positive_number(&mut self, expr: &'a Expr, what: &str) -> Option<f64> {
        let value = self.number(expr, what)?;
        if value > 0.0 {
            Some(value)
        } else {
            self.fail(expr.span, format!("{what} must be above zero"), "give a positive number")
        }
    }

    /// A size of step, which must be above zero and not make the run too long.
    fn step_size(&mut self, expr: &'a Expr) -> Option<f64> {
        let step = self.positive_number(expr, "a step")?;
        let size = self.graph().constant(step);
        self.limit_step_count(size, expr.span, "this step")?;
        Some(step)
    }

    /// The `method` card of the deck, then that of the command line, and last `--step`.
    fn lower_method(&mut self) {
        let is_method = |kind: &CardKind| matches!(kind, CardKind::Method { .. });
        for cards in [self.cards(is_method), self.overrides(is_method)] {
            if let Some(card) = self.sole_card(cards, "method") {
                self.method_card(card);
            }
        }

        self.context = Context::default();
        if let Some(expr) = &self.options.step
            && let Some(step) = self.step_size(expr)
        {
            self.draft.model.settings.steps = vec![StepSize { size: step, until: f64::INFINITY }];
        }
    }

    /// Records a method's name, its order and its steps.
    fn method_card(&mut self, card: &'a CardKind) -> Option<()> {
        let CardKind::Method { name, order, steps } = card else { return None };
        self.draft.model.settings.method = Some(name.clone());
        self.draft.model.settings.order = match order {
            Some(order) => {
                Some(RequestedOrder { order: self.whole(order, "an order", ORDERS)? as usize, span: order.span })
            }
            None => None,
        };

        let mut schedule: Vec<StepSize> = Vec::new();
        for StepClause { size, until } in steps {
            let end = match until {
                Some(until) => self.number(until, "a time")?,
                None => f64::INFINITY,
            };
            if schedule.last().is_some_and(|previous| previous.until >= end) {
                return self.fail(size.span, "the `until` times must rise", "put the steps in the order of time");
            }
            schedule.push(StepSize { size: self.step_size(size)?, until: end });
        }

        // A method from the command line that names no steps keeps those of the deck.
        if !schedule.is_empty() {
            self.draft.model.settings.steps = schedule;
        }
        Some(())
    }

    /// There may be any number of `tolerance` cards. The last value of each setting counts.
    fn lower_tolerances(&mut self) {
        let is_tolerance = |kind: &CardKind| matches!(kind, CardKind::Tolerance(_));
        for placed in [self.cards(is_tolerance), self.overrides(is_tolerance)].concat() {
            self.context = placed.context;
            let CardKind::Tolerance(items) = &placed.card.kind else { continue };
            for item in items {
                self.tolerance(item);
            }
        }
    }

    /// One item of a `tolerance` card, such as `rel = 1e-6`.
    fn tolerance(&mut self, Assignment { target, value }: &'a Assignment) -> Option<()> {
        let name = target.as_name().map_or("", |name| &name.key);
        self.draft.model.settings.has_tolerance |= STEP_TOLERANCES.contains(&name);

        match name {
            "rel" => self.draft.model.settings.relative = self.relative_tolerance(value)?,
            "abs" => self.draft.model.settings.absolute = Some(self.positive_number(value, "`abs`")?),
            "steady" => {
                let tolerance = self.positive_number(value, "the steady-state tolerance")?;
                self.draft.model.settings.steady_tolerance = tolerance;
            }
            "maxstep" => self.draft.model.settings.max_step = self.step_size(value)?,
            "iterations" => {
                let limit = self.whole(value, "the iteration limit", 1.0..=limits::ITERATIONS)?;
                self.draft.model.settings.iterations = Some(limit as usize);
            }
            _ => self.report(Diagnostic::not_among("tolerance", &target.to_string(), TOLERANCES).at(target.span)),
        }
        Some(())
    }

    /// The value of `rel`, which must lie within [`RELATIVE_TOLERANCES`].
    fn relative_tolerance(&mut self, expr: &'a Expr) -> Option<f64> {
        let relative = self.number(expr, "`rel`")?;
        if !RELATIVE_TOLERANCES.contains(&relative) {
            return self.fail(expr.span, "`rel` must lie between 1e-14 and 0.1", "1e-8 gives five right digits");
        }
        Some(relative)
    }
}
