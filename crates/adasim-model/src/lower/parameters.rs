//! Parameters: their values in any order of definition, new values from outside, and which stay symbolic.
//!
//! A parameter is evaluated when it is first read. Its definition is that of its `param` card unless the command line
//! has another, and a value from a study outranks both. Most parameters fold into constants. Those that a study varies,
//! the inputs of a linearisation and those that are trimmed stay *symbolic*: each is an input of the graph, with a slot
//! in [`crate::Model::parameters`], in that order.

use super::declare::reference_of;
use super::declared::{Parameter, Progress};
use super::names::Context;
use super::outputs::is_in_main_file;
use super::{Builder, Entity, Space};
use crate::Label;
use crate::graph::Id;
use adasim_deck::{Assignment, CardKind, Diagnostic, Expr, ExprKind, Name, Reference, Span};

/// A step in the depth-first evaluation of parameters.
enum Task {
    /// Queues the parameters that this one reads.
    Visit(usize),
    /// Lowers its definition, now that those have their values.
    Define(usize),
}

/// Names ignore case. Folding allocates, so it is left to names that are not ASCII.
fn is_named(label: &Label, name: &str) -> bool {
    label.name.eq_ignore_ascii_case(name) || (!name.is_ascii() && Name::fold(&label.name) == Name::fold(name))
}

/// `k[1, 2]` as a label spells it.
fn spelling(target: &Expr) -> String {
    target.to_string().replace(' ', "")
}

/// What a symbolic slot holds until its parameter is evaluated.
fn vacant_slot() -> crate::Parameter {
    crate::Parameter { label: Label::default(), value: 0.0 }
}

impl<'a> Builder<'a> {
    /// Gives a parameter its name. Its value is worked out when it is first needed.
    pub(super) fn declare_parameter(&mut self, item: &'a Assignment) -> Option<()> {
        let ExprKind::Reference(reference) = &item.target.kind else {
            let hint = "an initial value is `init x' = ...`";
            return self.fail(item.target.span, "a parameter needs a plain name", hint);
        };
        let key = self.key(Space::Value, reference)?;
        self.define(key, &reference.name, reference.span, Entity::Parameter(self.parameters.len()))?;

        self.parameters.push(Parameter {
            label: self.label(key, &reference.name, reference.span),
            definition: &item.value,
            context: self.context,
            progress: Progress::Waiting,
            is_used: false,
        });
        Some(())
    }

    /// The definitions that the command line gives with `--set`.
    fn overriding_definitions(&self) -> impl DoubleEndedIterator<Item = &'a Assignment> + use<'a> {
        self.options.overrides.iter().flat_map(|card| match &card.kind {
            CardKind::Param(items) => &items[..],
            _ => &[],
        })
    }

    /// The slot of a parameter among the symbolic ones, if it is to be one.
    fn symbolic_slot(&self, label: &Label) -> Option<usize> {
        if let Some(slot) = self.draft.model.parameters.iter().position(|known| known.label == *label) {
            return Some(slot);
        }

        let inputs = &self.options.ports.inputs;
        let varied = self.options.varied.iter().map(|varied| varied.name.to_string());
        varied.chain(inputs.iter().map(spelling)).position(|name| is_named(label, &name))
    }

    /// Reserves the slots of the symbolic parameters, and then evaluates all.
    pub(super) fn bind_parameters(&mut self) {
        let inputs = &self.options.ports.inputs;
        self.draft.model.parameters.resize(self.options.varied.len() + inputs.len(), vacant_slot());

        for placed in self.cards(|kind| matches!(kind, CardKind::Trim { .. })) {
            self.context = placed.context;
            if let CardKind::Trim { parameter, .. } = &placed.card.kind {
                self.reserve_trimmed(parameter);
            }
        }
        self.evaluate_all_parameters();
    }

    /// Gives the parameter of a `trim` card a symbolic slot, unless it has one.
    fn reserve_trimmed(&mut self, parameter: &'a Reference) {
        // A name that is no parameter is reported when the card itself is lowered.
        let Some(index) = self.referenced_parameter(parameter) else { return };
        let label = self.parameters[index].label.clone();
        if self.symbolic_slot(&label).is_some() {
            return;
        }

        // The first pass has needed its value.
        if self.parameters[index].progress != Progress::Waiting {
            let message = format!("`{parameter}` shapes the deck, so it cannot be trimmed");
            self.error(parameter.span, message, "trim a parameter that no `for` or index reads");
        }
        self.draft.model.parameters.push(crate::Parameter { label, value: 0.0 });
    }

    /// The parameter that a reference means. It is no error if it means something else, or nothing.
    fn referenced_parameter(&mut self, reference: &'a Reference) -> Option<usize> {
        let key = self.key(Space::Value, reference)?;
        match self.find(key)? {
            Entity::Parameter(index) => Some(index),
            _ => None,
        }
    }

    /// Evaluates the parameters that nothing has read yet, so that faults in them are reported too.
    fn evaluate_all_parameters(&mut self) {
        self.context = Context::default();
        for index in 0..self.parameters.len() {
            self.evaluate_parameter(index);
        }
    }

    /// The value of a parameter that something reads.
    pub(super) fn parameter(&mut self, index: usize) -> Option<Id> {
        self.parameters[index].is_used = true;
        self.evaluate_parameter(index)
    }

    /// The node of a parameter, which is evaluated if it has not been.
    fn evaluate_parameter(&mut self, index: usize) -> Option<Id> {
        if self.parameters[index].progress == Progress::Waiting {
            self.evaluate_with_dependencies(index);
        }

        match self.parameters[index].progress {
            Progress::Done(value) => Some(value),
            Progress::Failed => None,
            Progress::Waiting | Progress::Started => {
                let Label { name, span } = self.parameters[index].label.clone();
                let message = format!("`{name}` is defined in terms of itself");
                self.fail(span, message, "give it a number, or use `solve`")
            }
        }
    }

    /// Keeps a stack of its own, since a chain of parameters may be too long for recursion.
    fn evaluate_with_dependencies(&mut self, wanted: usize) {
        let mut tasks = vec![Task::Visit(wanted)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(index) if self.parameters[index].progress == Progress::Waiting => {
                    self.parameters[index].progress = Progress::Started;
                    tasks.push(Task::Define(index));
                    self.queue_dependencies(index, &mut tasks);
                }
                Task::Visit(_) => {}
                Task::Define(index) => {
                    let (definition, context) = self.definition_in_force(index);
                    let value = self.within(context, |builder| builder.define_parameter(index, definition));
                    self.parameters[index].progress = Progress::finished(value);
                }
            }
        }
    }

    /// Adds a visit to each parameter that the definition of this one reads.
    fn queue_dependencies(&mut self, index: usize, tasks: &mut Vec<Task>) {
        let (definition, context) = self.definition_in_force(index);
        let mut references = Vec::new();
        definition.walk(&mut |expr| references.extend(reference_of(expr)));

        for reference in references {
            if let Some(read) = self.within(context, |builder| builder.referenced_parameter(reference)) {
                tasks.push(Task::Visit(read));
            }
        }
    }

    /// The last definition on the command line, or else the deck's, with the context to read it in.
    fn definition_in_force(&self, index: usize) -> (&'a Expr, Context) {
        let parameter = &self.parameters[index];
        match self.overriding_definitions().rfind(|item| is_named(&parameter.label, &spelling(&item.target))) {
            Some(item) => (&item.value, Context::default()),
            None => (parameter.definition, parameter.context),
        }
    }

    /// Gives the node that stands for the parameter from now on.
    fn define_parameter(&mut self, index: usize, definition: &'a Expr) -> Option<Id> {
        let label = self.parameters[index].label.clone();
        let mut value = self.fixed(definition, "a parameter")?;
        if let Some(new) = self.options.values.iter().rfind(|new| is_named(&label, &new.label.name)) {
            value = self.graph().constant(new.value);
        }

        let nominal = self.nominal(value);
        if !nominal.is_finite() {
            let message = format!("`{}` comes to {nominal}", label.name);
            let hint = "look for a division by zero, or a root or logarithm out of range";
            return self.fail(definition.span, message, hint);
        }
        self.draft.model.constants.push(crate::Parameter { label: label.clone(), value: nominal });

        let Some(slot) = self.symbolic_slot(&label) else { return Some(value) };
        let symbolic = &mut self.draft.model.parameters;
        if symbolic.len() <= slot {
            symbolic.resize(slot + 1, vacant_slot());
        }
        symbolic[slot] = crate::Parameter { label, value: nominal };
        Some(self.graph().parameter(slot as u32, nominal))
    }

    /// The parameter's name as it was defined, with the place of another card that speaks of it.
    pub(super) fn parameter_label(&self, index: usize, span: Span) -> Label {
        Label { name: self.parameters[index].label.name.clone(), span }
    }

    /// The parameter that `--set` or a `case`, `sweep` or `minimize` card names.
    pub(super) fn target_parameter(&mut self, target: &'a Expr) -> Option<usize> {
        let name = match &target.kind {
            ExprKind::Reference(reference) => self.key(Space::Value, reference)?.spell("", &reference.name.text),
            _ => spelling(target).into(),
        };
        self.named_parameter(&Label { name, span: target.span })
    }

    /// Looks for a parameter by its full name, such as `plant1.k[2]`. It is no error if there is none.
    pub(super) fn find_parameter(&mut self, name: &str) -> Option<usize> {
        for (index, parameter) in self.parameters.iter().enumerate().skip(self.parameters_indexed) {
            self.parameters_by_name.entry(Name::fold(&parameter.label.name)).or_insert(index);
        }
        self.parameters_indexed = self.parameters.len();

        self.parameters_by_name.get(&Name::fold(name)).copied()
    }

    /// The parameter of this name in the present scope, or else the one with this full name.
    pub(super) fn named_parameter(&mut self, wanted: &Label) -> Option<usize> {
        let local = format!("{}{}", self.scope().prefix, wanted.name);
        let found = self.find_parameter(&local).or_else(|| self.find_parameter(&wanted.name));
        if found.is_none() {
            self.report_unknown_parameter(wanted);
        }
        found
    }

    /// Reports a name that should be that of a parameter, and suggests one that is like it.
    fn report_unknown_parameter(&mut self, wanted: &Label) {
        // A name that comes from outside the deck may have no place.
        let span = Some(wanted.span).filter(|span| *span != Span::default());
        if self.broken.contains(Name::fold(&wanted.name).as_str()) || !self.is_worth_reporting(span) {
            return;
        }

        let error = Diagnostic::error(format!("`{}` is not a parameter of this deck", wanted.name)).at(span);
        let known = self.parameters.iter().map(|known| known.label.name.as_str());
        let remedy = if self.is_ada70 {
            "an ADA70 deck has none; `adasim convert` gives a deck that can have them".into()
        } else {
            format!("define it on a card `param {} = ...`", wanted.name)
        };
        self.report(error.suggest(&wanted.name, known, remedy));
    }

    /// Comes last, since a macro call in any expression may declare more parameters.
    pub(super) fn check_parameters(&mut self) {
        self.evaluate_all_parameters();

        // Every name that comes from outside the deck must be that of a parameter.
        let options = self.options;
        for item in self.overriding_definitions() {
            self.target_parameter(&item.target);
        }
        for new in &options.values {
            self.named_parameter(&new.label);
        }
        for label in &options.varied {
            self.named_parameter(label);
        }

        // `--set` may have replaced the only definition that read a parameter.
        let has_new_definitions = options.overrides.iter().any(|card| matches!(card.kind, CardKind::Param(_)));
        if !self.has_failed && !options.is_case && !has_new_definitions {
            self.warn_of_unused_parameters();
        }
    }

    /// A card in a `for` or a macro makes many parameters, and is used if any of them is. Those of an included
    /// library are not the user's slip.
    fn warn_of_unused_parameters(&mut self) {
        let used = self.parameters.iter().filter(|parameter| parameter.is_used);
        let mut used: Vec<_> = used.map(|parameter| parameter.label.span).collect();
        used.sort_unstable();

        let is_unused = |label: &&Label| is_in_main_file(label.span) && used.binary_search(&label.span).is_err();
        let labels = self.parameters.iter().map(|parameter| &parameter.label);
        let unused: Vec<_> = labels.filter(is_unused).cloned().collect();
        for Label { name, span } in unused {
            self.warn(span, format!("the parameter `{name}` is never used"), "use it or remove it");
        }
    }
}
