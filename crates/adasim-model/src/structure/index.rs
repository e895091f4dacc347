//! Index reduction (Pantelides 1988): differentiates equations until the highest derivatives can be solved for.
//!
//! Every integrated variable stays a state. The undifferentiated equations give the other variables, and those
//! left over become constraints that the executor keeps the states on.

mod dependent;

use super::incidence::Incidence;
use super::matching::Matching;
use crate::draft::{self, Draft, Equation, Form, Origin, Var};
use crate::graph::{Id, Input, Memo};
use crate::{Condition, Constraint};
use adasim_deck::{Diagnostic, join_names, limits};

pub struct Reduced {
    pub incidence: Incidence,
    /// Nothing for a state.
    pub equation_of: Vec<Option<usize>>,
    /// The unknowns that `method differentiate` made into states.
    pub promoted: Vec<Var>,
}

struct Reducer<'a> {
    draft: &'a mut Draft,
    incidence: Incidence,
    matching: Matching,
    /// For each equation, its derivative; and the equation that it stems from, with the order.
    derivative: Vec<Option<usize>>,
    source: Vec<(usize, usize)>,
    rates: Memo,
}

pub fn reduce(draft: &mut Draft) -> Result<Reduced, Box<Diagnostic>> {
    let count = draft.equations.len();
    let source = (0..count).map(|equation| (equation, 0)).collect();
    let (incidence, matching, rates) = Default::default();
    let mut reducer = Reducer { draft, incidence, matching, derivative: vec![None; count], source, rates };
    reducer.incidence.update(reducer.draft);
    if reducer.draft.equations.iter().any(|equation| equation.origin != Origin::Card) {
        reducer.check_solvable()?;
        while reducer.uncover_hidden_constraints() {
            reducer.check_solvable()?;
        }
    }
    let mut promoted = Vec::new();
    match reducer.draft.model.settings.method.as_ref().map(|method| method.key.as_str()) {
        Some("differentiate") => promoted = reducer.promote_unknowns(),
        Some("broyden") => reducer.set_constraints_aside(),
        _ => {}
    }
    for equation in reducer.match_highest() {
        reducer.differentiate_until_matched(equation)?;
    }
    reducer.match_lower();
    Ok(Reduced { incidence: reducer.incidence, equation_of: reducer.matching.equation_of, promoted })
}

impl Reducer<'_> {
    /// No differentiating helps unless equations and variables pair off when derivatives count as their variables.
    #[inline(never)]
    fn check_solvable(&self) -> Result<(), Box<Diagnostic>> {
        let (draft, mut matching) = (&*self.draft, Matching::default());
        let base = |variable: Var| Some(draft.variables[variable].base);
        let left = matching.start(draft, &self.incidence, 0..draft.equations.len(), base);
        let failures: Vec<_> = left
            .into_iter()
            .filter_map(|equation| Some((equation, matching.augment(&self.incidence, equation, base).err()?)))
            .collect();
        let Some((surplus, crowded)) = failures.first() else { return Ok(()) };
        let is_loose =
            |&variable: &Var| draft.variables[variable].base == variable && matching.equation_of[variable].is_none();
        let loose = join_names(
            (0..draft.variables.len()).filter(is_loose).map(|variable| &draft.variables[variable].label.name),
        );
        let label = draft.equation_label(*surplus);
        let mut error = Diagnostic::error(format!(
            "nothing determines {loose}, and the equation of `{}` is one too many",
            label.name
        ))
        .at(label.span);
        let mut rivals: Vec<_> = crowded
            .iter()
            .filter_map(|&variable| matching.equation_of[variable])
            .map(|rival| draft.equation_label(rival))
            .collect();
        rivals.sort_by_key(|rival| rival.span);
        rivals.dedup_by_key(|rival| rival.span);
        for rival in rivals.iter().filter(|rival| rival.span != label.span).take(6) {
            error = error.also(rival.span, "this already determines what it holds");
        }
        Err(error.hint("an unknown must appear in its equation, or act on the signals and states that do").into())
    }

    fn promote_unknowns(&mut self) -> Vec<Var> {
        let solved = self.draft.equations.iter().filter(|equation| equation.origin == Origin::Solve);
        let unknowns: Vec<_> =
            solved.map(|equation| equation.variable).filter(|&v| self.draft.variables[v].base == v).collect();
        unknowns.iter().for_each(|&unknown| _ = self.draft.integrate(unknown, 1));
        unknowns
    }

    /// A `solve` card that lacks its unknown is left to the stepper, which holds the unknown still in a slot.
    fn set_constraints_aside(&mut self) {
        for equation in self.match_highest() {
            let Equation { variable, form, origin: Origin::Solve, .. } = self.draft.equations[equation] else {
                continue;
            };
            let ((slot, held), label) = (self.draft.new_held(), self.draft.equation_label(equation));
            self.draft.model.unreduced.push(Condition { label, unknown: Input::Held(slot), residual: form.node() });
            self.draft.equations[equation].form = Form::Explicit(held);
            self.draft.variables[variable].initial = None;
        }
        self.start_afresh();
    }

    /// After equations were changed.
    fn start_afresh(&mut self) {
        self.matching = Matching::default();
        self.incidence = Incidence::default();
        self.incidence.update(self.draft);
    }

    /// Returns the equations that get no variable.
    fn match_highest(&mut self) -> Vec<usize> {
        let highest = |variable: Var| self.draft.variables[variable].derivative.is_none().then_some(variable);
        let mut left = self.matching.start(self.draft, &self.incidence, 0..self.draft.equations.len(), highest);
        left.retain(|&equation| self.matching.augment(&self.incidence, equation, highest).is_err());
        left
    }

    #[inline(never)]
    fn differentiate_until_matched(&mut self, mut equation: usize) -> Result<(), Box<Diagnostic>> {
        loop {
            let highest = |variable: Var| self.draft.variables[variable].derivative.is_none().then_some(variable);
            let Err(crowded) = self.matching.augment(&self.incidence, equation, highest) else { return Ok(()) };
            if self.source[equation].1 > limits::ORDER || self.draft.model.graph.size() > limits::OPERATIONS {
                let label = self.draft.equation_label(equation);
                let message = format!(
                    "the equation of `{}` was differentiated past the limit and still determines nothing",
                    label.name
                );
                return Err(Diagnostic::error(message).at(label.span).hint("look for terms that cancel in it").into());
            }
            for variable in crowded {
                let (higher, holder) = (self.draft.derivative(variable, 1), self.matching.equation_of[variable].take());
                let derivative = holder.map(|holder| self.differentiate(holder));
                self.matching.grow(self.draft.variables.len());
                self.matching.equation_of[higher] = derivative;
            }
            equation = self.differentiate(equation);
            self.matching.grow(self.draft.variables.len());
            self.incidence.update(self.draft);
        }
    }

    fn differentiate(&mut self, equation: usize) -> usize {
        let old = self.draft.equations[equation];
        let Draft { model, variables, .. } = &mut *self.draft;
        let rate = model.graph.derivative(old.form.node(), &mut self.rates, |graph, input| match input {
            Input::Time => Id::ONE,
            Input::Variable(variable) => {
                let higher = draft::derivative(variables, graph, variable as Var);
                variables[higher].leaf
            }
            _ => Id::ZERO,
        });
        let (form, variable) = match old.form {
            Form::Explicit(_) => (Form::Explicit(rate), self.draft.derivative(old.variable, 1)),
            Form::Implicit(_) => {
                (Form::Implicit(rate), self.draft.variables[old.variable].derivative.unwrap_or(old.variable))
            }
        };
        self.derivative[equation] = Some(self.draft.equations.len());
        self.draft.equations.push(Equation { variable, form, ..old });
        self.derivative.push(None);
        self.source.push((self.source[equation].0, self.source[equation].1 + 1));
        self.draft.equations.len() - 1
    }

    fn match_lower(&mut self) {
        let variables = &self.draft.variables;
        let algebraic = |v: Var| (variables[v].derivative.is_some() && !variables[v].is_integrated).then_some(v);
        let lower = (0..self.derivative.len()).filter(|&equation| self.derivative[equation].is_some());
        let mut left = self.matching.start(self.draft, &self.incidence, lower, algebraic);
        left.retain(|&equation| self.matching.augment(&self.incidence, equation, algebraic).is_err());
        // In a steady state the push stands for every level of its constraint, which keeps the equations square.
        left.sort_by_key(|&equation| self.source[equation]);
        for equation in left {
            let top = std::iter::successors(Some(equation), |&lower| self.derivative[lower]).last().unwrap_or(equation);
            let (label, residual, order) =
                (self.draft.equation_label(equation), self.draft.residual(equation), self.source[top].1);
            let push = (self.derivative[equation] == Some(top)).then(|| {
                let ((slot, push), graph) = (self.draft.new_held(), &mut self.draft.model.graph);
                let form = &mut self.draft.equations[top].form;
                *form = match *form {
                    Form::Explicit(value) => Form::Explicit(graph.add(value, push)),
                    Form::Implicit(residual) => Form::Implicit(graph.sub(residual, push)),
                };
                slot
            });
            let structure = &mut self.draft.model.structure;
            structure.index = structure.index.max(order + 1);
            structure.differentiated.extend(push.map(|_| (label.name.to_string(), order)));
            self.draft.model.constraints.push(Constraint { label, residual, push });
        }
    }
}
