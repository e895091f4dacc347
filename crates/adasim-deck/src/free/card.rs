//! The syntax of each free-form card.

use super::Reader;
use super::expression::{Parser, Result};
use super::lexer::Kind;
use crate::*;

pub enum Line {
    Card(CardKind),
    /// A card whose body runs to the next `end`.
    Opens(CardKind),
    End,
    Job,
}

type Syntax = fn(&mut Parser, &mut Reader) -> Result<CardKind>;

/// Each card's form, which starts with its word, and the parser of what follows the word.
const CARDS: &[(&str, Syntax)] = &[
    ("title TEXT", |p, _| Ok(CardKind::Title(p.text("a title")?.0))),
    ("param k = 2, r = 2*k", |p, _| Ok(CardKind::Param(p.list(Parser::assignment)?))),
    ("solve z: LHS = RHS", |p, _| Ok(CardKind::Solve { unknown: p.reference()?, equation: after_colon(p)? })),
    ("init x = 1, x' = 0", |p, _| Ok(CardKind::Init(p.list(Parser::assignment)?))),
    ("table f = (0, 0), (1, 2) [cubic | polynomial N]", table),
    ("macro name(u, k = 1) -> a, b", macro_header),
    ("include \"file.deck\"", include),
    ("for i = 1 to n", repeat),
    ("when CONDITION: x = VALUE, ...", when),
    ("stop when CONDITION", |p, _| Ok(CardKind::Stop(p.required("when")?))),
    ("start steady [METHOD]", start),
    ("accel y = -0.9", |p, _| Ok(CardKind::Accel(p.list(Parser::assignment)?))),
    ("trim p: LHS = RHS", |p, _| Ok(CardKind::Trim { parameter: p.reference()?, equation: after_colon(p)? })),
    ("bounds x in -1 to 1, y in 0 to 5", |p, _| Ok(CardKind::Bounds(p.list(Parser::range)?))),
    ("time 0 to 10 every 0.5 [to 20 every 1]", time),
    ("method NAME [order N] [step H [until T step H2]]", method),
    ("tolerance rel = 1e-8, abs = 1e-10", |p, _| Ok(CardKind::Tolerance(p.list(Parser::assignment)?))),
    ("print a, b, x'", |p, _| Ok(CardKind::Print(p.list(Parser::expression)?))),
    ("plot a, b [vs c]", |p, _| Ok(CardKind::Plot { curves: p.list(Parser::expression)?, versus: p.after("vs")? })),
    ("measure m = maximum(y)", |p, _| Ok(CardKind::Measure(p.list(Parser::assignment)?))),
    ("case TITLE: k = 3, tau = 1", super::study::case),
    ("sweep k = 1 to 5 points 9 [log]", super::study::sweep),
    ("minimize m over k in 0 to 5, tau in 0.1 to 1", super::study::minimize),
    ("element NAME A B: LHS = RHS", element),
];

fn word_of(form: &str) -> &str {
    form.split(' ').next().unwrap_or(form)
}

impl Reader<'_> {
    pub(super) fn line(&mut self, p: &mut Parser) -> Result<Line> {
        let (first, second) = (p.peek(), p.ahead(1));
        let defines = matches!(second.kind, Kind::Primes(_) | Kind::Symbol("=" | "[" | ","));
        let kind = if defines {
            definition(p)?
        } else if let Some((form, syntax)) = CARDS.iter().find(|(form, _)| first.is(word_of(form))) {
            p.form = form;
            p.advance();
            syntax(p, self)?
        } else if second.kind == Kind::End && (first.is("end") || first.is("job")) {
            return Ok(if first.is("end") { Line::End } else { Line::Job });
        } else if second.is("(")
            || first.kind != Kind::Word
            || matches!(second.kind, Kind::Symbol(_) | Kind::Invalid(..))
        {
            definition(p)?
        } else if COMPONENTS.iter().any(|word| first.is(word)) {
            component(p)?
        } else {
            let words = CARDS.iter().map(|(form, _)| word_of(form)).chain(COMPONENTS).chain(["end"]);
            let error = Diagnostic::error(format!("unknown card `{}`", first.text)).at(first.span);
            let hint = if first.is("end") { "write `end` alone on its line" } else { "a signal is `NAME = VALUE`" };
            return Err(error.suggest(first.text, words.filter(|word| !first.is(word)), hint).into());
        };
        if !p.at_end() {
            return Err(p.expected("the end of the card"));
        }
        Ok(if matches!(kind, CardKind::Macro(_) | CardKind::For(_)) { Line::Opens(kind) } else { Line::Card(kind) })
    }
}

impl Parser<'_> {
    pub fn range(&mut self) -> Result<Range> {
        Ok(Range { target: self.target()?, low: self.required("in")?, high: self.required("to")? })
    }

    /// Stands in for a card that could not be read.
    pub fn broken(&self) -> Line {
        let words = self.tokens.iter().filter(|token| token.kind == Kind::Word);
        let kind = CardKind::Broken(words.map(|token| Name::new(token.text, token.span)).collect());
        let opens = self.form.starts_with("macro") || self.form.starts_with("for");
        if opens { Line::Opens(kind) } else { Line::Card(kind) }
    }

    /// A name such as `split-mean`.
    fn hyphenated(&mut self) -> Result<Name> {
        let mut name = self.name()?;
        while self.eat("-") {
            let part = self.name()?;
            name = Name::new(&format!("{name}-{part}"), name.span.to(part.span));
        }
        Ok(name)
    }

    fn nodes(&mut self) -> Result<Vec<Expr>> {
        let mut nodes = Vec::new();
        while matches!(self.peek().kind, Kind::Word | Kind::Number(_)) {
            nodes.push(self.atom()?);
        }
        Ok(nodes)
    }
}

pub fn defined_names(card: &Card) -> Vec<Name> {
    let name = |target: &Expr| match &target.without_primes().0.kind {
        ExprKind::Reference(reference) => Some(reference.name.clone()),
        _ => None,
    };
    match &card.kind {
        CardKind::Define { targets, .. } => targets.iter().filter_map(name).collect(),
        CardKind::Broken(names) => names.clone(),
        CardKind::For(repeat) => repeat.body.iter().flat_map(defined_names).collect(),
        _ => vec![],
    }
}

fn definition(p: &mut Parser) -> Result<CardKind> {
    p.form = "NAME = VALUE";
    let mut targets = p.list(Parser::target)?;
    if let [Expr { kind: ExprKind::Call(..), .. }] = &targets[..]
        && p.at_end()
    {
        return Ok(CardKind::Define { value: targets.remove(0), targets });
    }
    let is_name = |target: &&Expr| matches!(target.without_primes().0.kind, ExprKind::Reference(_));
    if let Some(target) = targets.iter().find(|target| !is_name(target)) {
        let error = Diagnostic::error("only a name can stand on the left of a definition").at(target.span);
        return Err(error.hint("write `x = ...` or `x' = ...`; for an implicit equation, `solve x: LHS = RHS`").into());
    }
    if matches!(p.peek().kind, Kind::Symbol("+" | "-" | "*" | "/" | "^")) {
        p.form = "NAME = VALUE`, or `solve NAME: LHS = RHS";
    }
    Ok(CardKind::Define { targets, value: p.required("=")? })
}

fn after_colon(p: &mut Parser) -> Result<Assignment> {
    p.expect(":")?;
    p.equation()
}

fn table(p: &mut Parser, reader: &mut Reader) -> Result<CardKind> {
    let name = p.new_name()?;
    p.expect("=")?;
    let points = if p.peek().is("(") {
        Points::Inline(p.list(|p| p.bracketed(Parser::expression))?)
    } else {
        let (path, span) = p.text("points in brackets, or a file name in quotes")?;
        Points::File(reader.sheet(&path, span)?)
    };
    let column = |p: &mut Parser| match &p.peek().kind {
        Kind::Text(text) => Ok(Name::new(text, p.advance().span)),
        Kind::Word | Kind::Number(_) => Ok(Name::new(p.peek().text, p.advance().span)),
        _ => Err(p.expected("a column's heading or number")),
    };
    let mut table = Table { name, points, fit: Fit::Linear, columns: vec![] };
    loop {
        if p.eat("columns") {
            table.columns = p.list(column)?;
        } else if p.eat("cubic") {
            table.fit = Fit::Cubic;
        } else if let Some(degree) = p.after("polynomial")? {
            table.fit = Fit::Polynomial(degree);
        } else if !p.eat("linear") {
            return Ok(CardKind::Table(table.into()));
        }
    }
}

fn macro_header(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let name = p.new_name()?;
    let inputs = p.bracketed(|p| Ok((p.new_name()?, p.after("=")?)))?;
    let outputs = if p.eat("->") { p.list(Parser::new_name)? } else { vec![] };
    Ok(CardKind::Macro(Macro { name, inputs, outputs, body: vec![] }))
}

fn include(p: &mut Parser, reader: &mut Reader) -> Result<CardKind> {
    let (path, span) = p.text("a file name in quotes")?;
    Ok(CardKind::Include { body: reader.include(&path, span)?, path })
}

fn repeat(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    Ok(CardKind::For(Repeat { index: p.new_name()?, first: p.required("=")?, last: p.required("to")?, body: vec![] }))
}

fn when(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let condition = p.expression()?;
    p.expect(":")?;
    Ok(CardKind::When { condition, resets: p.list(Parser::assignment)? })
}

fn start(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let steady = p.eat("steady");
    if !steady && !p.eat("transient") {
        return Err(p.expected("`steady` or `transient`"));
    }
    Ok(CardKind::Start { steady, method: (steady && !p.at_end()).then(|| p.hyphenated()).transpose()? })
}

fn time(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let start = p.expression()?;
    let mut intervals = Vec::new();
    while !p.at_end() {
        intervals.push((p.required("to")?, p.required("every")?));
    }
    Ok(CardKind::Time { start, intervals })
}

fn method(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let name = p.hyphenated()?;
    let order = p.after("order")?;
    let mut steps = Vec::new();
    let mut next = p.after("step")?;
    while let Some(step) = next {
        let until = p.after("until")?;
        next = until.as_ref().map(|_| p.required("step")).transpose()?;
        steps.push((step, until));
    }
    Ok(CardKind::Method { name, order: if order.is_some() { order } else { p.after("order")? }, steps })
}

fn element(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    Ok(CardKind::Element { name: p.reference()?, nodes: p.nodes()?, equation: after_colon(p)? })
}

fn component(p: &mut Parser) -> Result<CardKind> {
    p.form = "resistor NAME A B: VALUE";
    let (kind, name, nodes) = (p.name()?, p.reference()?, p.nodes()?);
    let values = if p.eat(":") { p.list(Parser::argument)? } else { vec![] };
    Ok(CardKind::Component { kind, name, nodes, values })
}
