//! The lines of a sweep file.
//!
//! A point has one line: its parameters, its measures, its status, and the reason if it failed. With trajectories, a
//! line of JSON also holds a table. CSV cannot nest, so it then takes the *long form*: a line for each printed time,
//! which repeats the parameters and the measures, and is led by the number of the point.

use crate::numbers::{push_csv_text, push_exact};
use adasim_deck::Diagnostic;
use adasim_model::Label;
use adasim_study::{PointResult, Sweep};
use serde_json::{Map, Value};

/// The file format of a sweep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Syntax {
    Csv,
    /// One JSON object on each line.
    JsonLines,
}

/// The columns of one sweep's file.
pub struct Layout {
    syntax: Syntax,
    /// The names of the swept parameters. For JSON they are already quoted, since every line repeats them.
    parameters: Vec<String>,
    /// The names of the measures, likewise.
    measures: Vec<String>,
    /// `t` and the printed signals. It is empty unless trajectories are written.
    trajectory: Vec<String>,
}

impl Layout {
    /// It is an error if two columns would have the same name.
    pub fn new(sweep: &Sweep, syntax: Syntax) -> Result<Self, Box<Diagnostic>> {
        let model = sweep.model();
        let parameters = sweep.points.labels();
        let measures: Vec<_> = model.measures.iter().map(|measure| measure.label.clone()).collect();

        let mut fixed_columns = vec!["status", "reason"];
        let mut users_columns: Vec<_> = parameters.iter().chain(&measures).collect();
        let mut trajectory = Vec::new();
        if sweep.has_trajectories {
            fixed_columns.extend(["point", "table"]);
            trajectory.push("t".into());
            trajectory.extend(model.printed.iter().map(|signal| signal.label.name.to_string()));

            // In JSON the signals are inside `table`, where they clash with nothing.
            if syntax == Syntax::Csv {
                users_columns.extend(model.printed.iter().map(|signal| &signal.label));
            }
        }
        refuse_repeated_names(fixed_columns, &users_columns)?;

        let spell = |label: &Label| match syntax {
            Syntax::Csv => label.name.to_string(),
            Syntax::JsonLines => Value::from(label.name.as_str()).to_string(),
        };
        Ok(Self {
            syntax,
            parameters: parameters.iter().map(spell).collect(),
            measures: measures.iter().map(spell).collect(),
            trajectory,
        })
    }

    /// The first line of the file. JSON Lines has none, so it is then empty.
    pub fn header(&self) -> Vec<u8> {
        let mut line = Vec::new();
        if self.syntax == Syntax::JsonLines {
            return line;
        }

        if self.has_long_form() {
            line.extend(b"point,");
        }
        for name in self.parameters.iter().chain(&self.measures).chain(&self.trajectory) {
            push_csv_text(&mut line, name);
            line.push(b',');
        }
        line.extend(b"status,reason\n");
        line
    }

    /// Appends the line or the lines of a point.
    pub fn push_point(&self, out: &mut Vec<u8>, point: &PointResult) {
        let status = if point.failure.is_some() { "failed" } else { "ok" };
        let reason = point.failure.map_or("", |failure| &failure.message);
        match self.syntax {
            Syntax::Csv => self.push_csv_lines(out, point, status, reason),
            Syntax::JsonLines => self.push_json_line(out, point, status, reason),
        }
    }

    /// Whether a point has a line for each printed time.
    pub(super) fn has_long_form(&self) -> bool {
        self.syntax == Syntax::Csv && !self.trajectory.is_empty()
    }

    /// Appends what every line of a point starts with. It depends only on the point, and not on its results, so a
    /// resumed sweep recognises its own lines by it.
    pub(super) fn push_prefix(&self, out: &mut Vec<u8>, index: u64, values: &[f64]) {
        if self.syntax == Syntax::JsonLines {
            out.push(b'{');
        } else if self.has_long_form() {
            out.extend(format!("{index},").bytes());
        }
        self.push_fields(out, &self.parameters, values.iter().copied());
    }

    /// Whether a whole line that [`Self::push_point`] wrote is that of a point which failed. It goes by how the line
    /// of a success ends in each syntax, so it must change with the two functions below.
    pub(super) fn is_failure(line: &[u8]) -> bool {
        !line.ends_with(b"ok,\n") && !line.ends_with(b"\"reason\":\"\"}\n")
    }

    fn push_csv_lines(&self, out: &mut Vec<u8>, point: &PointResult, status: &str, reason: &str) {
        // A point with no rows still has one line, whose cells for the trajectory are empty.
        let width = self.trajectory.len();
        let rows = point.trajectory.len() / width.max(1);
        for row in 0..rows.max(1) {
            self.push_prefix(out, point.index, point.values);
            self.push_fields(out, &self.measures, point.padded_measures());
            let values = point.trajectory[row * width..].iter().copied().chain(std::iter::repeat(f64::NAN));
            self.push_fields(out, &self.trajectory, values);

            out.extend_from_slice(status.as_bytes());
            out.push(b',');
            if !reason.is_empty() {
                // Resuming reads the file line by line, so a field must not span lines.
                push_csv_text(out, &reason.replace(['\n', '\r'], " "));
            }
            out.push(b'\n');
        }
    }

    fn push_json_line(&self, out: &mut Vec<u8>, point: &PointResult, status: &str, reason: &str) {
        self.push_prefix(out, point.index, point.values);
        self.push_fields(out, &self.measures, point.padded_measures());

        if !self.trajectory.is_empty() {
            let mut table = Map::new();
            for (column, name) in self.trajectory.iter().enumerate() {
                let values = point.trajectory.iter().skip(column).step_by(self.trajectory.len());
                table.insert(name.clone(), values.copied().collect());
            }
            out.extend(format!("\"table\":{},", Value::Object(table)).bytes());
        }
        out.extend(format!("\"status\":\"{status}\",\"reason\":{}}}\n", Value::from(reason)).bytes());
    }

    /// Appends a value for each of the `names`, each followed by a comma.
    fn push_fields(&self, out: &mut Vec<u8>, names: &[String], values: impl Iterator<Item = f64>) {
        for (name, value) in names.iter().zip(values) {
            match self.syntax {
                Syntax::Csv => push_exact(out, value, ""),
                Syntax::JsonLines => {
                    out.extend_from_slice(name.as_bytes());
                    out.push(b':');
                    push_exact(out, value, "null");
                }
            }
            out.push(b',');
        }
    }
}

/// Refuses the first of the `labels` whose name is `taken`, or is that of an earlier one.
fn refuse_repeated_names<'a>(mut taken: Vec<&'a str>, labels: &[&'a Label]) -> Result<(), Box<Diagnostic>> {
    for label in labels {
        if taken.contains(&label.name.as_str()) {
            let error = Diagnostic::error(format!("two columns of the sweep would be called `{}`", label.name));
            return Err(error.at(label.span).hint("rename this one").into());
        }
        taken.push(&label.name);
    }
    Ok(())
}
