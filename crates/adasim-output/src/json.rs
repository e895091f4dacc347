//! `{"format": 1, "cases": [...]}`, at full precision. What is not a finite number is null.

use crate::numbers::push_exact;
use adasim_model::{Model, Signal};
use adasim_solve::dense::Matrix;
use adasim_steady::advisor::Advice;
use adasim_steady::{Linear, Margin};
use adasim_study::optimize::Optimum;
use adasim_study::{Case, SteadyState, Task, Transient};
use serde_json::{Value, json};
use std::io::{self, Write};

fn object<K: AsRef<str>, V: Into<Value>>(pairs: impl IntoIterator<Item = (K, V)>) -> Value {
    pairs.into_iter().map(|(key, value)| (key.as_ref().to_owned(), value.into())).collect()
}

fn model(case: &Case) -> Value {
    let (model, structure) = (case.model(), &case.model().structure);
    let mut part = json!({"states": model.independent_states(), "loops": structure.loops});
    if matches!(case.task, Task::Check) {
        part["order"] = structure.blocks.iter().map(|block| block.label.name.to_string()).collect();
        part["integrators"] = object(model.integrators.iter().map(|own| (&own.label.name, own.states.len())));
        part["index"] = structure.index.into();
        part["differentiated"] = object(structure.differentiated.iter().cloned());
        part["tree"] = json!(structure.tree);
    }
    part
}

fn steady(model: &Model, SteadyState { found, values, character }: &SteadyState) -> Value {
    let mut part = json!({
        "converged": found.failure.is_none(),
        "method": found.method,
        "iterations": found.iterations,
        "values": object(values.named(model).map(|(name, value)| (name, value + 0.0))),
        "stable": character.and_then(|character| character.stable),
        "unique": character.map(|character| character.unique),
    });
    if let Some((errors, _)) = &found.last_pass {
        part["errors"] = object(model.integrators.iter().map(|own| &own.label.name).zip(errors.iter().copied()));
    }
    part
}

fn advice(model: &Model, advice: &Advice) -> Value {
    let name = |integrator: &usize| model.integrators[*integrator].label.name.as_str();
    let choice = |advised: bool| {
        let factors = advice
            .parts
            .iter()
            .flat_map(|part| part.integrators.iter().map(name).zip(part.choice(advised).factors.iter().copied()));
        json!({"factors": object(factors), "radius": advice.radius(advised), "converges": advice.converges(advised)})
    };
    let bounds = advice
        .parts
        .iter()
        .flat_map(|part| part.integrators.iter().map(name).zip(part.bounds.iter().map(|bounds| json!(bounds))));
    let part = |part: &adasim_steady::advisor::PartAdvice| {
        let (polynomial, jury) = part.jury.as_ref().map(|jury| (&jury.rows[0], jury.passes())).unzip();
        json!({"names": part.integrators.iter().map(name).collect::<Vec<_>>(), "polynomial": polynomial, "jury": jury})
    };
    json!({
        "possible": advice.is_possible(),
        "type": advice.integrations,
        "given": choice(false),
        "advised": choice(true),
        "bounds": object(bounds),
        "parts": advice.parts.iter().map(part).collect::<Vec<_>>(),
    })
}

fn linear(linear: &Linear) -> Value {
    let [a, b, c, d] = linear
        .matrices
        .each_ref()
        .map(|matrix: &Matrix| matrix.rows().into_iter().map(|row| row.to_vec()).collect::<Vec<_>>());
    let margin =
        |margin: Option<Margin>| margin.map(|margin| json!({"value": margin.size, "frequency": margin.frequency}));
    let response = |response: &adasim_steady::Response| {
        json!({
            "input": linear.inputs[response.input],
            "output": linear.outputs[response.output],
            "frequency": response.frequencies,
            "gain_db": response.decibels,
            "phase_degrees": response.degrees,
            "gain_margin_db": margin(response.gain_margin),
            "phase_margin_degrees": margin(response.phase_margin),
        })
    };
    json!({
        "states": linear.states, "inputs": linear.inputs, "outputs": linear.outputs,
        "A": a, "B": b, "C": c, "D": d,
        "eigenvalues": linear.eigenvalues.iter().map(|value| [value.re, value.im]).collect::<Vec<_>>(),
        "responses": linear.responses.iter().map(response).collect::<Vec<_>>(),
    })
}

fn optimum(optimum: &Optimum) -> Value {
    let values = optimum.ranges.iter().map(|range| &range.0.name).zip(optimum.best().values.iter().copied());
    json!({"values": object(values), "objective": optimum.best().objective, "runs": optimum.runs})
}

/// All but the table, which is too large to hold.
fn parts(case: &Case) -> Value {
    let (own, status) = (case.model(), if case.failure.is_some() { "failed" } else { "ok" });
    let mut parts = vec![("title", case.title.clone().into()), ("status", status.into())];
    parts.extend(case.failure.as_ref().map(|failure| ("reason", failure.diagnostic.message.clone().into())));
    parts.push(("model", model(case)));
    parts.extend(case.steady.as_ref().map(|found| ("steady", steady(own, found))));
    if let Some((points, doubt)) = &case.equilibria {
        let point = |(values, character): &(adasim_study::Snapshot, adasim_steady::Character)| json!({"values": object(values.named(own)), "stable": character.stable});
        parts.extend([("equilibria", points.iter().map(point).collect()), ("complete", doubt.is_none().into())]);
    }
    parts.extend(case.advice.as_ref().map(|found| ("advice", advice(own, found))));
    parts.extend(case.linear.as_ref().map(|found| ("linear", linear(found))));
    parts.extend(case.optimum.as_ref().map(|found| ("optimum", optimum(found))));
    let mut stats = vec![];
    if let Some(Transient { measures, stats: own_stats, digits, .. }) = &case.transient {
        let values = measures.iter().map(|value| value + 0.0).chain(std::iter::repeat(f64::NAN));
        parts.push(("measures", object(own.measures.iter().map(|measure| &measure.label.name).zip(values))));
        if let Some(digits) = digits {
            let by_name = |signals: &[Signal], digits: &[u32]| {
                object(signals.iter().map(|signal| &signal.label.name).zip(digits.iter().copied()))
            };
            parts.push(("digits", by_name(&own.printed, &digits.signals)));
            parts.push(("measure_digits", by_name(&own.measures, &digits.measures)));
        }
        stats.extend(crate::listing::counts(own_stats).map(|(name, count)| (name, Value::from(count))));
    }
    stats.extend(case.seconds.map(|seconds| ("seconds", seconds.into())));
    parts.extend((!stats.is_empty()).then(|| ("stats", object(stats))));
    object(parts)
}

fn table(model: &Model, transient: &Transient, out: &mut dyn Write) -> io::Result<()> {
    let names = ["t"].into_iter().chain(model.printed.iter().map(|signal| signal.label.name.as_str()));
    let mut text = Vec::new();
    for (column, name) in names.enumerate() {
        write!(out, "{}\n  {}:[", if column == 0 { ",\"table\":{" } else { "," }, Value::from(name))?;
        let mut separator = "";
        transient.rows.scan(column..column + 1, |_, values| {
            text.clear();
            text.extend(std::mem::replace(&mut separator, ",").bytes());
            push_exact(&mut text, values[0], "null");
            out.write_all(&text)
        })?;
        out.write_all(b"]")?;
    }
    out.write_all(b"}")
}

pub fn write(cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"{\"format\":1,\"cases\":[")?;
    for (place, case) in cases.iter().enumerate() {
        let text = parts(case).to_string();
        write!(out, "{}\n{}", if place > 0 { "," } else { "" }, &text[..text.len() - 1])?;
        case.transient.as_ref().map_or(Ok(()), |transient| table(case.model(), transient, out))?;
        out.write_all(b"}")?;
    }
    out.write_all(b"\n]}\n")
}
