//! Takes a listing apart into its text and its numbers, each number with the signal and the time that it belongs to.
//!
//! Any text can be parsed, since a saved listing may have been edited or come from an earlier release. In a table, a
//! number belongs to the title of its column. Elsewhere it belongs to the word before it.

use super::column::Column;
use super::number::ListedNumber;
use std::collections::HashMap;

/// How far a run follows a blow-up, and so which of these phrases ends it, is no part of its result.
const BLOW_UPS: [&str; 2] = ["changes too fast for any step", "grows without bound"];

/// A listing in the form in which it is compared.
#[derive(Default)]
pub struct Listing<'a> {
    /// The lines that count, which are all but blank lines and the bodies of plots.
    pub lines: Vec<&'a str>,
    /// The same lines, with `#` for each number and one blank between words.
    pub skeleton: Vec<String>,
    /// The numbers, in the order of the text.
    pub entries: Vec<Entry<'a>>,
    pub columns: Vec<Column<'a>>,
}

/// A number with its place in the listing.
pub struct Entry<'a> {
    pub number: ListedNumber<'a>,
    /// Its index in [`Listing::columns`].
    pub column: usize,
    /// The time of its row, if it is a signal in a table.
    time: Option<&'a str>,
    /// The heading that it stands under.
    heading: &'a str,
}

impl<'a> Listing<'a> {
    pub fn parse(text: &'a str) -> Self {
        let mut reader = Reader::default();
        for line in text.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            reader.read_line(line);
        }

        let mut listing = reader.listing;
        listing.find_largest_of_each_case();
        listing
    }

    /// Says which number this is, such as "case 1: y at t = 2.0000E+00".
    pub fn describe(&self, entry: &Entry) -> String {
        let Column { case, name, .. } = self.columns[entry.column];
        if let Some(time) = entry.time {
            format!("case {case}: {name} at t = {time}")
        } else if entry.heading.starts_with("STEADY") {
            format!("case {case}: {name} in the steady state")
        } else if let Some(time) = entry.heading.strip_prefix("FINAL VALUES AT TIME") {
            format!("case {case}: {name} at the end, t = {}", time.trim())
        } else {
            format!("case {case}: {name}")
        }
    }

    fn find_largest_of_each_case(&mut self) {
        let mut largest: HashMap<&str, f64> = HashMap::new();
        for column in self.columns.iter().filter(|column| column.name != "TIME") {
            let in_case = largest.entry(column.case).or_default();
            *in_case = in_case.max(column.peak);
        }

        for column in &mut self.columns {
            column.largest_in_case = largest.get(column.case).copied().unwrap_or(0.0);
        }
    }
}

/// The listing so far, and where in it the next line stands.
#[derive(Default)]
struct Reader<'a> {
    listing: Listing<'a>,
    /// The index of each column, by its case and its name.
    column_indices: HashMap<(&'a str, &'a str), usize>,
    /// The two parts of the latest line that began with `CASE`.
    case: &'a str,
    heading: &'a str,
    /// The titles of the table that is being read. There are none outside a table.
    titles: Vec<&'a str>,
    is_in_plot: bool,
}

impl<'a> Reader<'a> {
    fn read_line(&mut self, line: &'a str) {
        if let Some(rest) = line.strip_prefix("CASE ") {
            (self.case, self.heading) = rest.trim_start().split_once("  ").unwrap_or((rest.trim(), ""));
            self.is_in_plot = false;
        }

        // A mark of a plot may fall either side of a cell's edge, and the table says the same more exactly.
        if line.starts_with("PLOT OF ") {
            self.is_in_plot = true;
        } else if self.is_in_plot {
            return;
        }

        // A row begins with a blank, or with the `E` that marks the last one.
        let may_be_row = line.starts_with([' ', 'E']) && !line.starts_with("ERROR");
        if !may_be_row {
            self.titles.clear();
        }
        if line.starts_with("     ") && line.trim_start().starts_with("TIME") {
            self.titles = line.split("  ").map(str::trim).filter(|title| !title.is_empty()).collect();
        }

        let skeleton = self.read_words(compared_part(line));
        self.listing.lines.push(line);
        self.listing.skeleton.push(skeleton);
    }

    /// Notes the numbers of a line, and gives its skeleton.
    fn read_words(&mut self, mut rest: &'a str) -> String {
        let is_in_table = !self.titles.is_empty();
        let mut skeleton = String::new();
        let mut last_word = "";
        let mut time = None;
        let mut numbers_read = 0;

        while !rest.is_empty() {
            // No blank parts the mark of the last row from its time.
            let mark = if is_in_table && numbers_read == 0 && rest.starts_with('E') { "E" } else { "" };
            let Some(number) = ListedNumber::at_start_of(&rest[mark.len()..]) else {
                last_word = rest.split(' ').next().unwrap_or(rest);
                skeleton.extend([last_word, " "]);
                rest = rest[last_word.len()..].trim_start();
                continue;
            };
            skeleton.extend([mark, "# "]);
            rest = rest[mark.len() + number.text.len()..].trim_start();

            let text = number.text;
            let name = self.titles.get(numbers_read).copied().unwrap_or(last_word);
            self.add_entry(number, name, time);
            if is_in_table && numbers_read == 0 {
                time = Some(text);
            }
            numbers_read += 1;
        }
        skeleton
    }

    fn add_entry(&mut self, number: ListedNumber<'a>, name: &'a str, time: Option<&'a str>) {
        let columns = &mut self.listing.columns;
        let column = *self.column_indices.entry((self.case, name)).or_insert_with(|| {
            columns.push(Column::new(self.case, name));
            columns.len() - 1
        });

        if self.titles.is_empty() {
            columns[column].note_value(number.value);
        } else {
            columns[column].note_row(number.value);
        }
        self.listing.entries.push(Entry { number, column, time, heading: self.heading });
    }
}

/// The line without its margins, and without the end of a message about a blow-up.
fn compared_part(line: &str) -> &str {
    let blow_up = BLOW_UPS.iter().find_map(|phrase| line.find(phrase));
    match blow_up {
        Some(start) if line.contains("FAILED") => line[..start].trim(),
        _ => line.trim(),
    }
}
