//! One table for a spreadsheet: what each command is mainly about. With several cases, a first column numbers them.

use crate::numbers::{push_csv_text, push_exact};
use adasim_study::{Case, Task};
use std::collections::HashMap;
use std::io::{self, Write};

enum Cell<'a> {
    Text(&'a str),
    Number(f64),
}

use Cell::{Number, Text};

fn columns(case: &Case) -> Vec<&str> {
    let model = case.model();
    match case.task {
        Task::Run => ["t"].into_iter().chain(model.printed.iter().map(|signal| signal.label.name.as_str())).collect(),
        Task::Check => vec!["name", "order", "loop"],
        Task::Steady => vec!["name", "value", "status"],
        Task::Equilibria => vec!["equilibrium", "stable", "name", "value"],
        Task::Advise => vec!["name", "given", "advised", "low", "high"],
        Task::Linearize => vec!["input", "output", "frequency", "gain_db", "phase_degrees"],
        Task::Optimize(_) => vec!["name", "start", "best"],
    }
}

fn rows(case: &Case, row: &mut dyn FnMut(&[Cell]) -> io::Result<()>) -> io::Result<()> {
    let model = case.model();
    if let Some(transient) = &case.transient {
        return transient
            .rows
            .scan(0..transient.rows.width(), |_, values| row(&values.iter().copied().map(Number).collect::<Vec<_>>()));
    }
    let orders: HashMap<_, _> = model.integrators.iter().map(|own| (&own.label.name, own.states.len())).collect();
    for block in model.structure.blocks.iter().filter(|_| matches!(case.task, Task::Check)) {
        let [order, in_loop] = [orders.get(&block.label.name).copied().or(Some(0)), block.in_loop]
            .map(|n| n.map_or(String::new(), |n| n.to_string()));
        row(&[Text(&block.label.name), Text(&order), Text(&in_loop)])?;
    }
    if let Some(steady) = case.steady.as_ref().filter(|_| matches!(case.task, Task::Steady)) {
        let status = if case.failure.is_some() { "failed" } else { "ok" };
        steady.values.named(model).try_for_each(|(name, value)| row(&[Text(name), Number(value), Text(status)]))?;
    }
    for ((values, character), number) in case.equilibria.iter().flat_map(|found| &found.0).zip(1..) {
        let (number, stable) =
            (u32::to_string(&number), character.stable.map_or(String::new(), |stable| stable.to_string()));
        values
            .named(model)
            .try_for_each(|(name, value)| row(&[Text(&number), Text(&stable), Text(name), Number(value)]))?;
    }
    for part in case.advice.iter().flat_map(|advice| &advice.parts) {
        for (place, &integrator) in part.integrators.iter().enumerate() {
            let [low, high] = part.bounds.get(place).copied().unwrap_or([f64::NAN; 2]);
            let advised = if part.advised.converges() { part.advised.factors[place] } else { f64::NAN };
            row(&[
                Text(&model.integrators[integrator].label.name),
                Number(part.given.factors[place]),
                Number(advised),
                Number(low),
                Number(high),
            ])?;
        }
    }
    for (linear, response) in
        case.linear.iter().flat_map(|linear| linear.responses.iter().map(move |response| (linear, response)))
    {
        for (place, &frequency) in response.frequencies.iter().enumerate() {
            let (input, output) = (Text(&linear.inputs[response.input]), Text(&linear.outputs[response.output]));
            row(&[
                input,
                output,
                Number(frequency),
                Number(response.decibels[place]),
                Number(response.degrees[place]),
            ])?;
        }
    }
    let Some(optimum) = &case.optimum else { return Ok(()) };
    let (start, best) = (&optimum.progress[0], optimum.best());
    for (place, (label, _)) in optimum.ranges.iter().enumerate() {
        row(&[Text(&label.name), Number(start.values[place]), Number(best.values[place])])?;
    }
    row(&[Text(&optimum.objective), Number(start.objective), Number(best.objective)])
}

pub fn write(cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    let (numbered, mut places, mut header) = (cases.len() > 1, HashMap::new(), Vec::new());
    for name in cases.iter().flat_map(columns) {
        places.entry(name).or_insert_with(|| {
            header.push(name);
            header.len() - 1
        });
    }
    let mut line = Vec::new();
    let mut write_line = |lead: Option<&str>, cells: &mut dyn Iterator<Item = Option<&Cell>>| {
        line.clear();
        line.extend(lead.into_iter().flat_map(|lead| lead.bytes().chain([b','])));
        for cell in cells {
            match cell {
                Some(Text(text)) => push_csv_text(&mut line, text),
                Some(Number(value)) => push_exact(&mut line, *value, ""),
                None => {}
            }
            line.push(b',');
        }
        line.pop();
        line.push(b'\n');
        out.write_all(&line)
    };
    write_line(
        numbered.then_some(if places.contains_key("case") { "case number" } else { "case" }),
        &mut header.iter().map(|name| Text(name)).collect::<Vec<_>>().iter().map(Some),
    )?;
    for (case, number) in cases.iter().zip(1..) {
        let (number, mut sources) = (u32::to_string(&number), vec![None; header.len()]);
        columns(case).into_iter().enumerate().for_each(|(own, name)| sources[places[name]] = Some(own));
        rows(case, &mut |cells| {
            write_line(numbered.then_some(&number), &mut sources.iter().map(|own| own.map(|own| &cells[own])))
        })?;
    }
    Ok(())
}
