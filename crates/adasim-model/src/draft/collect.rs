//! The draft, which collects the variables and equations of a deck, and the tools for adding to it.
//!
//! Both lowering and sorting work on a draft. Besides variables they ask it for clocks and held slots, and for
//! decisions that depend on the values of parameters. Each such decision is recorded in the model as an *assumption*,
//! so that a study knows when other values need the deck to be compiled again.

use super::variable::{derivative, new_variable};
use super::{Dynamic, Equation, Form, Origin, SectionedBlock, TransferOutput, Var, Variable, Visibility};
use crate::graph::{Degree, Id, Input, Memo};
use crate::{Clock, ClockRole, Label, Model};
use adasim_deck::Span;
use rustc_hash::FxHashMap;

/// The nodes by which an expression reads a clock.
#[derive(Clone, Copy)]
pub struct ClockReading {
    /// The number of its last tick, from 0. It is negative before the first.
    pub last_tick: Id,
    /// 1 during the event of a tick, and else 0.
    pub is_ticking: Id,
}

/// A linear equation, solved for one variable.
#[derive(Clone, Copy)]
pub struct Isolated {
    /// The value of the variable that makes the residual zero.
    pub value: Id,
    /// The slope of the residual by the variable, which `value` divides by.
    pub slope: Id,
}

/// Clocks that are alike in all this tick together, and are made only once.
#[derive(PartialEq, Eq, Hash)]
struct ClockKey {
    /// The time of the first tick.
    start: Id,
    /// The time between ticks, if there is more than one.
    period: Option<Id>,
    /// What the clock is for.
    role: ClockRole,
}

/// What lowering hands to sorting.
#[derive(Default)]
pub struct Draft {
    /// The parts of the model that are known. Its nodes still read variables, and its updates aim at them.
    pub model: Model,
    /// The signals and their derivatives, in the order in which they were first needed.
    pub variables: Vec<Variable>,
    /// One for each signal, and after index reduction also the derivatives of some.
    pub equations: Vec<Equation>,
    /// The differential equations that cards and blocks have declared.
    pub dynamics: Vec<Dynamic>,
    /// The transfer functions that are realised as cascades.
    pub sectioned_blocks: Vec<SectionedBlock>,
    /// The output of each `tf`.
    pub transfer_outputs: Vec<TransferOutput>,
    /// The name of each element of the network.
    pub elements: Vec<Label>,
    /// The `across` of each element of the tree, in rising order.
    pub tree_acrosses: Vec<Var>,
    /// The deck has chosen what to print.
    pub has_print_card: bool,
    /// What the diagram shows of each card.
    pub texts: FxHashMap<Span, String>,
    /// Working memory for [`Self::isolate`]. It is empty between calls.
    scratch: Memo,
    /// The place of each clock among the model's.
    clocks: FxHashMap<ClockKey, usize>,
}

impl Draft {
    /// Adds a signal, as yet without an equation.
    pub fn new_variable(&mut self, label: Label, visibility: Visibility) -> Var {
        new_variable(&mut self.variables, &mut self.model.graph, label, visibility)
    }

    /// The node by which an expression reads a variable.
    pub fn leaf(&self, variable: Var) -> Id {
        self.variables[variable].leaf
    }

    /// The derivative of this order. The chain is lengthened if need be.
    pub fn derivative(&mut self, mut variable: Var, order: usize) -> Var {
        for _ in 0..order {
            variable = derivative(&mut self.variables, &mut self.model.graph, variable);
        }
        variable
    }

    /// Makes `variable` a state of this order, and gives its highest derivative.
    pub fn integrate(&mut self, mut variable: Var, order: usize) -> Var {
        for _ in 0..order {
            self.variables[variable].is_integrated = true;
            variable = self.derivative(variable, 1);
        }
        variable
    }

    /// The variable, then those of its derivatives that exist.
    pub fn chain(&self, variable: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(variable), |&lower| self.variables[lower].derivative)
    }

    /// A node that is zero where the equation holds.
    pub fn residual(&mut self, equation: usize) -> Id {
        let Equation { variable, form, .. } = self.equations[equation];
        match form {
            Form::Explicit(value) => self.model.graph.sub(self.leaf(variable), value),
            Form::Implicit(residual) => residual,
        }
    }

    /// Solves `residual = 0` for `variable`, if the residual is linear in it.
    pub fn isolate(&mut self, variable: Var, residual: Id) -> Option<Isolated> {
        let unknown = Input::Variable(variable as u32);
        let graph = &mut self.model.graph;
        let scratch = &mut self.scratch;

        let degree = graph.degree(residual, scratch, |input| input == unknown);
        scratch.clear();
        if degree == Degree::Nonlinear {
            return None;
        }

        // The residual is `slope * unknown + intercept`.
        let slope = graph.partial(residual, unknown, scratch);
        let intercept = graph.substitute(residual, scratch, |input| (input == unknown).then_some(Id::ZERO));
        scratch.clear();

        let opposite = graph.neg(intercept);
        Some(Isolated { value: graph.div(opposite, slope), slope })
    }

    /// What messages call an equation.
    pub fn equation_label(&self, equation: usize) -> Label {
        let Equation { variable, origin, span, .. } = self.equations[equation];
        let named_after = match origin {
            Origin::Element(element) | Origin::Kirchhoff(element) => return self.elements[element].clone(),
            Origin::Solve => self.variables[variable].base,
            Origin::Card => variable,
        };
        Label { name: self.variables[named_after].label.name.clone(), span }
    }

    /// A new held slot, which is a value that only events change. Gives its number, and the node that reads it.
    pub fn new_held(&mut self) -> (u32, Id) {
        let slot = self.model.held as u32;
        self.model.held += 1;
        (slot, self.model.graph.input(Input::Held(slot)))
    }

    /// Finds or makes a clock. It ticks at `start`, and after each `period` if there is one.
    pub fn clock(&mut self, start: Id, period: Option<Id>, role: ClockRole, span: Span) -> ClockReading {
        let next = self.model.events.clocks.len();
        let index = *self.clocks.entry(ClockKey { start, period, role }).or_insert(next);
        if index == next {
            let (count, _) = self.new_held();
            let (tick, _) = self.new_held();
            self.model.events.clocks.push(Clock { start, period, count, tick, role, span });
        }

        let Clock { count, tick, .. } = self.model.events.clocks[index];
        let last_tick = self.model.graph.input(Input::Held(count));
        let is_ticking = self.model.graph.input(Input::Held(tick));
        ClockReading { last_tick, is_ticking }
    }

    /// 0 before `time`, and 1 from then on.
    pub fn has_come(&mut self, time: Id, span: Span) -> Id {
        // The count is -1 before the only tick, and 0 after it.
        let count = self.clock(time, None, ClockRole::Jump, span).last_tick;
        self.model.graph.add(count, Id::ONE)
    }

    /// Whether a condition on parameters holds. The model is then good only while the answer stays the same.
    pub fn decide(&mut self, condition: Id) -> bool {
        let graph = &mut self.model.graph;
        // Unlike a test for "not zero", this takes NaN for false.
        let holds = graph.nominal(condition).abs() > 0.0;

        if graph.as_constant(condition).is_none() {
            let assumption = if holds { condition } else { graph.not(condition) };
            self.model.assumptions.push(assumption);
        }
        holds
    }

    /// Makes the model good only while a fixed value stays what it is with the deck's own parameters.
    pub fn assume_nominal(&mut self, value: Id) {
        let graph = &mut self.model.graph;
        let nominal = graph.constant(graph.nominal(value));
        let is_unchanged = graph.equal(value, nominal);
        self.decide(is_unchanged);
    }

    /// Whether a value is fixed at zero. As with [`Self::decide`], the model then depends on the answer.
    pub fn is_zero(&mut self, value: Id) -> bool {
        let graph = &self.model.graph;
        let is_known = graph.is_fixed(value) && !graph.nominal(value).is_nan();
        is_known && !self.decide(value)
    }

    /// Drops the highest coefficients of a polynomial, which come last, for as long as [`Self::is_zero`] holds for
    /// them.
    pub fn trim_polynomial(&mut self, coefficients: &mut Vec<Id>) {
        while coefficients.last().is_some_and(|&highest| self.is_zero(highest)) {
            coefficients.pop();
        }
    }
}
