//! Reads the CSV that `adasim sweep` and `adasim run --format csv` write, so that tests can find cells by heading.

use std::collections::BTreeMap;

/// The contents of a CSV file whose first line holds the headings.
#[derive(Debug, PartialEq)]
pub struct CsvTable {
    /// The rows below the headings. Each maps a heading to the text of its cell.
    pub rows: Vec<BTreeMap<String, String>>,
}

impl CsvTable {
    /// Panics if the text is not well-formed CSV.
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        Self { rows: reader.deserialize().map(Result::unwrap).collect() }
    }

    /// The text of each cell in a column.
    pub fn cells(&self, heading: &str) -> Vec<&str> {
        self.rows.iter().map(|row| row[heading].as_str()).collect()
    }

    /// The number in one cell. Rows are counted from zero.
    #[track_caller]
    pub fn number(&self, row: usize, heading: &str) -> f64 {
        let row = &self.rows[row];
        let Ok(number) = row[heading].parse() else { panic!("`{heading}` is not a number in {row:?}") };
        number
    }

    /// A column in which every cell must be a number.
    #[track_caller]
    pub fn column(&self, heading: &str) -> Vec<f64> {
        (0..self.rows.len()).map(|row| self.number(row, heading)).collect()
    }
}
