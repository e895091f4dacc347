//! Takes a listing apart into its text and its numbers, each number with the signal and the time that it belongs to.

use crate::numbers::LISTED_DIGITS;
use std::collections::HashMap;

pub struct Number<'a> {
    pub text: &'a str,
    pub value: f64,
    pub last_digit: f64,
    pub column: usize,
    /// The time of its row, or the heading that it stands under.
    time: Option<&'a str>,
    heading: &'a str,
}

impl Number<'_> {
    /// The significant digits that it was printed with.
    pub fn digits(&self) -> usize {
        let mantissa = self.text.bytes().take_while(|&byte| byte != b'E');
        mantissa.filter(u8::is_ascii_digit).count().max(LISTED_DIGITS)
    }
}

/// All that one case prints of one signal.
#[derive(Default)]
pub struct Column<'a> {
    case: &'a str,
    name: &'a str,
    pub peak: f64,
    pub largest_in_case: f64,
    rows: usize,
    changes: usize,
    /// Rows that are zero, or have another sign than the one before.
    breaks: usize,
    last: f64,
}

impl Column<'_> {
    pub fn is_erratic(&self) -> bool {
        self.changes >= 3 && !self.is_smooth()
    }

    /// A signal that is small because of its units, and not because it is round-off.
    pub fn is_smooth(&self) -> bool {
        self.changes >= 3 && 4 * self.breaks.saturating_sub(2) <= self.rows
    }
}

#[derive(Default)]
pub struct Listing<'a> {
    /// Those that are compared.
    pub lines: Vec<&'a str>,
    /// The same lines with their numbers taken out and their blanks evened.
    pub skeleton: Vec<String>,
    pub numbers: Vec<Number<'a>>,
    pub columns: Vec<Column<'a>>,
}

/// The length and the value of a listed number at the start of `text`, and the size of its last digit.
fn number(text: &str) -> Option<(usize, f64, f64)> {
    let (sign, bytes) = (usize::from(text.starts_with('-')), text.as_bytes());
    if text.starts_with("0.") && bytes.get(2).is_none_or(|&byte| byte == b' ') {
        return Some((2, 0.0, 0.0));
    }
    let fits = |(&byte, kind): (&u8, u8)| match kind {
        b'9' => byte.is_ascii_digit(),
        b'+' => b"+- ".contains(&byte),
        _ => byte == kind,
    };
    let has_shape = |start: usize, shape: &[u8]| {
        bytes.get(start..start + shape.len()).is_some_and(|part| part.iter().zip(shape.iter().copied()).all(fits))
    };
    if !has_shape(sign, b"9.9999") {
        return None;
    }

    // A time may have more decimals than the usual four.
    let decimals = bytes[sign + 2..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let exponent = sign + 2 + decimals;
    let length = exponent + [&b"E+999"[..], b"E+99"].into_iter().find(|shape| has_shape(exponent, shape))?.len();
    let value = text[..length].replace(' ', "+").parse::<f64>().ok()?;
    let power = text[exponent + 1..length].trim().parse::<i32>().ok()?;

    // One that overflows is compared as text. As a number it would differ from itself and agree with any other.
    value.is_finite().then(|| (length, value, if value == 0.0 { 0.0 } else { 10f64.powi(power - decimals as i32) }))
}

/// How far a run follows a blow-up, and so which of these ends it, is no part of its result.
const BLOW_UPS: [&str; 2] = ["changes too fast for any step", "grows without bound"];

fn compared_part(line: &str) -> &str {
    let end = BLOW_UPS.iter().find_map(|words| line.find(words)).filter(|_| line.contains("FAILED"));
    line[..end.unwrap_or(line.len())].trim()
}

impl<'a> Listing<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (mut listing, mut known) = (Self::default(), HashMap::new());
        let (mut case, mut heading, mut titles, mut in_plot) = ("", "", Vec::<&str>::new(), false);
        for line in text.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            if let Some((number, rest)) =
                line.strip_prefix("CASE ").map(|rest| rest.trim_start().split_once("  ").unwrap_or((rest.trim(), "")))
            {
                (case, heading, in_plot) = (number, rest, false);
            }
            // A mark of a plot may fall either side of a cell's edge, and the table says the same more exactly.
            if in_plot && !line.starts_with("PLOT OF ") {
                continue;
            }
            in_plot = line.starts_with("PLOT OF ");
            if !line.starts_with([' ', 'E']) || line.starts_with("ERROR") {
                titles.clear();
            }
            if line.trim_start().starts_with("TIME") && line.starts_with("     ") {
                titles = line.split("  ").map(str::trim).filter(|title| !title.is_empty()).collect();
            }
            let (mut shape, mut rest, mut name, mut time, mut place) =
                (String::new(), compared_part(line), "", None, 0);
            while !rest.is_empty() {
                let mark = usize::from(!titles.is_empty() && place == 0 && rest.starts_with('E'));
                let length = match number(&rest[mark..]) {
                    Some((length, value, last_digit)) => {
                        let (text, name) = (&rest[mark..mark + length], titles.get(place).copied().unwrap_or(name));
                        let column = *known.entry((case, name)).or_insert(listing.columns.len());
                        listing.columns.resize_with(listing.columns.len().max(column + 1), || Column {
                            case,
                            name,
                            ..Column::default()
                        });
                        listing.columns[column].note(value, !titles.is_empty());
                        listing.numbers.push(Number { text, value, last_digit, column, time, heading });
                        (time, place) = (time.or((!titles.is_empty()).then_some(text)), place + 1);
                        shape.extend([&rest[..mark], "# "]);
                        mark + length
                    }
                    None => {
                        name = rest.split(' ').next().unwrap_or(rest);
                        shape.extend([name, " "]);
                        name.len()
                    }
                };
                rest = rest[length..].trim_start();
            }
            listing.lines.push(line);
            listing.skeleton.push(shape);
        }
        let mut largest = HashMap::new();
        for column in listing.columns.iter().filter(|column| column.name != "TIME") {
            largest.entry(column.case).and_modify(|peak| *peak = column.peak.max(*peak)).or_insert(column.peak);
        }
        listing
            .columns
            .iter_mut()
            .for_each(|column| column.largest_in_case = largest.get(column.case).copied().unwrap_or(0.0));
        listing
    }

    pub fn describe(&self, number: &Number) -> String {
        let Column { case, name, .. } = self.columns[number.column];
        let place = match number.time {
            Some(time) => format!(" at t = {time}"),
            None if number.heading.starts_with("STEADY") => " in the steady state".into(),
            None => number
                .heading
                .strip_prefix("FINAL VALUES AT TIME")
                .map_or(String::new(), |time| format!(" at the end, t = {}", time.trim())),
        };
        format!("case {case}: {name}{place}")
    }
}

impl Column<'_> {
    fn note(&mut self, value: f64, is_row: bool) {
        self.peak = self.peak.max(value.abs());
        if is_row {
            self.rows += 1;
            self.changes += usize::from(value != self.last);
            self.breaks += usize::from(value == 0.0 || (value < 0.0) != (self.last < 0.0));
            self.last = value;
        }
    }
}
