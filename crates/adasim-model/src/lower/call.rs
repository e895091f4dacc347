//! One use of a block or a function, with its arguments matched to their names.
//!
//! A block is handed a [`Call`], and asks it for each argument by name and by kind: as a signal, which may vary, or as
//! a fixed value, which may read only parameters. An argument is lowered when it is asked for, and the call words the
//! message if it is not of that kind.

use super::Builder;
use crate::Label;
use crate::draft::Var;
use crate::graph::{Graph, Id, Unary};
use adasim_deck::{Argument, Diagnostic, Expr, ExprKind, Name, Span, limits};

/// As the last input of a block, this stands for any number of further arguments.
const ANY_MORE: &str = "...";

/// An input as a block or a macro declares it.
#[derive(Clone, Copy)]
pub struct Formal<'a> {
    /// What a keyword argument calls it.
    pub name: &'a str,
    /// A call may leave it out.
    pub is_optional: bool,
}

impl<'a> Formal<'a> {
    /// Reads a list such as `u, tau?`, for a call that has so many arguments.
    fn parse_list(list: &'a str, arguments: usize) -> Vec<Self> {
        let parse = |text: &'a str| Self { name: text.trim_end_matches('?'), is_optional: text.ends_with('?') };
        let mut inputs: Vec<_> = list.split(", ").map(parse).collect();
        if inputs.pop_if(|last| last.name == ANY_MORE).is_some() {
            inputs.resize(inputs.len().max(arguments), Self { name: ANY_MORE, is_optional: true });
        }
        inputs
    }

    /// As a hint shows it.
    fn spell(&self) -> String {
        if self.is_optional { format!("[{}]", self.name) } else { self.name.into() }
    }
}

/// Matches arguments to inputs, by keyword or else by position. Gives the argument of each input, if it has one.
pub fn bind<'a>(
    callee: &Name,
    inputs: &[Formal],
    arguments: &'a [Argument],
    span: Span,
) -> Result<Vec<Option<&'a Expr>>, Box<Diagnostic>> {
    let fault = |span, message: String| {
        let form: Vec<_> = inputs.iter().map(Formal::spell).collect();
        let hint = format!("the call reads `{callee}({})`", form.join(", "));
        Box::new(Diagnostic::error(message).at(span).hint(hint))
    };

    let mut bound = vec![None; inputs.len()];
    for (position, Argument { keyword, value }) in arguments.iter().enumerate() {
        let place = match keyword {
            Some(keyword) => inputs
                .iter()
                .position(|input| input.name == keyword.key)
                .ok_or_else(|| fault(keyword.span, format!("`{callee}` has no argument `{keyword}`")))?,
            None if position < inputs.len() => position,
            None => return Err(fault(value.span, format!("this is one argument too many for `{callee}`"))),
        };
        if bound[place].is_some() {
            return Err(fault(value.span, format!("`{}` is given twice", inputs[place].name)));
        }
        bound[place] = Some(value);
    }

    for (input, argument) in inputs.iter().zip(&bound) {
        if !input.is_optional && argument.is_none() {
            return Err(fault(span, format!("`{callee}` needs its argument `{}`", input.name)));
        }
    }
    Ok(bound)
}

/// What a block sees of its call. As with the builder, `None` means that an error has been reported.
pub struct Call<'b, 'a> {
    /// Gives a block the draft, and takes its errors.
    pub builder: &'b mut Builder<'a>,
    /// The whole call.
    pub span: Span,
    /// The block's name, as the deck wrote it.
    name: &'a Name,
    /// The inputs that the block declares.
    inputs: Vec<Formal<'static>>,
    /// The argument of each input, unless it was left out.
    arguments: Vec<Option<&'a Expr>>,
    /// The signal that the card defines, where the call is its whole right side.
    output: Option<Var>,
}

impl<'b, 'a> Call<'b, 'a> {
    /// The call that `expr` makes of a block with these inputs. `output` is the signal that it wholly defines, if any.
    pub(super) fn new(
        builder: &'b mut Builder<'a>,
        inputs: &'static str,
        expr: &'a Expr,
        output: Option<Var>,
    ) -> Option<Self> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        let mut call = Self::with_inputs(builder, name, inputs, arguments, expr.span)?;
        call.output = output;
        Some(call)
    }

    /// `inputs` reads as in `u, tau?`, where the mark means that it may be left out; a last `...` takes any more.
    pub fn with_inputs(
        builder: &'b mut Builder<'a>,
        name: &'a Name,
        inputs: &'static str,
        arguments: &'a [Argument],
        span: Span,
    ) -> Option<Self> {
        let inputs = Formal::parse_list(inputs, arguments.len());
        let mut arguments = bind(name, &inputs, arguments, span).map_err(|error| builder.report(*error)).ok()?;

        // To write `none` is to leave an argument out. A macro can hand that on from its caller.
        for (argument, input) in arguments.iter_mut().zip(&inputs) {
            if input.is_optional
                && let Some(expr) = *argument
            {
                let (written, _) = builder.as_written(expr);
                if written.as_name().is_some_and(|name| name.key == "none") {
                    *argument = None;
                }
            }
        }
        Some(Self { builder, span, name, inputs, arguments, output: None })
    }

    /// The name that is called, in lower case.
    pub fn key(&self) -> &str {
        &self.name.key
    }

    /// The graph that the block is to build its output in.
    pub fn graph(&mut self) -> &mut Graph {
        self.builder.graph()
    }

    /// The argument as it stands in the call. Here `None` is no error: it was left out.
    pub fn expr(&self, input: &str) -> Option<&'a Expr> {
        let place = self.inputs.iter().position(|formal| formal.name == input)?;
        self.arguments[place]
    }

    /// Whether the call has an argument for this input.
    pub fn is_given(&self, input: &str) -> bool {
        self.expr(input).is_some()
    }

    /// An argument that may vary. One that was left out is zero.
    pub fn signal(&mut self, input: &str) -> Option<Id> {
        self.signal_or(input, Id::ZERO)
    }

    /// An argument that may vary, or `default` if it was left out.
    pub fn signal_or(&mut self, input: &str, default: Id) -> Option<Id> {
        match self.expr(input) {
            Some(expr) => self.builder.value(expr),
            None => Some(default),
        }
    }

    /// After `?` has dealt with an error, what remains is the argument if it was given.
    pub fn optional_signal(&mut self, input: &str) -> Option<Option<Id>> {
        if self.is_given(input) { self.signal(input).map(Some) } else { Some(None) }
    }

    /// Every argument, all of them lowered even after a fault in one.
    pub fn signals(&mut self) -> Option<Vec<Id>> {
        let values: Vec<_> = self.arguments.iter().flatten().map(|expr| self.builder.value(expr)).collect();
        values.into_iter().collect()
    }

    /// An argument that must be a finite expression of parameters. One that was left out is zero.
    pub fn fixed(&mut self, input: &str) -> Option<Id> {
        let Some(expr) = self.expr(input) else { return Some(Id::ZERO) };
        let value = self.builder.fixed(expr, &format!("`{input}` of `{}`", self.name))?;

        let graph = self.graph();
        let size = graph.unary(Unary::Abs, value);
        let largest = graph.constant(f64::MAX);
        let is_finite = graph.at_least(largest, size);
        self.require(input, is_finite, "must be a finite number")?;
        Some(value)
    }

    /// As [`Self::optional_signal`], for a fixed argument.
    pub fn optional_fixed(&mut self, input: &str) -> Option<Option<Id>> {
        if self.is_given(input) { self.fixed(input).map(Some) } else { Some(None) }
    }

    /// A fixed argument that must be above zero.
    pub fn positive(&mut self, input: &str) -> Option<Id> {
        let value = self.fixed(input)?;
        let holds = self.graph().greater(value, Id::ZERO);
        self.require(input, holds, "must be above zero")?;
        Some(value)
    }

    /// As [`Self::positive`], or `default` if it was left out.
    pub fn positive_or(&mut self, input: &str, default: f64) -> Option<Id> {
        if self.is_given(input) { self.positive(input) } else { Some(self.graph().constant(default)) }
    }

    /// A fixed argument that must be zero or above.
    pub fn not_negative(&mut self, input: &str) -> Option<Id> {
        let value = self.fixed(input)?;
        let holds = self.graph().at_least(value, Id::ZERO);
        self.require(input, holds, "cannot be negative")?;
        Some(value)
    }

    /// Checks that two limits are in order, where both are given and fixed.
    pub fn ordered(
        &mut self,
        (low_name, low): (&str, Option<Id>),
        (high_name, high): (&str, Option<Id>),
    ) -> Option<()> {
        let (Some(low), Some(high)) = (low, high) else { return Some(()) };
        let holds = self.graph().at_least(high, low);
        if !self.graph().is_fixed(holds) {
            return Some(());
        }
        self.require(high_name, holds, &format!("cannot be below `{low_name}`"))
    }

    /// Checks a condition on parameters. The message points at the argument where its value was written.
    pub fn require(&mut self, input: &str, condition: Id, rule: &str) -> Option<()> {
        let span = self.expr(input).map_or(self.span, |expr| self.builder.as_written(expr).0.span);
        let message = format!("`{input}` of `{}` {rule}", self.name);
        self.builder.require(condition, span, &message, "give it another value")
    }

    /// What messages call this use of the block.
    pub fn label(&self) -> Label {
        match self.output {
            Some(output) => Label { span: self.span, ..self.builder.draft.variables[output].label.clone() },
            None => self.builder.block_label(&self.name.key, self.span),
        }
    }

    /// The variable that holds the block's output: the card's own name where the block is its whole right side.
    pub fn output(&mut self) -> Var {
        self.output.unwrap_or_else(|| self.builder.hidden_variable(&self.name.key, self.span))
    }

    /// For a block that is built from others, none of which is its output.
    pub fn detach_output(&mut self) {
        self.output = None;
    }

    /// Checks the order of a transfer function.
    pub fn order_within_limit(&mut self, order: usize) -> Option<()> {
        if order <= limits::ORDER {
            return Some(());
        }
        let message = format!("the order of this ratio is past the limit of {}", limits::ORDER);
        self.builder.fail(self.span, message, "split it into several blocks")
    }
}
