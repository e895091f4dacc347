//! The variables of a draft: its signals, and their derivatives.
//!
//! Every signal is a variable, and so is each derivative that the deck mentions: `x`, `x'` and `x''` are three, linked
//! in a *chain* whose first member is their *base*. The graph reads a variable through its *leaf*, an input that
//! sorting later replaces by the variable's value.

use crate::Label;
use crate::graph::{Graph, Id, Input};
use adasim_deck::Span;

/// A place in [`super::Draft::variables`].
pub type Var = usize;

/// Where a variable has its name from, in rising order of its interest to the user.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Visibility {
    /// Made by a block for its own use.
    #[default]
    Hidden,
    /// Of a network.
    Physical,
    /// Named inside a macro.
    Local,
    /// Named by the deck itself.
    Named,
}

/// An initial value or an acceleration factor, with where it was given.
#[derive(Debug, Clone, Copy)]
pub struct Initial {
    /// An expression of parameters.
    pub value: Id,
    /// The target of the card, or the call of the block.
    pub span: Span,
    /// Of two values for one variable, that with the lesser depth counts.
    pub depth: u8,
}

impl Initial {
    /// The depth of a value from the command line, which outranks all others.
    pub const FROM_COMMAND_LINE: u8 = 0;
    /// The depth of a card of the deck. Each macro call round the card adds one.
    pub const FROM_DECK: u8 = 1;
    /// The depth of a block's argument, which any card outranks.
    pub const FROM_ARGUMENT: u8 = u8::MAX;
}

/// A signal, or one of its derivatives.
#[derive(Debug, Clone, Default)]
pub struct Variable {
    /// Its name, with a prime for each order of derivative.
    pub label: Label,
    /// The node that reads it.
    pub leaf: Id,
    /// Decides whether listings and the diagram show it.
    pub visibility: Visibility,
    /// The next in its chain, if anything has asked for that.
    pub derivative: Option<Var>,
    /// The variable that this is a derivative of, of whatever order; else itself.
    pub base: Var,
    /// A card integrates it, so it stays a state even where a constraint ties it.
    pub is_integrated: bool,
    /// The unknown of a `solve` card.
    pub is_solved: bool,
    /// A derivative of a cascade's output, which is listed as the state that it is in the companion form.
    pub is_listed_as_state: bool,
    /// From an `init` card or a block's argument.
    pub initial: Option<Initial>,
    /// From an `accel` card. It is rare, and is boxed to keep a variable small.
    pub factor: Option<Box<Initial>>,
}

/// A member of a chain.
#[derive(Debug, Clone, Copy)]
pub struct Derivative {
    /// 0 is the signal itself.
    pub order: usize,
    /// The member that has this order.
    pub variable: Var,
}

/// Appends a variable that is the base of a new chain.
pub fn new_variable(variables: &mut Vec<Variable>, graph: &mut Graph, label: Label, visibility: Visibility) -> Var {
    let index = variables.len();
    let leaf = graph.input(Input::Variable(index as u32));
    variables.push(Variable { label, leaf, visibility, base: index, ..Variable::default() });
    index
}

/// Finds or makes the next in a chain. It takes the parts of a draft one by one, for use inside a pass over the graph.
pub fn derivative(variables: &mut Vec<Variable>, graph: &mut Graph, lower: Var) -> Var {
    let Variable { ref label, visibility, base, derivative, .. } = variables[lower];
    if let Some(known) = derivative {
        return known;
    }

    let label = Label { name: label.name.clone() + "'", span: label.span };
    let higher = new_variable(variables, graph, label, visibility);
    variables[higher].base = base;
    variables[lower].derivative = Some(higher);
    higher
}
