//! Macro calls.
//!
//! Each call opens a new scope, named after the macro and the number of the call, such as `plant1.`. The inputs are
//! defined there as the caller's expressions, the outputs as variables, and the body is then declared like any other
//! cards. No text is copied: the same cards are queued again under another context.

use super::call::{Formal, bind};
use super::declare::weight_of_text;
use super::declared::{Argument, Progress};
use super::names::{Context, Scope};
use super::{Builder, Entity, Space};
use crate::draft::Var;
use crate::graph::Id;
use adasim_deck::{Expr, ExprKind, MacroInput, Name, Span, limits};

/// Calls that are nested deeper than this are taken for a macro that calls itself.
const MOST_NESTED_CALLS: usize = limits::NESTING / 2;
/// A call takes more of the stack than one level of an expression does, and counts as this many.
const DEPTH_OF_CALL: usize = 4;
/// Below the limit for expressions, so that the message for endless recursion names the macro.
const MOST_DEPTH_AT_CALL: usize = 3 * limits::NESTING;

impl<'a> Builder<'a> {
    /// The value of a macro's input. All its uses share one copy of any blocks in it.
    pub(super) fn argument(&mut self, index: usize) -> Option<Id> {
        let Argument { expr, context, value } = self.arguments[index];
        match value {
            Progress::Done(value) => Some(value),
            Progress::Failed => None,
            // Defaults that read one another in a ring are stopped by the limit on depth.
            Progress::Waiting | Progress::Started => {
                let value = self.within(context, |builder| builder.value(expr));
                self.arguments[index].value = Progress::finished(value);
                value
            }
        }
    }

    /// Expands a call, and gives its outputs. They are `targets` where the call is the whole right side of a card.
    pub(super) fn call_macro(&mut self, index: usize, call: &'a Expr, targets: Option<&[Var]>) -> Option<Vec<Var>> {
        let ExprKind::Call(name, arguments) = &call.kind else { return None };
        let definition = self.macros[index].definition;
        self.check_output_count(definition, name, targets.map_or(1, <[Var]>::len), call.span)?;
        self.check_room_for_call(name, call.span)?;

        let inputs: Vec<_> = definition
            .inputs
            .iter()
            .map(|input| Formal { name: &input.name.key, is_optional: input.default.is_some() })
            .collect();
        let arguments = bind(name, &inputs, arguments, call.span).map_err(|error| self.report(*error)).ok()?;
        self.expanded += weight_of_call(definition);

        let caller = self.context;
        let inside = self.open_scope(index, call.span);
        self.depth += DEPTH_OF_CALL;
        let outputs = self.within(inside, |builder| {
            builder.define_inputs(definition, &arguments, caller)?;
            let outputs = builder.define_outputs(definition, targets)?;
            builder.declare_body(&definition.body);
            builder.report_undefined_outputs(definition, name, &outputs);
            Some(outputs)
        });
        self.depth -= DEPTH_OF_CALL;
        outputs
    }

    /// A call must take exactly as many outputs as the macro gives.
    fn check_output_count(
        &mut self,
        definition: &adasim_deck::Macro,
        name: &Name,
        taken: usize,
        span: Span,
    ) -> Option<()> {
        let given = definition.outputs.len();
        if taken == given {
            return Some(());
        }

        let outputs: Vec<_> = definition.outputs.iter().map(|output| output.text.as_str()).collect();
        let equals = if given > 0 { " = " } else { "" };
        let hint = format!("write `{}{equals}{name}(...)` on a card of its own", outputs.join(", "));
        self.fail(span, format!("`{name}` has {given} outputs, but {taken} are taken here"), hint)
    }

    /// Refuses a call that is nested too deeply, or that the limits on size leave no room for.
    fn check_room_for_call(&mut self, name: &Name, span: Span) -> Option<()> {
        if self.scope().depth >= MOST_NESTED_CALLS || self.depth > MOST_DEPTH_AT_CALL {
            self.error(span, format!("`{name}` is nested past the limit"), "a macro cannot call itself");
            self.is_abandoned = true;
        }
        self.has_room(1.0, span).then_some(())
    }

    /// The context of the body of a new call. The caller's loop indices cannot be seen from it.
    fn open_scope(&mut self, index: usize, call: Span) -> Context {
        let called = &mut self.macros[index];
        called.calls += 1;
        let prefix = format!("{}{}.", called.definition.name, called.calls);

        let scope = self.scopes.len() as u32;
        let depth = self.scope().depth + 1;
        self.scopes_by_prefix.entry(Name::fold(&prefix)).or_insert(scope);
        self.scopes.push(Scope { prefix, call, caller: self.context.scope, depth });
        Context { scope, ..Context::default() }
    }

    /// Defines each input in the new scope, as its argument or else its default.
    fn define_inputs(
        &mut self,
        definition: &'a adasim_deck::Macro,
        arguments: &[Option<&'a Expr>],
        caller: Context,
    ) -> Option<()> {
        for (MacroInput { name: input, default }, &given) in definition.inputs.iter().zip(arguments) {
            let expr = given.or(default.as_ref())?;
            let context = if given.is_some() {
                caller
            } else if reads_name(expr, input) {
                // In `k = k`, the default is the deck's own `k`.
                Context::default()
            } else {
                self.context
            };

            let entity = Entity::Argument(self.arguments.len());
            self.arguments.push(Argument { expr, context, value: Progress::Waiting });
            self.define_plain(Space::Value, input, entity)?;
        }
        Some(())
    }

    /// Defines each output in the new scope, as the caller's target or else as a new variable.
    fn define_outputs(&mut self, definition: &'a adasim_deck::Macro, targets: Option<&[Var]>) -> Option<Vec<Var>> {
        let mut variables = Vec::new();
        for (place, output) in definition.outputs.iter().enumerate() {
            let variable = match targets {
                Some(targets) => targets[place],
                None => {
                    let label = self.label(self.plain_key(Space::Value, &output.key), output, output.span);
                    self.draft.new_variable(label, self.visibility())
                }
            };
            self.define_plain(Space::Value, output, Entity::Variable(variable))?;
            self.undefined_outputs.insert(variable);
            variables.push(variable);
        }
        Some(variables)
    }

    /// Reports each output that the body has given no definition.
    fn report_undefined_outputs(&mut self, definition: &adasim_deck::Macro, name: &Name, variables: &[Var]) {
        for (output, variable) in definition.outputs.iter().zip(variables) {
            let is_undefined = self.undefined_outputs.remove(variable);
            if is_undefined && !self.broken.contains(output.key.as_str()) && !self.is_abandoned {
                let message = format!("`{name}` never defines its output `{output}`");
                self.error(output.span, message, format!("add a card `{output} = ...` to the macro"));
            }
        }
    }
}

/// What a call counts against the limit of cards, apart from its body.
fn weight_of_call(definition: &adasim_deck::Macro) -> usize {
    let defaults = definition.inputs.iter().filter_map(|input| input.default.as_ref());
    let weight_of_defaults: usize = defaults.map(|default| weight_of_text(default.span)).sum();
    1 + definition.inputs.len() + weight_of_defaults
}

/// Whether the name appears anywhere in the expression.
fn reads_name(expr: &Expr, wanted: &Name) -> bool {
    let mut is_found = false;
    expr.walk(&mut |part| is_found |= part.as_name().is_some_and(|name| name.key == wanted.key));
    is_found
}
