//! The printed listing, which follows the layout of ADA70's line printer.
//!
//! Users keep listings as snapshot tests, so the same deck must give the same bytes, and the wording and the order of
//! the lines must not change between releases. `page` builds lines and columns, and each other file writes the result of
//! one command.

mod advice;
mod check;
mod linear;
mod optimum;
mod page;
mod steady;
mod times;
mod transient;
mod values;

use crate::numbers::Notation;
use crate::stats::named_counts;
use adasim_study::{Case, Findings};
use page::Page;
use std::io::{self, Write};

pub fn write(cases: &[Case], out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::new(out);
    for case in cases {
        write_head(&mut page, case)?;
        write_findings(&mut page, case)?;
        write_foot(&mut page, case)?;
    }
    Ok(())
}

fn write_head(page: &mut Page, case: &Case) -> io::Result<()> {
    match &case.model().ada70 {
        Some(header) => {
            page.begin_case(case.number, Notation::Ada70);
            for line in &header.identification {
                page.line(line)?;
            }
        }
        None => page.begin_case(case.number, Notation::Modern),
    }

    // A transient has the title over its table.
    if case.findings.transient().is_none() && !case.title.is_empty() {
        page.heading(&case.title)?;
    }
    Ok(())
}

fn write_findings(page: &mut Page, case: &Case) -> io::Result<()> {
    let model = case.model();
    if let Some(steady) = case.findings.steady_state() {
        steady::write(page, case, steady)?;
    }

    match &case.findings {
        Findings::Structure => check::write(page, model),
        Findings::Run(run) => match &run.transient {
            Some(transient) => transient::write(page, case, transient),
            None => Ok(()),
        },
        Findings::Equilibria(Some(equilibria)) => steady::write_equilibria(page, model, equilibria),
        Findings::Advice(Some(advice)) => advice::write(page, model, advice),
        Findings::Linearization(linearization) => match &linearization.linear {
            Some(linear) => linear::write(page, linear),
            None => Ok(()),
        },
        Findings::Optimum(Some(optimum)) => optimum::write(page, optimum),
        Findings::Steady(_) | Findings::Equilibria(None) | Findings::Advice(None) | Findings::Optimum(None) => Ok(()),
    }
}

fn write_foot(page: &mut Page, case: &Case) -> io::Result<()> {
    if let Some(failure) = &case.failure {
        page.heading(&format!("FAILED: {}", failure.diagnostic.message))?;
    }

    if let Some(seconds) = case.seconds {
        let mut heading = format!("CPU TIME {seconds:.6} S");
        if let Some(transient) = case.findings.transient() {
            for (name, count) in named_counts(&transient.stats) {
                heading += &format!("  {} {count}", name.to_uppercase());
            }
        }
        page.heading(&heading)?;
    }
    Ok(())
}
