//! A model between lowering and sorting: equations in variables, none of them a state yet.

use crate::graph::{Degree, Graph, Id, Input, Memo};
use crate::lower::SectionedBlock;
use crate::model::{Clock, ClockRole, Label, Model};
use adasim_deck::Span;
use rustc_hash::FxHashMap;

pub type Var = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Visibility {
    /// Made by a block for its own use.
    #[default]
    Hidden,
    /// Of a network.
    Physical,
    /// Named inside a macro.
    Local,
    Named,
}

#[derive(Debug, Clone, Copy)]
pub struct Initial {
    pub value: Id,
    pub span: Span,
    /// How deep in macros it was given. The outermost counts.
    pub depth: u8,
}

#[derive(Debug, Clone, Default)]
pub struct Variable {
    pub label: Label,
    pub leaf: Id,
    pub visibility: Visibility,
    pub derivative: Option<Var>,
    /// The variable that this is a derivative of, of whatever order; else itself.
    pub base: Var,
    /// A card integrates it, so it stays a state even where a constraint ties it.
    pub is_integrated: bool,
    /// The unknown of a `solve` card.
    pub is_solved: bool,
    /// A derivative of a cascade's output, which is listed as the state that it is in the companion form.
    pub is_listed_as_state: bool,
    pub initial: Option<Initial>,
    /// Rare, and so kept out of the way.
    pub factor: Option<Box<Initial>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    /// The value of the variable.
    Explicit(Id),
    /// A residual.
    Implicit(Id),
}

impl Form {
    pub fn node(self) -> Id {
        let (Self::Explicit(node) | Self::Implicit(node)) = self;
        node
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Card,
    Solve,
    Element(usize),
    /// A circuit or cut-set equation of this element.
    Kirchhoff(usize),
}

#[derive(Debug, Clone, Copy)]
pub struct Equation {
    /// The variable that it is meant to determine.
    pub variable: Var,
    pub form: Form,
    pub origin: Origin,
    pub span: Span,
}

#[derive(Debug, Clone, Copy)]
pub enum Target {
    /// `x - f / (df/dx)`.
    FromRate,
    Given(Id),
    /// A pure integrator has none.
    None,
}

/// One differential equation.
#[derive(Debug, Clone, Copy)]
pub struct Dynamic {
    pub state: Var,
    /// Not the state for a transfer function with zeros.
    pub output: Var,
    /// The state that an initial value of the output sets.
    pub settable: Var,
    pub input: Id,
    pub target: Target,
    pub balance: Option<Id>,
}

/// The nodes of `model` still read variables, and its updates aim at them.
#[derive(Default)]
pub struct Draft {
    pub model: Model,
    pub variables: Vec<Variable>,
    pub equations: Vec<Equation>,
    pub dynamics: Vec<Dynamic>,
    pub sectioned_blocks: Vec<SectionedBlock>,
    pub elements: Vec<Label>,
    /// The `across` of each element of the tree, in rising order.
    pub tree_acrosses: Vec<Var>,
    pub has_print_card: bool,
    /// What the diagram shows of each card.
    pub texts: FxHashMap<Span, String>,
    scratch: Memo,
    clocks: FxHashMap<(Id, Option<Id>, ClockRole), usize>,
}

impl Draft {
    pub fn new_variable(&mut self, label: Label, visibility: Visibility) -> Var {
        new_variable(&mut self.variables, &mut self.model.graph, label, visibility)
    }

    pub fn leaf(&self, variable: Var) -> Id {
        self.variables[variable].leaf
    }

    pub fn derivative(&mut self, variable: Var, order: usize) -> Var {
        (0..order).fold(variable, |lower, _| derivative(&mut self.variables, &mut self.model.graph, lower))
    }

    /// Makes `variable` a state of this order, and gives its highest derivative.
    pub fn integrate(&mut self, variable: Var, order: usize) -> Var {
        (0..order).fold(variable, |lower, _| {
            self.variables[lower].is_integrated = true;
            self.derivative(lower, 1)
        })
    }

    pub fn chain(&self, variable: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(variable), |&lower| self.variables[lower].derivative)
    }

    pub fn residual(&mut self, equation: usize) -> Id {
        match self.equations[equation] {
            Equation { form: Form::Explicit(value), variable, .. } => self.model.graph.sub(self.leaf(variable), value),
            Equation { form, .. } => form.node(),
        }
    }

    /// The value of `variable` that makes `residual` zero, and the slope, if the residual is linear in it.
    pub fn isolate(&mut self, variable: Var, residual: Id) -> Option<(Id, Id)> {
        let (own, graph, scratch) = (Input::Variable(variable as u32), &mut self.model.graph, &mut self.scratch);
        let degree = graph.degree(residual, scratch, |input| input == own);
        scratch.forget_since(0);
        (degree != Degree::Curved).then(|| {
            let slope = graph.partial(residual, own, scratch);
            let rest = graph.substitute(residual, scratch, |input| (input == own).then_some(Id::ZERO));
            scratch.forget_since(0);
            let opposite = graph.neg(rest);
            (graph.div(opposite, slope), slope)
        })
    }

    /// What messages call an equation.
    pub fn equation_label(&self, equation: usize) -> Label {
        let Equation { variable, origin, span, .. } = self.equations[equation];
        match origin {
            Origin::Element(element) | Origin::Kirchhoff(element) => self.elements[element].clone(),
            Origin::Solve => Label { name: self.variables[self.variables[variable].base].label.name.clone(), span },
            Origin::Card => Label { name: self.variables[variable].label.name.clone(), span },
        }
    }

    pub fn new_held(&mut self) -> (u32, Id) {
        let slot = self.model.held as u32;
        self.model.held += 1;
        (slot, self.model.graph.input(Input::Held(slot)))
    }

    /// The number of the last tick, and whether it is ticking now.
    pub fn clock(&mut self, start: Id, period: Option<Id>, role: ClockRole, span: Span) -> (Id, Id) {
        let next = self.model.events.clocks.len();
        let index = *self.clocks.entry((start, period, role)).or_insert(next);
        if index == next {
            let (count, tick) = (self.new_held().0, self.new_held().0);
            self.model.events.clocks.push(Clock { start, period, count, tick, role, span });
        }
        let Clock { count, tick, .. } = self.model.events.clocks[index];
        (self.model.graph.input(Input::Held(count)), self.model.graph.input(Input::Held(tick)))
    }

    /// 0 before `time`, and 1 from then on.
    pub fn has_come(&mut self, time: Id, span: Span) -> Id {
        let (count, _) = self.clock(time, None, ClockRole::Jump, span);
        self.model.graph.add(count, Id::ONE)
    }

    /// Whether a condition on parameters holds. The model is then good only while the answer stays the same.
    pub fn decide(&mut self, condition: Id) -> bool {
        let graph = &mut self.model.graph;
        let holds = graph.nominal(condition).abs() > 0.0;
        if graph.as_constant(condition).is_none() {
            self.model.assumptions.push(if holds { condition } else { graph.not(condition) });
        }
        holds
    }

    pub fn is_zero(&mut self, value: Id) -> bool {
        self.model.graph.is_fixed(value) && !self.model.graph.nominal(value).is_nan() && !self.decide(value)
    }
}

fn new_variable(variables: &mut Vec<Variable>, graph: &mut Graph, label: Label, visibility: Visibility) -> Var {
    let index = variables.len();
    let leaf = graph.input(Input::Variable(index as u32));
    variables.push(Variable { label, leaf, visibility, base: index, ..Variable::default() });
    index
}

/// Takes the parts of a draft apart from one another, for use inside a pass over the graph.
pub fn derivative(variables: &mut Vec<Variable>, graph: &mut Graph, lower: Var) -> Var {
    if let Some(known) = variables[lower].derivative {
        return known;
    }
    let Variable { label, visibility, base, .. } = &variables[lower];
    let (label, visibility, base) = (Label { name: label.name.clone() + "'", span: label.span }, *visibility, *base);
    let higher = new_variable(variables, graph, label, visibility);
    variables[higher].base = base;
    variables[lower].derivative = Some(higher);
    higher
}
