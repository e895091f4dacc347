//! The results as JSON: `{"format": 1, "cases": [...]}`, at full precision. What is not a finite number is null.
//!
//! Programs rely on these keys, so a key may be added but never renamed or removed; `docs/commands.md` lists them. Each
//! case is built as a [`Value`], except for its table of rows, which may be too large to hold and is written last.

use crate::numbers::{push_exact, without_negative_zero};
use crate::stats::named_counts;
use adasim_model::{Model, Signal};
use adasim_solve::dense::Matrix;
use adasim_steady::advisor::{Advice, FactorSet, PartAdvice};
use adasim_steady::{Linear, Margin, Response};
use adasim_study::optimize::Optimum;
use adasim_study::{Case, Equilibria, Equilibrium, Findings, Rows, SteadyState, Transient};
use serde_json::{Value, json};
use std::io::{self, Write};

pub fn write(cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{\"format\":1,\"cases\":[")?;
    for (place, case) in cases.iter().enumerate() {
        let separator = if place > 0 { "," } else { "" };

        // The object is left open, so that the table can follow inside it.
        let text = case_without_table(case).to_string();
        let open_object = text.strip_suffix('}').unwrap_or(&text);
        write!(out, "{separator}\n{open_object}")?;

        if let Some(transient) = case.findings.transient() {
            write_table(case.model(), &transient.rows, out)?;
        }
        out.write_all(b"}")?;
    }
    out.write_all(b"\n]}\n")
}

/// Writes the key `table`, with an array for each column.
fn write_table(model: &Model, rows: &Rows, out: &mut dyn Write) -> io::Result<()> {
    let names = std::iter::once("t").chain(names_of(&model.printed));
    let mut text = Vec::new();

    out.write_all(b",\"table\":{")?;
    for (column, name) in names.enumerate() {
        let separator = if column > 0 { "," } else { "" };
        write!(out, "{separator}\n  {}:[", Value::from(name))?;

        let mut is_first = true;
        rows.scan(column..column + 1, |_, values| {
            text.clear();
            if !is_first {
                text.push(b',');
            }
            is_first = false;
            push_exact(&mut text, values[0], "null");
            out.write_all(&text)
        })?;
        out.write_all(b"]")?;
    }
    out.write_all(b"}")
}

fn case_without_table(case: &Case) -> Value {
    let model = case.model();
    let status = if case.failure.is_some() { "failed" } else { "ok" };
    let mut json = json!({"title": case.title, "status": status});
    if let Some(failure) = &case.failure {
        json["reason"] = json!(failure.diagnostic.message);
    }
    json["model"] = json!({"states": model.independent_states(), "loops": model.structure.loops});
    if let Some(steady) = case.findings.steady_state() {
        json["steady"] = steady_state(model, steady);
    }

    match &case.findings {
        Findings::Structure => add_structure(&mut json["model"], model),
        Findings::Run(run) => {
            if let Some(transient) = &run.transient {
                add_transient(&mut json, model, transient);
            }
        }
        Findings::Equilibria(Some(equilibria)) => add_equilibria(&mut json, model, equilibria),
        Findings::Advice(Some(found)) => json["advice"] = advice(model, found),
        Findings::Linearization(linearization) => {
            if let Some(linear) = &linearization.linear {
                json["linear"] = linear_model(linear);
            }
        }
        Findings::Optimum(Some(found)) => json["optimum"] = optimum(found),
        Findings::Steady(_) | Findings::Equilibria(None) | Findings::Advice(None) | Findings::Optimum(None) => {}
    }

    if let Some(seconds) = case.seconds {
        json["stats"]["seconds"] = json!(seconds);
    }
    json
}

fn add_structure(json: &mut Value, model: &Model) {
    let structure = &model.structure;
    let orders = model.integrators.iter().map(|integrator| (&integrator.label.name, integrator.states.len()));

    json["order"] = structure.blocks.iter().map(|block| block.label.name.as_str()).collect();
    json["integrators"] = object(orders);
    json["index"] = json!(structure.index);
    json["differentiated"] = object(structure.differentiated.iter().map(|equation| (&equation.name, equation.times)));
    json["tree"] = json!(structure.tree);
}

fn steady_state(model: &Model, steady: &SteadyState) -> Value {
    let SteadyState { found, values, character } = steady;
    let values = values.named(model).map(|(name, value)| (name, without_negative_zero(value)));
    let mut json = json!({
        "converged": found.failure.is_none(),
        "method": found.method.name(),
        "iterations": found.iterations,
        "values": object(values),
        "stable": character.and_then(|character| character.stable),
        "unique": character.map(|character| character.unique),
    });

    if let Some(pass) = &found.last_pass {
        let names = model.integrators.iter().map(|integrator| &integrator.label.name);
        json["errors"] = object(names.zip(pass.errors.iter().copied()));
    }
    json
}

fn add_transient(json: &mut Value, model: &Model, transient: &Transient) {
    // A run that broke down has no measures, but their keys are still there.
    let measures = transient.measures.iter().copied().map(without_negative_zero).chain(std::iter::repeat(f64::NAN));
    json["measures"] = object(names_of(&model.measures).zip(measures));

    if let Some(digits) = &transient.digits {
        json["digits"] = object(names_of(&model.printed).zip(digits.signals.iter().copied()));
        json["measure_digits"] = object(names_of(&model.measures).zip(digits.measures.iter().copied()));
    }
    json["stats"] = object(named_counts(&transient.stats));
}

fn add_equilibria(json: &mut Value, model: &Model, equilibria: &Equilibria) {
    let point =
        |point: &Equilibrium| json!({"values": object(point.values.named(model)), "stable": point.character.stable});
    json["equilibria"] = equilibria.points.iter().map(point).collect();
    json["complete"] = json!(equilibria.doubt.is_none());
}

fn advice(model: &Model, advice: &Advice) -> Value {
    let choice = |set: FactorSet| {
        let mut factors = Vec::new();
        for part in &advice.parts {
            factors.extend(equation_names(model, part).zip(part.choice(set).factors.iter().copied()));
        }
        json!({
            "factors": object(factors),
            "radius": advice.radius(set),
            "converges": advice.converges(set),
        })
    };

    let mut bounds = Vec::new();
    let mut parts = Vec::new();
    for part in &advice.parts {
        bounds.extend(equation_names(model, part).zip(part.bounds.iter().copied()));
        parts.push(json!({
            "names": equation_names(model, part).collect::<Value>(),
            "polynomial": part.jury.as_ref().map(|jury| &jury.rows[0]),
            "jury": part.jury.as_ref().map(|jury| jury.passes()),
        }));
    }

    json!({
        "possible": advice.is_possible(),
        "type": advice.integrations,
        "given": choice(FactorSet::Given),
        "advised": choice(FactorSet::Advised),
        "bounds": object(bounds),
        "parts": parts,
    })
}

fn equation_names<'a>(model: &'a Model, part: &'a PartAdvice) -> impl Iterator<Item = &'a str> {
    part.integrators.iter().map(|&integrator| model.integrators[integrator].label.name.as_str())
}

fn linear_model(linear: &Linear) -> Value {
    let [a, b, c, d] = linear.matrices.each_ref().map(matrix);
    let eigenvalues: Value = linear.eigenvalues.iter().map(|value| [value.re, value.im]).collect();
    let responses: Value = linear.responses.iter().map(|response| frequency_response(linear, response)).collect();
    json!({
        "states": linear.states,
        "inputs": linear.inputs,
        "outputs": linear.outputs,
        "A": a,
        "B": b,
        "C": c,
        "D": d,
        "eigenvalues": eigenvalues,
        "responses": responses,
    })
}

fn frequency_response(linear: &Linear, response: &Response) -> Value {
    let margin = |margin: Margin| json!({"value": margin.size, "frequency": margin.frequency});
    json!({
        "input": linear.inputs[response.input],
        "output": linear.outputs[response.output],
        "frequency": response.frequencies,
        "gain_db": response.decibels,
        "phase_degrees": response.degrees,
        "gain_margin_db": response.gain_margin.map(margin),
        "phase_margin_degrees": response.phase_margin.map(margin),
    })
}

fn optimum(optimum: &Optimum) -> Value {
    let best = optimum.best();
    let names = optimum.ranges.iter().map(|range| &range.label.name);
    json!({"values": object(names.zip(best.values.iter().copied())), "objective": best.objective, "runs": optimum.runs})
}

/// An array of rows.
fn matrix(matrix: &Matrix) -> Value {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

/// An object with these keys and values, in this order.
fn object<K: AsRef<str>, V: Into<Value>>(entries: impl IntoIterator<Item = (K, V)>) -> Value {
    entries.into_iter().map(|(key, value)| (key.as_ref().to_owned(), value.into())).collect()
}

fn names_of(signals: &[Signal]) -> impl Iterator<Item = &str> {
    signals.iter().map(|signal| signal.label.name.as_str())
}
