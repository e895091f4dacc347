//! Expressions as written.
//!
//! This is the syntax tree that both spellings of a deck are read into. No name is resolved and nothing is simplified.
//! Brackets leave no node: they only shape the tree, and widen the span of what they enclose.

use crate::Span;

/// A word of the deck. Names ignore case but print as they were written.
#[derive(Debug, Clone)]
pub struct Name {
    /// As it was written.
    pub text: String,
    /// What names are compared by; see [`Name::fold`].
    pub key: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: &str, span: Span) -> Self {
        Self { text: text.to_owned(), key: Self::fold(text), span }
    }

    /// The same text for all spellings that differ only in case.
    ///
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
    /// Empty for a plain name.
    pub indices: Vec<Expr>,
    pub span: Span,
}

impl From<Name> for Reference {
    fn from(name: Name) -> Self {
        Self { span: name.span, name, indices: vec![] }
    }
}

/// An expression and where it stands.
#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The outermost operation of an expression.
#[derive(Debug, Clone)]
pub enum ExprKind {
    /// Never negative.
    Number(f64),
    /// `t`.
    Time,
    Pi,
    /// A signal, a parameter, or anything else that has a name.
    Reference(Reference),
    /// `x''`: what is differentiated, and how many times.
    Derivative(Box<Expr>, usize),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// The base and the exponent.
    Power(Box<Expr>, Box<Expr>),
    /// Operators of one precedence, grouped to the left. Flat, so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<Link>),
    /// A use of a function, a block, a table or a macro.
    Call(Name, Vec<Argument>),
}

/// `value` or `keyword = value`, in a call or on a component card.
#[derive(Debug, Clone)]
pub struct Argument {
    pub keyword: Option<Name>,
    pub value: Expr,
}

/// One step of an [`ExprKind::Chain`] after its first operand, such as `- b` in `a - b + c`.
#[derive(Debug, Clone)]
pub struct Link {
    /// What joins the operand to all that stands before it.
    pub operator: Operator,
    /// What stands to the right of the operator.
    pub operand: Expr,
}

/// What joins two operands of an [`ExprKind::Chain`].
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

/// How tightly an operation binds, loosest first.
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
    pub(crate) const ALL: [Self; 12] = [
        Self::Or,
        Self::And,
        Self::Less,
        Self::LessOrEqual,
        Self::Greater,
        Self::GreaterOrEqual,
        Self::Equal,
        Self::NotEqual,
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
    ];

    /// The standard spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }

    pub fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual | Self::Equal | Self::NotEqual => {
                Precedence::Comparison
            }
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide => Precedence::Product,
        }
    }
}

impl Expr {
    /// A number of either sign. A negative one becomes a negation, as it would if it were read.
    pub fn number(value: f64, span: Span) -> Self {
        let mut number = Self { kind: ExprKind::Number(value.abs()), span };
        if value < 0.0 {
            number.negate();
        }
        number
    }

    /// A reference with no indices.
    pub fn name(name: Name) -> Self {
        Self { span: name.span, kind: ExprKind::Reference(name.into()) }
    }

    /// `first` with each operator applied in turn, or `first` itself if there is none.
    pub fn chain(first: Self, rest: Vec<Link>) -> Self {
        match rest.last() {
            Some(last) => Self { span: first.span.to(last.operand.span), kind: ExprKind::Chain(Box::new(first), rest) },
            None => first,
        }
    }

    /// Changes the sign, by taking a minus off if there is one.
    pub fn negate(&mut self) {
        let placeholder = ExprKind::Time;
        self.kind = match std::mem::replace(&mut self.kind, placeholder) {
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
            ExprKind::Reference(reference) => {
                for index in &reference.indices {
                    index.walk(visit);
                }
            }
            ExprKind::Derivative(inner, _) | ExprKind::Negate(inner) | ExprKind::Not(inner) => inner.walk(visit),
            ExprKind::Power(base, exponent) => {
                base.walk(visit);
                exponent.walk(visit);
            }
            ExprKind::Chain(first, rest) => {
                first.walk(visit);
                for link in rest {
                    link.operand.walk(visit);
                }
            }
            ExprKind::Call(_, arguments) => {
                for argument in arguments {
                    argument.value.walk(visit);
                }
            }
        }
    }
}
