//! Expressions to graph nodes.
//!
//! An expression is lowered by recursion, from left to right. A signal becomes the leaf of its variable and not its
//! definition, so the cards may come in any order. A call goes to the deck's own table or macro of that name if there
//! is one, and else to a built-in block, which may add variables and equations of its own.

use super::{Builder, Call, Entity, Key, Space};
use crate::blocks;
use crate::draft::{Equation, Form, Origin, Var, Visibility};
use crate::graph::{Binary, Id, Input, Node, Uses};
use adasim_deck::{Expr, ExprKind, Link, Operator, Precedence, Reference, Span, limits};

/// The reader limits the nesting of one expression, but macro arguments, parameters and measures lead into others.
const MOST_DEPTH: usize = 4 * limits::NESTING;

impl<'a> Builder<'a> {
    /// The node of an expression in the present context.
    pub fn value(&mut self, expr: &'a Expr) -> Option<Id> {
        self.value_into(expr, None)
    }

    /// A block that is the whole of `expr` may use `output` as its state.
    pub(super) fn value_into(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
        if self.depth > MOST_DEPTH {
            return self.fail(expr.span, "expressions and macros are nested past the limit", "give the parts names");
        }

        self.depth += 1;
        let value = self.lower_expression(expr, output);
        self.depth -= 1;
        value
    }

    /// Lowers the outermost operation of an expression, and its operands by recursion.
    fn lower_expression(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
        match &expr.kind {
            ExprKind::Number(value) => Some(self.graph().constant(*value)),
            ExprKind::Pi => Some(self.graph().constant(std::f64::consts::PI)),
            ExprKind::Time => Some(self.graph().input(Input::Time)),
            ExprKind::Reference(reference) => self.reference(reference),
            ExprKind::Derivative(inner, order) => {
                let value = self.value(inner)?;
                Some(self.rate_of(value, *order, expr.span))
            }
            ExprKind::Negate(inner) => self.value(inner).map(|value| self.graph().neg(value)),
            ExprKind::Not(inner) => self.value(inner).map(|value| self.graph().not(value)),
            ExprKind::Power(base, exponent) => {
                let base = self.value(base);
                let exponent = self.value(exponent);
                Some(self.graph().binary(Binary::Pow, base?, exponent?))
            }
            ExprKind::Chain(first, rest) => match rest[0].operator.precedence() {
                Precedence::Comparison => self.comparison_chain(first, rest),
                _ => self.operator_chain(first, rest),
            },
            ExprKind::Call(..) => self.call(expr, output),
        }
    }

    /// `a - b + c` means `(a - b) + c`.
    fn operator_chain(&mut self, first: &'a Expr, rest: &'a [Link]) -> Option<Id> {
        let mut total = self.value(first);
        for Link { operator, operand } in rest {
            let next = self.value(operand);
            total = total.zip(next).map(|(left, right)| self.operate(*operator, left, right));
        }
        total
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparison_chain(&mut self, first: &'a Expr, rest: &'a [Link]) -> Option<Id> {
        let mut previous = self.value(first);
        let mut all_hold = Some(Id::ONE);
        for Link { operator, operand } in rest {
            let next = self.value(operand);
            all_hold = match (all_hold, previous, next) {
                (Some(so_far), Some(left), Some(right)) => {
                    let holds = self.operate(*operator, left, right);
                    Some(self.graph().and(so_far, holds))
                }
                _ => None,
            };
            previous = next;
        }
        all_hold
    }

    /// The node of `a operator b`.
    fn operate(&mut self, operator: Operator, a: Id, b: Id) -> Id {
        let graph = self.graph();
        match operator {
            Operator::Or => graph.or(a, b),
            Operator::And => graph.and(a, b),
            Operator::Less => graph.greater(b, a),
            Operator::LessOrEqual => graph.at_least(b, a),
            Operator::Greater => graph.greater(a, b),
            Operator::GreaterOrEqual => graph.at_least(a, b),
            Operator::Equal => graph.equal(a, b),
            Operator::NotEqual => {
                let equal = graph.equal(a, b);
                graph.not(equal)
            }
            Operator::Add => graph.add(a, b),
            Operator::Subtract => graph.sub(a, b),
            Operator::Multiply => graph.mul(a, b),
            Operator::Divide => graph.div(a, b),
        }
    }

    /// The index of a `for` comes first, then an element's `across` or `through`, then a value, and last a measure.
    fn reference(&mut self, reference: &'a Reference) -> Option<Id> {
        if let Some(index) = self.loop_index(reference) {
            return Some(self.graph().constant(index));
        }
        if let Some(variable) = self.present_element_variable(reference) {
            return Some(self.draft.leaf(variable));
        }

        let key = self.key(Space::Value, reference)?;
        match self.find(key) {
            Some(Entity::Variable(variable)) => Some(self.draft.leaf(variable)),
            Some(Entity::Parameter(index)) => self.parameter(index),
            Some(Entity::Argument(index)) => self.argument(index),
            _ => self.measure_reference(reference, key),
        }
    }

    /// A name that is not that of a value can only be a measure's.
    fn measure_reference(&mut self, reference: &'a Reference, key: Key<'a>) -> Option<Id> {
        match self.find(Key { space: Space::Measure, ..key }) {
            Some(Entity::Measure(index)) if self.in_measure => self.measure(index),
            Some(_) => {
                let message = format!("`{reference}` is a measure, and is known only after the run");
                self.fail(reference.span, message, "only `measure` and `minimize` cards can use it")
            }
            None => self.unknown(key, &reference.name, reference.span, &[]),
        }
    }

    /// Lowers a call of a table, a macro or a built-in block, which are looked for in that order.
    fn call(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        let key = self.plain_key(Space::Function, &name.key);
        match self.find(key) {
            Some(Entity::Table(index)) => return self.table(index, arguments, expr.span),
            Some(Entity::Macro(index)) => {
                let outputs = self.call_macro(index, expr, None)?;
                return Some(self.draft.leaf(outputs[0]));
            }
            _ => {}
        }

        if let Some(block) = blocks::find(&name.key) {
            let mut call = Call::new(self, block.inputs(), expr, output)?;
            return (block.lower)(&mut call);
        }
        if name.key == "log" {
            return self.fail(name.span, "unknown function `log`", "write `ln` or `log10`");
        }

        // Whatever function was meant, its first argument is most likely a signal, and can be checked.
        if let Some(first) = arguments.first() {
            self.value(&first.value);
        }
        self.unknown(key, name, name.span, &blocks::names())
    }

    /// The variable whose leaf this node is.
    pub fn as_variable(&self, value: Id) -> Option<Var> {
        match self.draft.model.graph[value] {
            Node::Input(Input::Variable(variable)) => Some(variable as Var),
            _ => None,
        }
    }

    /// A variable for a block's own use, named after the signal whose card is being lowered.
    pub fn hidden_variable(&mut self, block: &str, span: Span) -> Var {
        self.draft.new_variable(self.block_label(block, span), Visibility::Hidden)
    }

    /// Adds the equation `variable = value`.
    pub fn explicit(&mut self, variable: Var, value: Id, span: Span) {
        self.draft.equations.push(Equation { variable, form: Form::Explicit(value), origin: Origin::Card, span });
    }

    /// A derivative in time. Sorting works out what it is, by differentiating equations if it must.
    pub fn rate_of(&mut self, value: Id, order: usize, span: Span) -> Id {
        if !self.draft.model.graph.uses(value).any(Uses::MOVING) {
            return Id::ZERO;
        }

        // Only a variable has derivatives, so any other expression is given one.
        let variable = self.as_variable(value).unwrap_or_else(|| {
            let variable = self.hidden_variable("input", span);
            self.explicit(variable, value, span);
            variable
        });
        let derivative = self.draft.derivative(variable, order);
        self.draft.leaf(derivative)
    }
}
