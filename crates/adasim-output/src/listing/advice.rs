//! The listing of `advise`: which acceleration factors make a relaxation converge.
//!
//! The advisor treats each feedback loop of differential equations as a *part* of its own. For each part the listing
//! has Jury's stability test with the given factors, the verdict, the advised factors with their ranges, and for two
//! factors a map of where they converge. Last come the cards that set the advised factors.

use super::page::{NUMBER_WIDTH, Page, name_width};
use adasim_deck::shortest;
use adasim_model::Model;
use adasim_steady::Relaxation;
use adasim_steady::advisor::{Advice, Choice, Jury, JuryCondition, PartAdvice, Region, Verdict};
use std::io;

/// The widths of the names of the rows of Jury's table, and of its conditions.
const ROW_NAME_WIDTH: usize = 7;
const CONDITION_WIDTH: usize = 24;

/// The size of the map of convergence, in characters.
const MAP_COLUMNS: usize = 65;
const MAP_ROWS: usize = 25;
/// The distances between the labels of its axes.
const COLUMNS_PER_LABEL: usize = 16;
const ROWS_PER_LABEL: usize = 6;

/// On the number cards of an ADA70 transfer function: the place of the acceleration factor, and the numbers to a card.
const FACTOR_FIELD: usize = 1;
const FIELDS_PER_CARD: usize = 6;
/// The width of the name that stands before those cards.
const CARD_NAME_WIDTH: usize = 8;

pub fn write(page: &mut Page, model: &Model, advice: &Advice) -> io::Result<()> {
    let relaxation = if advice.relaxation == Relaxation::Ada { "ADA" } else { "GAUSS-SEIDEL" };
    page.heading(&format!("ACCELERATION FACTORS FOR THE {relaxation} PASS"))?;
    if !advice.is_linear {
        let point = if advice.is_at_steady_state { "THE STEADY STATE" } else { "THE FIRST GUESS" };
        page.line(&format!("THE DECK IS NOT LINEAR: THE ADVICE HOLDS ONLY NEAR {point}"))?;
    }
    write_pure_integrators(page, model)?;

    for (part, number) in advice.parts.iter().zip(1..) {
        let names: Vec<_> =
            part.integrators.iter().map(|&index| model.integrators[index].label.name.as_str()).collect();
        page.section(&format!("PART {number} OF {}", advice.parts.len()))?;
        page.flow(&names)?;
        write_part(page, advice, part, &names)?;
    }
    write_cards(page, model, advice)
}

fn write_pure_integrators(page: &mut Page, model: &Model) -> io::Result<()> {
    let pure = model.integrators.iter().filter(|integrator| integrator.pass.is_some_and(|pass| pass.target.is_none()));
    let names: Vec<_> = pure.map(|integrator| &integrator.label.name).collect();
    if names.is_empty() {
        return Ok(());
    }
    page.section("PURE INTEGRATORS, WHICH THE ITERATION LEAVES AS THEY ARE")?;
    page.flow(names)
}

/// `names` are those of the part's differential equations.
fn write_part(page: &mut Page, advice: &Advice, part: &PartAdvice, names: &[&str]) -> io::Result<()> {
    match &part.jury {
        Some(jury) => write_jury(page, jury)?,
        None => page.section("THE POLYNOMIAL IS TOO ILL-CONDITIONED FOR A JURY TABLE; THE EIGENVALUES DECIDE")?,
    }

    page.section(&format!("GIVEN FACTORS    {}", convergence(page, advice, &part.given)))?;
    match part.verdict {
        Verdict::Possible => {
            page.line(&format!("ADVISED FACTORS  {}", convergence(page, advice, &part.advised)))?;
            write_factors(page, part, names)?;
            write_map(page, part, names)
        }
        Verdict::FreeIntegration => {
            let loop_type = advice.integrations.max(1);
            page.line(&format!("PROVED: NO FACTORS CONVERGE. THIS LOOP IS A FREE INTEGRATION (TYPE {loop_type})"))
        }
        Verdict::NoSelfFeedback => page.line("PROVED: NO FACTORS CONVERGE. EVERY EQUATION HAS AN OWN LOOP GAIN OF -1"),
        Verdict::NoneFound => page.line("NO FACTORS THAT CONVERGE WERE FOUND, WHICH IS NO PROOF THAT THERE ARE NONE"),
    }
}

/// Says how the relaxation fares with one choice of factors.
fn convergence(page: &Page, advice: &Advice, choice: &Choice) -> String {
    let radius = page.spell(choice.radius);
    if choice.converges() {
        format!("SPECTRAL RADIUS {radius}  CONVERGES IN ABOUT {} PASSES", advice.passes(choice.radius))
    } else {
        format!("SPECTRAL RADIUS {radius}  DOES NOT CONVERGE")
    }
}

fn write_jury(page: &mut Page, jury: &Jury) -> io::Result<()> {
    page.section("CHARACTERISTIC POLYNOMIAL P(Z) WITH THE GIVEN FACTORS, HIGHEST POWER FIRST")?;
    page.name("", ROW_NAME_WIDTH).numbers(jury.rows[0].iter().copied()).end_line()?;

    page.section("JURY TABLE")?;
    for (row, number) in jury.rows.iter().zip(1..) {
        page.name(&format!("ROW {number}"), ROW_NAME_WIDTH).numbers(row.iter().copied()).end_line()?;
    }
    for JuryCondition { text, value, holds } in &jury.conditions {
        page.name(text, CONDITION_WIDTH).numbers([*value]).line(if *holds { "HOLDS" } else { "FAILS" })?;
    }
    Ok(())
}

fn write_factors(page: &mut Page, part: &PartAdvice, names: &[&str]) -> io::Result<()> {
    let width = name_width(names.iter().copied());
    page.gap();
    page.name("NAME", width).titles(["GIVEN", "ADVISED"], NUMBER_WIDTH);
    if !part.bounds.is_empty() {
        page.titles(["LOWEST", "HIGHEST"], NUMBER_WIDTH);
    }
    page.end_line()?;

    for (place, name) in names.iter().enumerate() {
        page.name(name, width).numbers([part.given.factors[place], part.advised.factors[place]]);
        if let Some(&bounds) = part.bounds.get(place) {
            page.numbers(bounds);
        }
        page.end_line()?;
    }
    Ok(())
}

/// Draws the region of convergence in characters, if the part has two factors.
fn write_map(page: &mut Page, part: &PartAdvice, names: &[&str]) -> io::Result<()> {
    let Some(region) = part.pass.region(&part.bounds, &part.given.factors, [MAP_COLUMNS, MAP_ROWS]) else {
        return Ok(());
    };
    let [across, up] = &region.axes;

    let mut marks: Vec<_> = region.converges.iter().map(|&converges| if converges { '#' } else { ' ' }).collect();
    for (choice, mark) in [(&part.given, 'G'), (&part.advised, 'A')] {
        if let Some(cell) = cell_of(&region, &choice.factors) {
            marks[cell] = mark;
        }
    }

    page.section(&format!("REGION OF CONVERGENCE (#): {} ACROSS, {} UP; G GIVEN, A ADVISED", names[0], names[1]))?;
    for (row, line) in marks.chunks(MAP_COLUMNS).enumerate().rev() {
        if row % ROWS_PER_LABEL == 0 {
            page.blanks(1).numbers([up[row]]);
        } else {
            page.blanks(1 + NUMBER_WIDTH);
        }
        page.line(&format!("|{}|", String::from_iter(line)))?;
    }

    let axis: String = (0..MAP_COLUMNS).map(|column| if column % COLUMNS_PER_LABEL == 0 { '+' } else { '-' }).collect();
    page.blanks(1 + NUMBER_WIDTH).line(&format!("-{axis}-"))?;

    // Each label is centred under its tick.
    page.blanks(NUMBER_WIDTH - 3);
    for &factor in across.iter().step_by(COLUMNS_PER_LABEL) {
        page.number(factor, COLUMNS_PER_LABEL);
    }
    page.end_line()
}

/// The index of the cell that is nearest to a pair of factors, unless they are off the map.
fn cell_of(region: &Region, factors: &[f64]) -> Option<usize> {
    let nearest = |axis: &[f64], factor: f64| {
        let steps = ((factor - axis[0]) / (axis[1] - axis[0])).round();
        (0.0..axis.len() as f64).contains(&steps).then_some(steps as usize)
    };
    let column = nearest(&region.axes[0], factors[0])?;
    let row = nearest(&region.axes[1], factors[1])?;
    Some(row * MAP_COLUMNS + column)
}

/// The cards that set the advised factors, in the deck's own spelling.
fn write_cards(page: &mut Page, model: &Model, advice: &Advice) -> io::Result<()> {
    let usable = advice.parts.iter().filter(|part| part.verdict == Verdict::Possible);
    let factors: Vec<_> = usable.flat_map(|part| part.integrators.iter().zip(&part.advised.factors)).collect();
    if !factors.is_empty() {
        page.section("CARDS TO PASTE")?;
    }

    for (&integrator, &factor) in factors {
        let name = model.integrators[integrator].label.name.as_str();
        match model.ada70.as_ref().and_then(|header| header.number_cards.get(name)) {
            Some(numbers) => write_number_cards(page, name, numbers, factor)?,
            None => page.line(&format!("  accel {name} = {}", shortest(factor)))?,
        }
    }
    Ok(())
}

/// Writes the `numbers` of an ADA70 transfer function again, with another acceleration factor.
fn write_number_cards(page: &mut Page, name: &str, numbers: &[f64], factor: f64) -> io::Result<()> {
    let mut fields = Vec::new();
    for (field, &number) in numbers.iter().enumerate() {
        let value = if field == FACTOR_FIELD { factor } else { number };
        fields.push(shortest(value).to_uppercase());
    }

    for (card, fields) in fields.chunks(FIELDS_PER_CARD).enumerate() {
        page.name(if card == 0 { name } else { "" }, CARD_NAME_WIDTH).line(&fields.join(":"))?;
    }
    Ok(())
}
