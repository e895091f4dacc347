//! Tokens to expressions, and the small steps that the cards are parsed with.

use super::lexer::{Kind, Token};
use crate::{Argument, Assignment, Diagnostic, Expr, ExprKind, Name, Operator, Precedence, Reference, Span, limits};

pub type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub struct Parser<'a> {
    /// Ends with [`Kind::End`].
    pub tokens: &'a [Token<'a>],
    at: usize,
    depth: usize,
    /// How the card being read should look, for the hint of a syntax error.
    pub form: &'static str,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        Self { tokens, at: 0, depth: 0, form: "" }
    }

    pub fn whole_span(&self) -> Span {
        self.tokens[0].span.to(self.tokens[self.tokens.len() - 1].span)
    }

    pub fn peek(&self) -> &'a Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> &'a Token<'a> {
        &self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> &'a Token<'a> {
        let token = self.peek();
        self.at += 1;
        token
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].span)
    }

    pub fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let token = self.peek();
        let before = &self.tokens[self.at.saturating_sub(1)];
        let error = match &token.kind {
            Kind::Invalid(message, hint) => return Diagnostic::error(message).at(token.span).hint(*hint).into(),
            Kind::End => Diagnostic::error(format!("expected {what}, but the card ends")),
            _ => Diagnostic::error(format!("expected {what}, found `{}`", token.text)),
        };
        let touches = self.at > 0 && before.span.end == token.span.start;
        let after_value = matches!(before.kind, Kind::Number(_) | Kind::Symbol(")"));
        let hint = match token.kind {
            Kind::Word | Kind::Symbol("(") if touches && after_value => "write `*` for a product, and no units".into(),
            Kind::Symbol(",") if touches && matches!(self.ahead(1).kind, Kind::Number(_)) && after_value => {
                "write decimals with a point".into()
            }
            Kind::Symbol("=") if what != "a value" => {
                "a comparison is `==`; a line that ends in a comma or an operator goes on in the next".into()
            }
            _ => format!("the card reads `{}`", self.form),
        };
        error.at(token.span).hint(hint).into()
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list in round brackets, which may be empty.
    pub fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.expect("(")?;
        let items = if self.peek().is(")") { vec![] } else { self.list(item)? };
        self.expect(")")?;
        Ok(items)
    }

    /// The expression after `word`, if the word is there.
    pub fn after(&mut self, word: &str) -> Result<Option<Expr>> {
        self.eat(word).then(|| self.expression()).transpose()
    }

    pub fn required(&mut self, word: &str) -> Result<Expr> {
        self.expect(word)?;
        self.expression()
    }

    pub fn name(&mut self) -> Result<Name> {
        if self.peek().kind != Kind::Word {
            return Err(self.expected("a name"));
        }
        let token = self.advance();
        Ok(Name::new(token.text, token.span))
    }

    /// A name that a card gives a meaning to.
    pub fn new_name(&mut self) -> Result<Name> {
        let name = self.name()?;
        let meaning = match name.key.as_str() {
            "t" => "the time",
            "pi" | "π" => "the constant 3.14159...",
            "and" | "or" | "not" => "an operator",
            _ => return Ok(name),
        };
        let error = Diagnostic::error(format!("`{name}` is {meaning} and cannot be given another meaning"));
        Err(error.at(name.span).hint("choose another name; names ignore case").into())
    }

    pub fn text(&mut self, what: &str) -> Result<(String, Span)> {
        let Kind::Text(text) = &self.peek().kind else { return Err(self.expected(what)) };
        Ok((text.clone(), self.advance().span))
    }

    pub fn reference(&mut self) -> Result<Reference> {
        let name = self.new_name()?;
        let mut indices = Vec::new();
        while self.eat("[") {
            indices.extend(self.list(Self::expression)?);
            self.expect("]")?;
        }
        Ok(Reference { span: self.since(name.span), name, indices })
    }

    /// What may be given a value: `x`, `x[i]'` or `across(c1)`.
    pub fn target(&mut self) -> Result<Expr> {
        if self.ahead(1).is("(") && self.peek().kind == Kind::Word {
            return self.primed();
        }
        let reference = self.reference()?;
        self.primes(Expr { span: reference.span, kind: ExprKind::Reference(reference) })
    }

    pub fn assignment(&mut self) -> Result<Assignment> {
        Ok(Assignment { target: self.target()?, value: self.required("=")? })
    }

    pub fn equation(&mut self) -> Result<Assignment> {
        Ok(Assignment { target: self.expression()?, value: self.required("=")? })
    }

    pub fn argument(&mut self) -> Result<Argument> {
        let keyword = self.ahead(1).is("=").then(|| self.name()).transpose()?;
        self.at += usize::from(keyword.is_some());
        Ok(Argument { keyword, value: self.expression()? })
    }

    pub fn expression(&mut self) -> Result<Expr> {
        self.nested(|parser| parser.tighter_than(None))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if self.depth == limits::NESTING {
            let error = Diagnostic::error(format!("the expression is nested past the limit of {}", limits::NESTING));
            return Err(error.at(self.peek().span).hint("give its parts names").into());
        }
        self.depth += 1;
        let expr = parse(self);
        self.depth -= 1;
        expr
    }

    fn operator(&self) -> Option<Operator> {
        Operator::ALL.iter().find(|(_, symbol, _)| self.peek().is(symbol)).map(|entry| entry.0)
    }

    fn tighter_than(&mut self, outer: Option<Precedence>) -> Result<Expr> {
        let mut left = self.prefixed()?;
        while let Some(level) = self.operator().map(Operator::precedence).filter(|&level| Some(level) > outer) {
            let mut rest = Vec::new();
            while let Some(operator) = self.operator().filter(|operator| operator.precedence() == level) {
                self.advance();
                rest.push((operator, self.tighter_than(Some(level))?));
            }
            left = Expr::chain(left, rest);
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let start = self.peek().span;
        let kind = if self.eat("not") {
            ExprKind::Not(self.nested(|parser| parser.tighter_than(Some(Precedence::Not)))?.into())
        } else if self.eat("-") {
            ExprKind::Negate(self.nested(Self::prefixed)?.into())
        } else if self.eat("+") {
            return self.nested(Self::prefixed);
        } else {
            let base = self.primed()?;
            let exponent = match self.peek().kind {
                Kind::Symbol("²") => Expr::number(2.0, self.advance().span),
                Kind::Symbol("³") => Expr::number(3.0, self.advance().span),
                _ if self.eat("^") => self.nested(Self::prefixed)?,
                _ => return Ok(base),
            };
            ExprKind::Power(base.into(), exponent.into())
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn primed(&mut self) -> Result<Expr> {
        let atom = self.atom()?;
        self.primes(atom)
    }

    fn primes(&mut self, inner: Expr) -> Result<Expr> {
        let Kind::Primes(order) = self.peek().kind else { return Ok(inner) };
        let span = inner.span.to(self.advance().span);
        let (inner, order) = match inner.kind {
            ExprKind::Derivative(base, lower) => (base, lower + order),
            _ => (inner.into(), order),
        };
        if order > limits::ORDER {
            let error =
                Diagnostic::error(format!("the order of this derivative is past the limit of {}", limits::ORDER));
            return Err(error.at(span).hint("write it as several equations of lower order").into());
        }
        Ok(Expr { kind: ExprKind::Derivative(inner, order), span })
    }

    pub fn atom(&mut self) -> Result<Expr> {
        let token = self.peek();
        let kind = match token.kind {
            Kind::Number(value) => {
                self.advance();
                ExprKind::Number(value)
            }
            Kind::Symbol("(") => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")")?;
                inner.kind
            }
            Kind::Word if self.eat("t") => ExprKind::Time,
            Kind::Word if self.eat("pi") || self.eat("π") => ExprKind::Pi,
            Kind::Word if self.ahead(1).is("(") => ExprKind::Call(self.name()?, self.bracketed(Self::argument)?),
            Kind::Word => ExprKind::Reference(self.reference()?),
            _ => return Err(self.expected("a value")),
        };
        Ok(Expr { kind, span: self.since(token.span) })
    }
}
