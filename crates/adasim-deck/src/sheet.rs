//! A CSV file of numbers, as spreadsheets really save it.

use crate::text::{self, is_blank, plain};
use crate::{Diagnostic, Span};

#[derive(Debug, Clone, Default)]
pub struct Sheet {
    /// As the deck wrote it.
    pub path: String,
    /// The rows of headings just above the numbers, nearest first: names may have units below them.
    pub headings: Vec<Vec<String>>,
    /// The top edge of a grid: the numbers beside a corner that is blank or text.
    pub top_edge: Option<Vec<f64>>,
    /// Cells that hold no number are NaN: only the columns that are used must be whole.
    pub rows: Vec<Vec<f64>>,
    pub lines: Vec<Span>,
}

struct Record {
    /// Without the empty ones at the end.
    cells: Vec<String>,
    has_separator: bool,
    span: Span,
}

impl Sheet {
    pub fn read(path: &str, text: &str, file: u32) -> Result<Self, Diagnostic> {
        let separator = separator(text);
        let records = records(text, separator, file);
        let decimal_comma = uses_decimal_comma(&records, separator)?;
        let number = |cell: &str| number(cell, decimal_comma);
        let count = |record: &Record| record.cells.iter().filter(|cell| number(cell).is_some()).count();
        // A title may hold a stray number, so the data starts where rows have as many as most of them do.
        let mut counts: Vec<_> = records.iter().map(count).filter(|&count| count > 0).collect();
        counts.sort_unstable();
        let Some(&usual) = counts.get(counts.len() / 2) else {
            return Err(Diagnostic::error(format!("`{path}` holds no rows of numbers"))
                .at(records.first().map(|record| record.span))
                .hint("give one point a line, with commas, semicolons or tabs between the numbers"));
        };
        let mut first = records.iter().position(|record| count(record) >= usual).unwrap_or(0);
        let margin = records[first..].iter().map(|r| r.cells.iter().take_while(|c| c.is_empty()).count()).min();
        let margin = margin.unwrap_or(0);
        let cells = |record: &Record| record.cells.get(margin..).unwrap_or_default().to_vec();
        let top_edge = first.checked_sub(1).and_then(|above| {
            let edge: Option<Vec<_>> = cells(&records[above]).iter().skip(1).map(|cell| number(cell)).collect();
            edge.filter(|edge| edge.len() > 1)
        });
        // A damaged first row is data with a fault in it, not a heading.
        let is_data = |record: &Record| {
            let starts_with_number = record.cells.get(margin).is_some_and(|cell| number(cell).is_some());
            let lacks_one = record.cells.len() > 1 && count(record) + 1 >= usual.max(2) && top_edge.is_none();
            (record.has_separator && starts_with_number) || lacks_one
        };
        while first > 0 && is_data(&records[first - 1]) {
            first -= 1;
        }
        // A note under the table is one cell of words.
        let is_note = |record: &&Record| {
            usual > 1 && matches!(&record.cells[..], [only] if only.starts_with(char::is_alphabetic))
        };
        let data = &records[first..records.len() - records.iter().rev().take_while(is_note).count()];
        let values = |record: &Record| cells(record).iter().map(|cell| number(cell).unwrap_or(f64::NAN)).collect();
        Ok(Self {
            path: path.to_owned(),
            headings: records[..first].iter().rev().take(2).map(cells).collect(),
            top_edge,
            rows: data.iter().map(values).collect(),
            lines: data.iter().map(|record| record.span).collect(),
        })
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn column(&self, index: usize) -> Result<Vec<f64>, Diagnostic> {
        let cell = |(row, line): (&Vec<f64>, &Span)| {
            row.get(index).copied().filter(|value| value.is_finite()).ok_or_else(|| {
                Diagnostic::error(format!("column {} of this row is not a number", index + 1))
                    .at(*line)
                    .hint("give a plain number with no unit, or remove the row")
            })
        };
        self.rows.iter().zip(&self.lines).map(cell).collect()
    }
}

/// The separator that most rows with digits hold. A comma comes last because it may be a decimal mark.
fn separator(text: &str) -> u8 {
    if let Some(&[declared]) = text.lines().next().and_then(|line| line.strip_prefix("sep=")).map(str::as_bytes) {
        return declared;
    }
    let rows: Vec<_> = text.lines().rev().filter(|line| line.contains(|c: char| c.is_ascii_digit())).take(50).collect();
    let is_usual = |mark: u8| 2 * rows.iter().filter(|row| row.trim().contains(mark as char)).count() > rows.len();
    let padded_commas = rows.iter().any(|row| row.contains(",\t") || row.contains("\t,"));
    let marks = [b';', if padded_commas { b',' } else { b'\t' }, b'|', b',', b' '];
    marks.into_iter().find(|&mark| is_usual(mark)).unwrap_or(b',')
}

fn records(text: &str, separator: u8, file: u32) -> Vec<Record> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(separator);
    let starts: Vec<_> = text::lines(text).filter(|(_, line)| !line.is_empty()).collect();
    let record = |record: csv::StringRecord| {
        let trim = |cell: &str| cell.trim_matches(|c| is_blank(c) || c == '"').to_owned();
        let mut cells: Vec<_> = record.iter().map(trim).filter(|cell| separator != b' ' || !cell.is_empty()).collect();
        let has_separator = cells.len() > 1;
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A spreadsheet's `#N/A` or `#DIV/0!` is a cell, and no comment.
        let is_cell =
            |first: &str| first.contains(['/', '!', '?']) && !first.contains(|c: char| c == ' ' || c.is_lowercase());
        if cells[0].starts_with('#') && !is_cell(&cells[0]) {
            return None;
        }
        let offset = record.position()?.byte() as usize;
        let &(start, line) = starts.get(starts.partition_point(|&(start, _)| start < offset)).or(starts.last())?;
        Some(Record { cells, has_separator, span: Span::new(file, start, start + line.len()) })
    };
    reader.from_reader(text.as_bytes()).into_records().flatten().filter_map(record).collect()
}

/// Settles what commas and points mean from the cells that can be read only one way.
fn uses_decimal_comma(records: &[Record], separator: u8) -> Result<bool, Diagnostic> {
    let (mut comma, mut point, mut doubtful) = (None, None, None);
    for record in records {
        for cell in &record.cells {
            match (number(cell, true), number(cell, false)) {
                (Some(_), None) => comma = comma.or(Some(record.span)),
                (None, Some(_)) => point = point.or(Some(record.span)),
                (Some(a), Some(b)) if a != b && (cell.contains(',') || separator == b';') => {
                    doubtful = doubtful.or(Some((record.span, cell)))
                }
                _ => {}
            }
        }
    }
    match (comma, point, doubtful) {
        (Some(comma), Some(point), _) => Err(Diagnostic::error("this file mixes decimal commas and decimal points")
            .at(comma)
            .also(point, "a decimal point")
            .hint("save it again with one kind of decimal mark")),
        (None, None, Some((line, cell))) if separator != b';' || cell.contains('.') => {
            Err(Diagnostic::error(format!("`{cell}` may hold a decimal mark or a thousands separator"))
                .at(line)
                .hint("save the file with commas between cells, decimal points, and no thousands separators"))
        }
        (None, None, doubtful) => Ok(doubtful.is_some()),
        (comma, ..) => Ok(comma.is_some()),
    }
}

fn number(cell: &str, decimal_comma: bool) -> Option<f64> {
    let (decimal, thousands) = if decimal_comma { (',', '.') } else { ('.', ',') };
    let cell: String = cell.chars().map(plain).collect();
    let (whole, rest) = cell.split_at(cell.find([decimal, 'e', 'E']).unwrap_or(cell.len()));
    let groups: Vec<_> = whole.split([thousands, ' ', '\'']).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let well_grouped = (1..=3).contains(&lead.len()) && !lead.starts_with('0') && !rest.starts_with(['e', 'E']);
    if groups.len() > 1 && !(well_grouped && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    (groups.concat() + &rest.replacen(decimal, ".", 1)).parse().ok().filter(|value: &f64| value.is_finite())
}
