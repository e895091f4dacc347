//! The block diagram as the user would draw it: the named signals and elements, and which of them reads which.
//!
//! The model's variables are finer than that. So a signal and its derivatives make one [`Block`], and so do the
//! variables of one element of a network. The hidden variables inside a built-in block make none: a wire is followed
//! through them, and through memories and delay lines, to the named signal that feeds them.
//!
//! Only listings and pictures use the result.

use super::class::Classifier;
use super::reduced::Reduced;
use super::sort::Order;
use crate::draft::{Draft, Origin, Var, Visibility};
use crate::graph::{Id, Input, Node, Walker};
use crate::{Block, Label, SampleUpdate};

/// What the diagram needs to know of one signal, taken together with its derivatives.
#[derive(Clone, Default)]
struct SignalFacts {
    /// The equations that were written for it or for a derivative of it.
    equations: Vec<usize>,
    /// The element of the network that it belongs to, if any.
    element: Option<usize>,
    /// The number of the algebraic loop that it lies in, counted from 1.
    in_loop: Option<usize>,
    /// The block that shows it, once there is one. A hidden variable never has one.
    block: Option<usize>,
}

/// A diagram that is being built.
struct Diagram<'a> {
    /// The equations and their variables.
    draft: &'a Draft,
    /// One for each variable. Those of derivatives are not used.
    signals: Vec<SignalFacts>,
    /// The blocks so far, as yet without their wires.
    blocks: Vec<Block>,
    /// The signals of each block.
    members: Vec<Vec<Var>>,
    /// For each element of the network, its block once it has one.
    block_of_element: Vec<Option<usize>>,
    /// For each held slot that is the memory of a sampled block, the value that a tick gives it.
    memory_inputs: Vec<Option<Id>>,
}

/// The blocks in the order of evaluation. The `states` come first, since they are known when an evaluation starts.
pub fn blocks(draft: &Draft, reduced: &Reduced, states: &[Var], order: &Order) -> Vec<Block> {
    let mut diagram = Diagram {
        draft,
        signals: signal_facts(draft, order),
        blocks: vec![],
        members: vec![],
        block_of_element: vec![None; draft.elements.len()],
        memory_inputs: memory_inputs(draft),
    };

    let classifier = Classifier::new(draft, reduced);
    for &variable in states.iter().chain(&order.variables) {
        diagram.add_signal(draft.variables[variable].base, &classifier);
    }

    let mut walker = Walker::default();
    for block in 0..diagram.blocks.len() {
        diagram.blocks[block].reads = diagram.blocks_read_by(block, &mut walker);
    }
    diagram.blocks
}

/// Gathers the equations, the element and the loop of each signal.
fn signal_facts(draft: &Draft, order: &Order) -> Vec<SignalFacts> {
    let mut signals = vec![SignalFacts::default(); draft.variables.len()];
    for (index, equation) in draft.equations.iter().enumerate() {
        let signal = draft.variables[equation.variable].base;
        signals[signal].equations.push(index);

        if let Origin::Element(element) | Origin::Kirchhoff(element) = equation.origin
            && draft.variables[signal].visibility == Visibility::Physical
        {
            signals[signal].element = Some(element);
        }
    }

    for (members, number) in order.loops.iter().zip(1..) {
        for &member in members {
            signals[draft.variables[member].base].in_loop = Some(number);
        }
    }
    signals
}

/// See [`Diagram::memory_inputs`].
fn memory_inputs(draft: &Draft) -> Vec<Option<Id>> {
    let mut inputs = vec![None; draft.model.held];
    for SampleUpdate { update, .. } in &draft.model.events.samples {
        if let Input::Held(slot) = update.target {
            inputs[slot as usize] = Some(update.value);
        }
    }
    inputs
}

impl Diagram<'_> {
    /// Puts a signal into its element's block, or else into a new one. A signal may be offered more than once.
    fn add_signal(&mut self, signal: Var, classifier: &Classifier) {
        let SignalFacts { element, in_loop, block, .. } = self.signals[signal];
        if block.is_some() || self.draft.variables[signal].visibility == Visibility::Hidden {
            return;
        }

        let shared_block = element.and_then(|element| self.block_of_element[element]);
        let block = shared_block.unwrap_or_else(|| self.new_block(signal, classifier));

        self.signals[signal].block = Some(block);
        self.members[block].push(signal);
        if self.blocks[block].in_loop.is_none() {
            self.blocks[block].in_loop = in_loop;
        }
    }

    /// Adds an empty block that is named and classed after a signal or its element, and returns its place.
    fn new_block(&mut self, signal: Var, classifier: &Classifier) -> usize {
        let place = self.blocks.len();
        let facts = &self.signals[signal];

        let Label { mut name, mut span } = self.draft.variables[signal].label.clone();
        if let Some(&equation) = facts.equations.first() {
            span = self.draft.equations[equation].span;
        }
        if let Some(element) = facts.element {
            name.clone_from(&self.draft.elements[element].name);
            self.block_of_element[element] = Some(place);
        }

        self.members.push(vec![]);
        self.blocks.push(Block {
            label: Label { name, span },
            text: self.draft.texts.get(&span).cloned().unwrap_or_default(),
            class: classifier.class(signal),
            is_element: facts.element.is_some(),
            reads: vec![],
            in_loop: None,
        });
        place
    }

    /// The blocks that have a wire into `reader`, in rising order.
    fn blocks_read_by(&self, reader: usize, walker: &mut Walker) -> Vec<usize> {
        let model = &self.draft.model;
        let expressions = self.members[reader].iter().flat_map(|&signal| self.expressions_of(signal));

        let mut read = Vec::new();
        walker.walk(&model.graph, expressions, |id, next| match model.graph[id] {
            Node::Input(Input::Variable(variable)) => {
                let signal = self.draft.variables[variable as Var].base;
                match self.signals[signal].block {
                    Some(block) => read.push(block),
                    None => next.extend(self.expressions_of(signal)),
                }
            }
            Node::Input(Input::Held(slot)) => next.extend(self.memory_inputs[slot as usize]),
            node @ Node::Past { line, .. } => {
                next.extend(node.operands());
                next.push(model.delays[line as usize].input);
            }
            node => next.extend(node.operands()),
        });

        // A differential equation reads its own state, and an element its own variables. Neither is drawn as a wire.
        let block = &self.blocks[reader];
        if block.in_loop.is_none() || block.is_element {
            read.retain(|&other| other != reader);
        }
        read.sort_unstable();
        read.dedup();
        read
    }

    /// The expressions of all the equations that were written for a signal.
    fn expressions_of(&self, signal: Var) -> impl Iterator<Item = Id> {
        self.signals[signal].equations.iter().map(|&equation| self.draft.equations[equation].form.node())
    }
}
