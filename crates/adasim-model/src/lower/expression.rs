//! Expressions to graph nodes.

use super::{Builder, Call, Entity, Space};
use crate::blocks;
use crate::draft::{Equation, Form, Origin, Var, Visibility};
use crate::graph::{Binary, Id, Input, Node, Uses};
use adasim_deck::{Expr, ExprKind, Operator, Precedence, Reference, Span, limits};

impl<'a> Builder<'a> {
    pub fn value(&mut self, expr: &'a Expr) -> Option<Id> {
        self.value_into(expr, None)
    }

    /// A block that is the whole of `expr` may use `output` as its state.
    pub(super) fn value_into(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
        if self.depth > 4 * limits::NESTING {
            return self.fail(expr.span, "expressions and macros are nested past the limit", "give the parts names");
        }
        self.depth += 1;
        let value = self.lower(expr, output);
        self.depth -= 1;
        value
    }

    fn lower(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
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
                let (base, exponent) = (self.value(base), self.value(exponent));
                Some(self.graph().binary(Binary::Pow, base?, exponent?))
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Call(..) => self.call(expr, output),
        }
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Option<Id> {
        let mut previous = self.value(first);
        let compares = rest[0].0.precedence() == Precedence::Comparison;
        let mut total = if compares { Some(Id::ONE) } else { previous };
        for (operator, operand) in rest {
            let next = self.value(operand);
            total = total.zip(previous).zip(next).map(|((total, previous), next)| {
                // `a < b < c` means `a < b and b < c`.
                let value = self.operate(*operator, if compares { previous } else { total }, next);
                if compares { self.graph().and(total, value) } else { value }
            });
            previous = next;
        }
        total
    }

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

    fn reference(&mut self, reference: &'a Reference) -> Option<Id> {
        if let Some(index) = self.loop_index(reference) {
            return Some(self.graph().constant(index));
        }
        if let Some(variable) = self.own_element_variable(reference) {
            return Some(self.draft.leaf(variable));
        }
        let key = self.key(Space::Value, reference)?;
        if let Some(value) = self.measure_named(key) {
            return value;
        }
        match self.find(key) {
            Some(Entity::Variable(variable)) => Some(self.draft.leaf(variable)),
            Some(Entity::Parameter(index)) => self.parameter(index),
            Some(Entity::Argument(index)) => self.argument(index),
            _ if self.find(super::scope::Key { space: Space::Measure, ..key }).is_some() => {
                let message = format!("`{reference}` is a measure, and is known only after the run");
                self.fail(reference.span, message, "only `measure` and `minimize` cards can use it")
            }
            _ => self.unknown(key, &reference.name, reference.span, &[]),
        }
    }

    fn argument(&mut self, index: usize) -> Option<Id> {
        let super::scope::Argument { expr, context, value } = self.arguments[index];
        let value = value.unwrap_or_else(|| self.within(context, |b| b.value(expr)));
        self.arguments[index].value = Some(value);
        value
    }

    fn call(&mut self, expr: &'a Expr, output: Option<Var>) -> Option<Id> {
        let ExprKind::Call(name, arguments) = &expr.kind else { return None };
        let key = self.plain_key(Space::Function, &name.key);
        match self.find(key) {
            Some(Entity::Table(index)) => return self.table(index, arguments, expr.span),
            Some(Entity::Macro(index)) => {
                return self.call_macro(index, expr, None).map(|outputs| self.draft.leaf(outputs[0]));
            }
            _ => {}
        }
        match blocks::find(&name.key) {
            Some(block) => (block.lower)(&mut Call::new(self, block, expr, output)?),
            None if name.key == "log" => self.fail(name.span, "unknown function `log`", "write `ln` or `log10`"),
            None => {
                arguments.iter().take(1).for_each(|argument| _ = self.value(&argument.value));
                self.unknown(key, name, name.span, &blocks::names())
            }
        }
    }

    pub fn as_variable(&self, value: Id) -> Option<Var> {
        match self.draft.model.graph[value] {
            Node::Input(Input::Variable(variable)) => Some(variable as Var),
            _ => None,
        }
    }

    pub fn hidden_variable(&mut self, block: &str, span: Span) -> Var {
        self.draft.new_variable(self.block_label(block, span), Visibility::Hidden)
    }

    pub fn explicit(&mut self, variable: Var, value: Id, span: Span) {
        self.draft.equations.push(Equation { variable, form: Form::Explicit(value), origin: Origin::Card, span });
    }

    /// A derivative in time. Sorting works out what it is, by differentiating equations if it must.
    pub fn rate_of(&mut self, value: Id, order: usize, span: Span) -> Id {
        if !self.draft.model.graph.uses(value).any(Uses::MOVING) {
            return Id::ZERO;
        }
        let variable = self.as_variable(value).unwrap_or_else(|| {
            let variable = self.hidden_variable("input", span);
            self.explicit(variable, value, span);
            variable
        });
        let derivative = self.draft.derivative(variable, order);
        self.draft.leaf(derivative)
    }
}
