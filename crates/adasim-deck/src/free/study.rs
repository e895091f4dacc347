//! The syntax of the cards that ask for more runs: `case`, `sweep` and `minimize`.

use super::Reader;
use super::expression::{Parser, Result};
use crate::{CardKind, Sweep};

pub fn case(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let (title, _) = p.text("a title")?;
    p.expect(":")?;
    Ok(CardKind::Case { title, settings: p.list(Parser::assignment)? })
}

pub fn minimize(p: &mut Parser, _: &mut Reader) -> Result<CardKind> {
    let objective = p.expression()?;
    p.expect("over")?;
    Ok(CardKind::Minimize { objective, over: p.list(Parser::range)? })
}

pub fn sweep(p: &mut Parser, reader: &mut Reader) -> Result<CardKind> {
    if !p.ahead(1).is("=") && p.eat("from") {
        let (path, span) = p.text("a file name in quotes")?;
        return Ok(CardKind::Sweep(Sweep::File(reader.sheet(&path, span)?)));
    }
    let is_random = p.tokens.windows(2).any(|pair| (pair[0].is("uniform") || pair[0].is("normal")) && pair[1].is("("));
    if is_random {
        p.form = "sweep a = uniform(0, 1), b = normal(5, 0.1) samples 100 [seed 1] [latin]";
        let (draws, samples) = (p.list(Parser::assignment)?, p.required("samples")?);
        let (early, seed) = (p.eat("latin"), p.after("seed")?);
        return Ok(CardKind::Sweep(Sweep::Random { draws, samples, seed, latin: early || p.eat("latin") }));
    }
    let target = p.target()?;
    p.expect("=")?;
    let mut values = p.list(Parser::expression)?;
    Ok(CardKind::Sweep(if values.len() == 1 && p.peek().is("to") {
        let (first, last, points) = (values.remove(0), p.required("to")?, p.required("points")?);
        Sweep::Span { target, first, last, points, log: p.eat("log") }
    } else {
        Sweep::List { target, values }
    }))
}
