//! Expressions as written.

use crate::Span;

/// A word of the deck. Names ignore case but print as they were written.
#[derive(Debug, Clone)]
pub struct Name {
    pub text: String,
    pub key: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: &str, span: Span) -> Self {
        Self { text: text.to_owned(), key: Self::fold(text), span }
    }

    /// Going through the capitals also joins the micro sign with mu, and both lower-case sigmas.
    pub fn fold(text: &str) -> String {
        if text.is_ascii() {
            return text.to_ascii_lowercase();
        }
        text.to_uppercase().chars().flat_map(char::to_lowercase).collect()
    }
}

/// `x` or `x[i, j]`.
#[derive(Debug, Clone)]
pub struct Reference {
    pub name: Name,
    pub indices: Vec<Expr>,
    pub span: Span,
}

impl From<Name> for Reference {
    fn from(name: Name) -> Self {
        Self { span: name.span, name, indices: vec![] }
    }
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    /// Never negative.
    Number(f64),
    Time,
    Pi,
    Reference(Reference),
    Derivative(Box<Expr>, usize),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Power(Box<Expr>, Box<Expr>),
    /// Operators of one precedence, grouped to the left. Flat, so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Call(Name, Vec<Argument>),
}

#[derive(Debug, Clone)]
pub struct Argument {
    pub keyword: Option<Name>,
    pub value: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negate,
    Power,
    Atom,
}

impl Operator {
    pub(crate) const ALL: [(Self, &str, Precedence); 12] = [
        (Self::Or, "or", Precedence::Or),
        (Self::And, "and", Precedence::And),
        (Self::Less, "<", Precedence::Comparison),
        (Self::LessOrEqual, "<=", Precedence::Comparison),
        (Self::Greater, ">", Precedence::Comparison),
        (Self::GreaterOrEqual, ">=", Precedence::Comparison),
        (Self::Equal, "==", Precedence::Comparison),
        (Self::NotEqual, "!=", Precedence::Comparison),
        (Self::Add, "+", Precedence::Sum),
        (Self::Subtract, "-", Precedence::Sum),
        (Self::Multiply, "*", Precedence::Product),
        (Self::Divide, "/", Precedence::Product),
    ];

    pub fn symbol(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn precedence(self) -> Precedence {
        Self::ALL[self as usize].2
    }
}

impl Expr {
    pub fn number(value: f64, span: Span) -> Self {
        let mut number = Self { kind: ExprKind::Number(value.abs()), span };
        if value < 0.0 {
            number.negate();
        }
        number
    }

    pub fn name(name: Name) -> Self {
        Self { span: name.span, kind: ExprKind::Reference(name.into()) }
    }

    pub fn chain(first: Self, rest: Vec<(Operator, Self)>) -> Self {
        match rest.last() {
            Some((_, last)) => Self { span: first.span.to(last.span), kind: ExprKind::Chain(Box::new(first), rest) },
            None => first,
        }
    }

    pub fn negate(&mut self) {
        self.kind = match std::mem::replace(&mut self.kind, ExprKind::Time) {
            ExprKind::Negate(inner) => inner.kind,
            kind => ExprKind::Negate(Box::new(Self { kind, span: self.span })),
        };
    }

    /// The name, if the expression is nothing more.
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Reference(reference) if reference.indices.is_empty() => Some(&reference.name),
            _ => None,
        }
    }

    /// What stands under the primes, and how many there are.
    pub fn without_primes(&self) -> (&Self, usize) {
        match &self.kind {
            ExprKind::Derivative(inner, order) => (inner, *order),
            _ => (self, 0),
        }
    }

    /// Calls `visit` on this expression and all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Time | ExprKind::Pi => {}
            ExprKind::Reference(reference) => reference.indices.iter().for_each(|index| index.walk(visit)),
            ExprKind::Derivative(inner, _) | ExprKind::Negate(inner) | ExprKind::Not(inner) => inner.walk(visit),
            ExprKind::Power(base, exponent) => [base, exponent].into_iter().for_each(|side| side.walk(visit)),
            ExprKind::Chain(first, rest) => {
                first.walk(visit);
                rest.iter().for_each(|(_, operand)| operand.walk(visit));
            }
            ExprKind::Call(_, arguments) => arguments.iter().for_each(|argument| argument.value.walk(visit)),
        }
    }
}
