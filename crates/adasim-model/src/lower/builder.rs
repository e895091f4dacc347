//! The state of lowering: what the cards have declared so far, and the draft that they are turning into.
//!
//! An expression may call a macro, whose cards declare more names and hold more expressions. So all the parts of
//! lowering call one another, and share one [`Builder`]. This file has its fields and a few small helpers. Each of the
//! other files adds the methods for one kind of card or expression.

use super::declared::{Argument, Macro, Measure, Parameter, Placed, Table};
use super::names::{Context, Definition, Key, LoopIndex, Scope};
use super::step_response::PendingCheck;
use super::table_shape::Shape;
use crate::draft::{Draft, Var};
use crate::graph::{Graph, Id, Walker};
use crate::network::Network;
use crate::{Label, Options};
use adasim_deck::{CardKind, Diagnostic, Job, Span, limits};
use compact_str::CompactString;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::rc::Rc;

/// A guess at the size of the graph, for reserving its memory at once: so many nodes for each variable,
pub(super) const NODES_PER_VARIABLE: usize = 8;
/// and so many for the settings.
const SPARE_NODES: usize = 64;

/// Everything that is known of a job while it is lowered.
pub struct Builder<'a> {
    /// The result so far.
    pub draft: Draft,
    /// The elements and nodes, whose equations join the draft once all of them are known.
    pub network: Network,
    /// Working memory for walks over the graph.
    pub walker: Walker,
    /// Where the expression that is being lowered stands.
    pub context: Context,
    /// Some `noise` block has been left on the default seed.
    pub has_unseeded_noise: bool,
    /// What the command line or a study adds to the job.
    pub(super) options: &'a Options,
    /// The deck is in the ADA70 language, for which some messages are worded differently.
    pub(super) is_ada70: bool,

    /// The errors and warnings, in the order in which they were found.
    pub(super) diagnostics: Vec<Diagnostic>,
    /// There will be no model. The error may be one that the reader of the deck has reported.
    pub(super) has_failed: bool,
    /// Names that a faulty card may have defined, and that are therefore not reported as unknown.
    pub(super) broken: FxHashSet<&'a str>,

    /// The deck itself, then one for each macro call.
    pub(super) scopes: Vec<Scope>,
    /// By folded prefix, such as `plant1.`.
    pub(super) scopes_by_prefix: FxHashMap<String, u32>,
    /// One for each turn of each `for`.
    pub(super) loops: Vec<LoopIndex<'a>>,
    /// In the order of definition, so that the names that a card in a `for` reads lie near one another in memory.
    pub(super) names: IndexMap<Key<'a>, Definition, FxBuildHasher>,

    /// What [`super::Entity::Parameter`] refers to.
    pub(super) parameters: Vec<Parameter<'a>>,
    /// By folded name. It is filled only when a card asks for a parameter by name.
    pub(super) parameters_by_name: FxHashMap<String, usize>,
    /// How many of `parameters` have been entered in `parameters_by_name`.
    pub(super) parameters_indexed: usize,
    /// What [`super::Entity::Argument`] refers to.
    pub(super) arguments: Vec<Argument<'a>>,
    /// What [`super::Entity::Macro`] refers to.
    pub(super) macros: Vec<Macro<'a>>,
    /// Macro outputs that wait for their definition.
    pub(super) undefined_outputs: FxHashSet<Var>,
    /// What [`super::Entity::Table`] refers to.
    pub(super) tables: Vec<Table<'a>>,
    /// Tables that were read from files, by the place of the table's name and its number of inputs.
    pub(super) file_shapes: FxHashMap<(Span, usize), Rc<Shape>>,
    /// What [`super::Entity::Measure`] refers to.
    pub(super) measures: Vec<Measure<'a>>,
    /// Step measures whose signals are yet to be given a test for settling.
    pub(super) pending_checks: Vec<PendingCheck>,

    /// The cards that make equations or events. A macro call inside an expression adds more during the second pass.
    pub(super) equations: Vec<Placed<'a>>,
    /// How many of `equations` have been lowered.
    pub(super) equations_lowered: usize,
    /// Cards that are read once every signal is known.
    pub(super) later: Vec<Placed<'a>>,

    /// What the cards that have been expanded so far count against [`limits::CARDS`].
    pub(super) expanded: usize,
    /// A limit on size has been passed, so nothing more is expanded.
    pub(super) is_abandoned: bool,
    /// The depth of recursion through expressions and macros, which is limited to protect the stack.
    pub(super) depth: usize,

    /// The signal whose card is being lowered, after which its blocks are named.
    pub(super) owner: Option<Var>,
    /// A measure or an objective is being lowered, so probes are allowed.
    pub(super) in_measure: bool,
    /// The measure after which new probes are named.
    pub(super) measure_name: CompactString,
}

impl<'a> Builder<'a> {
    /// A builder that has read no card yet.
    pub(super) fn new(job: &'a Job, options: &'a Options) -> Self {
        let mut draft = Draft::default();
        draft.model.ada70 = job.ada70.clone();
        draft.model.span = job.span;
        // The first held slot is `Model::IN_STEADY_STATE`.
        draft.new_held();

        Self {
            draft,
            network: Network::default(),
            walker: Walker::default(),
            context: Context::default(),
            has_unseeded_noise: false,
            options,
            is_ada70: job.ada70.is_some(),
            diagnostics: vec![],
            has_failed: false,
            broken: Default::default(),
            scopes: vec![Scope::default()],
            scopes_by_prefix: Default::default(),
            loops: vec![],
            names: Default::default(),
            parameters: vec![],
            parameters_by_name: Default::default(),
            parameters_indexed: 0,
            arguments: vec![],
            macros: vec![],
            undefined_outputs: Default::default(),
            tables: vec![],
            file_shapes: Default::default(),
            measures: vec![],
            pending_checks: vec![],
            equations: vec![],
            equations_lowered: 0,
            later: vec![],
            expanded: 0,
            is_abandoned: false,
            depth: 0,
            owner: None,
            in_measure: false,
            measure_name: "the objective".into(),
        }
    }

    /// Reserves memory for the second pass, now that the first has counted the variables.
    pub(super) fn reserve_for_equations(&mut self) {
        let nodes = NODES_PER_VARIABLE * self.draft.variables.len() + SPARE_NODES;
        self.graph().reserve(nodes);
        self.draft.equations.reserve(self.equations.len());
    }

    /// A deck with nothing to work out is an error, unless another error may be the reason.
    pub(super) fn refuse_empty_deck(&mut self, span: Span) {
        if self.draft.variables.is_empty() && self.measures.is_empty() && !self.has_failed {
            self.error(span, "the deck defines no signals", "add a card such as `x' = 1 - x`");
        }
    }

    /// The graph that all expressions are lowered into.
    pub fn graph(&mut self) -> &mut Graph {
        &mut self.draft.model.graph
    }

    /// The value with the deck's own parameters; NaN for a node that reads more than parameters.
    pub fn nominal(&self, id: Id) -> f64 {
        self.draft.model.graph.nominal(id)
    }

    /// Whether so many more cards would be within the limits. The first refusal is reported, and is final.
    pub(super) fn has_room(&mut self, cards: f64, span: Span) -> bool {
        if self.is_abandoned {
            return false;
        }

        let has_too_many_cards = self.expanded as f64 + cards > limits::CARDS as f64;
        if has_too_many_cards || self.draft.model.graph.size() > limits::OPERATIONS {
            let message = format!(
                "the deck expands past the limit of {} cards or {} operations",
                limits::CARDS,
                limits::OPERATIONS
            );
            self.error(span, message, "check the bounds of `for` cards, and macros that call one another");
            self.is_abandoned = true;
        }
        !self.is_abandoned
    }

    /// The name for a block that has none of its own, such as `y.lag`.
    pub fn block_label(&self, block: &str, span: Span) -> Label {
        let Some(owner) = self.owner else { return Label { name: block.into(), span } };
        let base = self.draft.variables[owner].base;
        Label { name: self.draft.variables[base].label.name.clone() + "." + block, span }
    }

    /// The deck's cards of one kind, of those that are read once every signal is known.
    pub(super) fn cards(&self, is_wanted: impl Fn(&CardKind) -> bool) -> Vec<Placed<'a>> {
        self.later.iter().filter(|placed| is_wanted(&placed.card.kind)).copied().collect()
    }

    /// The command line's cards of one kind.
    pub(super) fn overrides(&self, is_wanted: impl Fn(&CardKind) -> bool) -> Vec<Placed<'a>> {
        let cards = self.options.overrides.iter().filter(|card| is_wanted(&card.kind));
        cards.map(|card| Placed { card, context: Context::default(), variable: None }).collect()
    }
}
