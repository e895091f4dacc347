//! The rows of a sweep as CSV or JSON Lines, and reading them back in order to resume.

use crate::numbers::{push_csv_text, push_exact};
use adasim_deck::Diagnostic;
use adasim_study::{Row, Sweep};
use serde_json::Value;
use std::io::{self, BufRead};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Syntax {
    Csv,
    JsonLines,
}

/// One line a point. Only CSV with trajectories has more: a line for each time, led by the point's number.
pub struct Layout {
    syntax: Syntax,
    /// The parameters, then the measures.
    names: Vec<String>,
    parameters: usize,
    /// The time and the printed signals, where trajectories are wanted.
    signals: Vec<String>,
}

/// How much of a file a resumed sweep can keep.
#[derive(Debug, Default)]
pub struct Kept {
    pub points: u64,
    pub failed: u64,
    pub bytes: u64,
    /// Some points spread over the file, each with its first line, to be run again as a check.
    pub samples: Vec<(u64, Vec<u8>)>,
}

impl Layout {
    pub fn new(sweep: &Sweep, syntax: Syntax) -> Result<Self, Box<Diagnostic>> {
        let (model, parameters) = (sweep.model(), sweep.points.labels());
        let labels = || parameters.iter().chain(model.measures.iter().map(|measure| &measure.label));
        let printed = model.printed.iter().map(|signal| &signal.label).filter(|_| sweep.has_trajectories);
        let mut taken = vec!["status", "reason"];
        taken.extend(if sweep.has_trajectories { &["point", "table"][..] } else { &[] });
        for label in labels().chain(printed.clone().filter(|_| syntax == Syntax::Csv)) {
            if taken.contains(&label.name.as_str()) {
                return Err(Diagnostic::error(format!("two columns of the sweep would be called `{}`", label.name))
                    .at(label.span)
                    .hint("rename this one")
                    .into());
            }
            taken.push(&label.name);
        }
        let signals = sweep
            .has_trajectories
            .then(|| "t".to_owned())
            .into_iter()
            .chain(printed.map(|label| label.name.to_string()))
            .collect();
        let mut names: Vec<_> = labels().map(|label| label.name.to_string()).collect();
        if syntax == Syntax::JsonLines {
            names.iter_mut().for_each(|name| *name = Value::from(name.as_str()).to_string());
        }
        Ok(Self { syntax, names, parameters: parameters.len(), signals })
    }

    fn has_long_form(&self) -> bool {
        self.syntax == Syntax::Csv && !self.signals.is_empty()
    }

    pub fn header(&self) -> Vec<u8> {
        let mut line = Vec::new();
        if self.syntax == Syntax::Csv {
            let names = self.names.iter().chain(&self.signals).map(String::as_str);
            for name in self.has_long_form().then_some("point").into_iter().chain(names) {
                push_csv_text(&mut line, name);
                line.push(b',');
            }
            line.extend(b"status,reason\n");
        }
        line
    }

    /// Numbers, each with its comma. `first` is the place of the first among the names.
    fn push_numbers(&self, out: &mut Vec<u8>, first: usize, values: impl Iterator<Item = f64>) {
        for (name, value) in self.names[first..].iter().zip(values) {
            if self.syntax == Syntax::JsonLines {
                out.extend(name.bytes().chain([b':']));
            }
            push_exact(out, value, if self.syntax == Syntax::Csv { "" } else { "null" });
            out.push(b',');
        }
    }

    /// What every line of a point starts with.
    fn push_lead(&self, out: &mut Vec<u8>, index: u64, values: &[f64]) {
        match self.syntax {
            Syntax::JsonLines => out.push(b'{'),
            Syntax::Csv if self.has_long_form() => out.extend(format!("{index},").bytes()),
            Syntax::Csv => {}
        }
        self.push_numbers(out, 0, values.iter().copied());
    }

    pub fn push_row(&self, out: &mut Vec<u8>, row: &Row) {
        let (status, reason) = row.failure.map_or(("ok", ""), |failure| ("failed", &failure.message));
        let front = |out: &mut Vec<u8>| {
            self.push_lead(out, row.index, row.values);
            self.push_numbers(out, self.parameters, row.measures.iter().copied().chain(std::iter::repeat(f64::NAN)));
        };
        if self.syntax == Syntax::JsonLines {
            front(out);
            if !self.signals.is_empty() {
                let column = |(place, name): (usize, &String)| {
                    (
                        name.clone(),
                        row.trajectory.iter().skip(place).step_by(self.signals.len()).copied().collect::<Value>(),
                    )
                };
                out.extend(
                    format!("\"table\":{},", self.signals.iter().enumerate().map(column).collect::<Value>()).bytes(),
                );
            }
            return out.extend(format!("\"status\":\"{status}\",\"reason\":{}}}\n", Value::from(reason)).bytes());
        }
        let width = self.signals.len();
        for line in 0..(row.trajectory.len() / width.max(1)).max(1) {
            front(out);
            for place in 0..width {
                push_exact(out, row.trajectory.get(line * width + place).copied().unwrap_or(f64::NAN), "");
                out.push(b',');
            }
            out.extend_from_slice(status.as_bytes());
            out.push(b',');
            if !reason.is_empty() {
                push_csv_text(out, &reason.replace(['\n', '\r'], " "));
            }
            out.push(b'\n');
        }
    }

    /// Reads what an earlier run wrote. The inner error is the line that this sweep would not have written.
    pub fn read_back(
        &self,
        sweep: &Sweep,
        range: std::ops::Range<u64>,
        mut file: impl BufRead,
    ) -> io::Result<Result<Kept, u64>> {
        let (header, mut line, mut number) = (self.header(), Vec::new(), 0);
        let (mut kept, mut lead, mut values) = (Kept::default(), Vec::new(), vec![0.0; self.parameters]);
        let (mut last_start, mut last_failed, mut stride) = (0, false, 1);
        loop {
            line.clear();
            file.read_until(b'\n', &mut line)?;
            number += 1;
            let goes_on = self.has_long_form() && kept.points > 0 && line.starts_with(&lead);
            let is_header = number == 1 && !header.is_empty();
            let previous = lead.clone();
            if !goes_on {
                lead.clear();
                match range.start + kept.points {
                    _ if is_header => lead.clone_from(&header),
                    index if index < range.end => {
                        sweep.points.fill(index, &mut values);
                        self.push_lead(&mut lead, index, &values);
                    }
                    _ => lead.push(0),
                }
            }
            if !line.ends_with(b"\n") {
                let is_cut = [&lead, &previous]
                    .into_iter()
                    .any(|lead| !lead.is_empty() && (lead.starts_with(&line) || line.starts_with(lead)));
                // The last trajectory may lack lines, so it is made again.
                if self.has_long_form() && kept.points > 0 {
                    (kept.points, kept.failed, kept.bytes) =
                        (kept.points - 1, kept.failed - u64::from(last_failed), last_start);
                }
                return Ok(if is_cut { Ok(kept) } else { Err(number) });
            }
            if !line.starts_with(&lead) {
                return Ok(Err(number));
            }
            if !goes_on && !is_header {
                (last_start, last_failed) =
                    (kept.bytes, !line.ends_with(b"ok,\n") && !line.ends_with(b"\"reason\":\"\"}\n"));
                if kept.points % stride == 0 {
                    kept.samples.push((range.start + kept.points, line.clone()));
                }
                if kept.samples.len() > 12 {
                    stride *= 2;
                    kept.samples.retain(|sample| (sample.0 - range.start).is_multiple_of(stride));
                }
                (kept.points, kept.failed) = (kept.points + 1, kept.failed + u64::from(last_failed));
            }
            kept.bytes += line.len() as u64;
        }
    }
}

/// Whether two lines say the same, with numbers as near as another processor or release would put them.
pub fn lines_agree(saved: &[u8], new: &[u8], tolerance: f64) -> bool {
    let words = |line: &[u8]| {
        let line = String::from_utf8_lossy(line.split(|&byte| byte == b'\n').next().unwrap_or_default()).into_owned();
        line.split("failed")
            .next()
            .unwrap_or_default()
            .split([',', ':', '[', ']'])
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let (saved, new) = (words(saved), words(new));
    let agree = |(a, b): (&String, &String)| {
        a == b
            || a.parse::<f64>()
                .ok()
                .zip(b.parse::<f64>().ok())
                .is_some_and(|(a, b)| (a - b).abs() <= tolerance * a.abs())
    };
    saved.len() == new.len() && saved.iter().zip(&new).all(agree)
}
