//! Builds the lines of a listing from text and numbers in columns.
//!
//! Calls such as [`Page::text`] and [`Page::number`] add a field to the current line, and [`Page::end_line`] writes it.
//! A field is padded to its width but never cut, and a line has no trailing blanks. Blank lines are only asked for, by
//! [`Page::gap`], so there are never two together, nor one at the start or the end.

use crate::numbers::{LISTED_DIGITS, Notation, push_listed, spell_with_digits};
use std::io::{self, Write};

/// The width of a number with its sign, and of the two blanks that part it from the next.
pub const NUMBER_WIDTH: usize = 13;
/// The columns of a line printer.
pub const PAGE_WIDTH: usize = 132;
/// The blanks before the entries of a section.
pub const INDENT: usize = 2;

/// A list of names is broken into lines of about this length.
const FLOW_WIDTH: usize = 96;
/// The length of a name in ADA70. A column of names is never narrower.
const LEAST_NAME_WIDTH: usize = 6;
/// The width of a title that fits over a number, when a blank stands before it and two after it.
const TITLE_WIDTH: usize = NUMBER_WIDTH - 3;
/// A short title is moved this far to the right, to stand over the middle of its numbers.
const MOST_TITLE_OFFSET: usize = 4;

/// The width of a column of numbers that has any of these titles.
pub fn column_width<'a>(titles: impl IntoIterator<Item = &'a str>) -> usize {
    longest(titles).max(TITLE_WIDTH) + NUMBER_WIDTH - TITLE_WIDTH
}

/// The width of a column of these names, with a blank after the longest.
pub fn name_width<'a>(names: impl IntoIterator<Item = &'a str>) -> usize {
    longest(names).max(LEAST_NAME_WIDTH) + 1
}

fn longest<'a>(names: impl IntoIterator<Item = &'a str>) -> usize {
    names.into_iter().map(|name| name.chars().count()).max().unwrap_or(0)
}

/// A listing that is being written.
pub struct Page<'a> {
    out: &'a mut dyn Write,
    /// The number of the case, which every heading repeats.
    case_number: usize,
    notation: Notation,
    /// The line that is being built.
    line: String,
    /// Its length in characters.
    column: usize,
    /// Some line has been written.
    has_lines: bool,
    /// A blank line is due before the next one.
    is_gap_due: bool,
}

impl<'a> Page<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self {
            out,
            case_number: 1,
            notation: Notation::Modern,
            line: String::new(),
            column: 0,
            has_lines: false,
            is_gap_due: false,
        }
    }

    /// What follows belongs to the case of this number.
    pub fn begin_case(&mut self, number: usize, notation: Notation) {
        self.case_number = number;
        self.notation = notation;
        self.gap();
    }

    pub fn notation(&self) -> Notation {
        self.notation
    }

    /// Asks for one blank line before whatever comes next, if anything does.
    pub fn gap(&mut self) {
        self.is_gap_due = self.has_lines;
    }

    /// Adds this many blanks.
    pub fn blanks(&mut self, count: usize) -> &mut Self {
        self.pad_to(self.column + count)
    }

    /// Adds text in a field of this width.
    pub fn text(&mut self, text: &str, width: usize) -> &mut Self {
        let end = self.column + width;
        for character in text.chars() {
            // Control characters in a user's text must not reach a terminal.
            self.line.push(if character.is_control() { ' ' } else { character });
            self.column += 1;
        }
        self.pad_to(end)
    }

    /// Adds an indented name in a field of this width, as most lines of a section begin.
    pub fn name(&mut self, name: &str, width: usize) -> &mut Self {
        self.blanks(INDENT).text(name, width)
    }

    /// Adds a number in a field of this width.
    pub fn number(&mut self, value: f64, width: usize) -> &mut Self {
        let end = self.column + width;
        let length_before = self.line.len();
        push_listed(&mut self.line, value, self.notation);
        self.column += self.line.len() - length_before;
        self.pad_to(end)
    }

    /// Adds numbers in fields of the usual width.
    pub fn numbers(&mut self, values: impl IntoIterator<Item = f64>) -> &mut Self {
        for value in values {
            self.number(value, NUMBER_WIDTH);
        }
        self
    }

    /// Adds titles that will stand over columns of numbers of this width.
    pub fn titles<'t>(&mut self, titles: impl IntoIterator<Item = &'t str>, width: usize) -> &mut Self {
        for title in titles {
            let room = (width - 2).saturating_sub(title.chars().count());
            let offset = room.clamp(1, MOST_TITLE_OFFSET);
            self.blanks(offset).text(title, width - offset);
        }
        self
    }

    /// Writes the line that has been built.
    pub fn end_line(&mut self) -> io::Result<()> {
        if self.is_gap_due {
            self.out.write_all(b"\n")?;
            self.is_gap_due = false;
        }

        self.line.truncate(self.line.trim_end_matches(' ').len());
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes())?;

        self.line.clear();
        self.column = 0;
        self.has_lines = true;
        Ok(())
    }

    /// Ends the line with this text.
    pub fn line(&mut self, text: &str) -> io::Result<()> {
        self.text(text, 0).end_line()
    }

    /// Writes a line with a blank one above it.
    pub fn section(&mut self, text: &str) -> io::Result<()> {
        self.gap();
        self.line(text)
    }

    /// Writes a line that begins with the number of the case, between blank lines.
    pub fn heading(&mut self, text: &str) -> io::Result<()> {
        self.section(&format!("CASE {:4}  {text}", self.case_number))?;
        self.gap();
        Ok(())
    }

    /// Writes names one after another, on as many lines as they need.
    pub fn flow<T: AsRef<str>>(&mut self, names: impl IntoIterator<Item = T>) -> io::Result<()> {
        for name in names {
            let name = name.as_ref();
            if self.column > 0 && self.column + name.len() > FLOW_WIDTH {
                self.end_line()?;
            }
            self.name(name, 0);
        }
        self.end_line()
    }

    /// A number as it stands in a sentence.
    pub fn spell(&self, value: f64) -> String {
        spell_with_digits(value, LISTED_DIGITS, self.notation)
    }

    fn pad_to(&mut self, column: usize) -> &mut Self {
        while self.column < column {
            self.line.push(' ');
            self.column += 1;
        }
        self
    }
}
