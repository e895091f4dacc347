//! Reads the file of an earlier run of a sweep, to find where a resumed sweep must go on.
//!
//! The start of every line is known in advance, since it holds only the parameters of the point. Each line is compared
//! with that, which shows a file from another grid at once. The results are not read. Only a few lines are set aside, so
//! that the caller can solve those points again and see that the deck is the same too.

use super::layout::Layout;
use adasim_study::Points;
use std::io::{self, BufRead};
use std::ops::Range;

/// When there are more samples than this, every second one is dropped.
const MOST_SAMPLES: usize = 12;

/// How much of a file a resumed sweep can keep.
#[derive(Debug, Default)]
pub struct Kept {
    /// The points that need not be run again.
    pub points: u64,
    /// How many of them failed.
    pub failed: u64,
    /// The length of the header and their lines. What follows is to be cut off.
    pub bytes: u64,
    /// Some points, spread evenly over the file.
    pub samples: Vec<Sample>,
}

/// One point of the file.
#[derive(Debug)]
pub struct Sample {
    /// Its number in the whole sweep.
    pub index: u64,
    /// Its first line.
    pub line: Vec<u8>,
}

/// Why a file cannot be resumed.
pub enum ReadBackError {
    /// It cannot be read.
    Io(io::Error),
    /// This sweep would not have written the line of this number, counted from 1.
    ForeignLine(u64),
}

/// Reads a file that should hold the beginning of the points in `range`.
pub fn read_back(
    layout: &Layout,
    points: &Points,
    range: Range<u64>,
    mut file: impl BufRead,
) -> Result<Kept, ReadBackError> {
    let mut reader = Reader::new(layout, points, range);
    let mut line = Vec::new();
    let mut line_number = 0;
    loop {
        line.clear();
        file.read_until(b'\n', &mut line).map_err(ReadBackError::Io)?;
        line_number += 1;

        if !line.ends_with(b"\n") {
            return reader.finish(&line).ok_or(ReadBackError::ForeignLine(line_number));
        }
        if !reader.accept(&line) {
            return Err(ReadBackError::ForeignLine(line_number));
        }
    }
}

/// What has been read of a file, and what may come next.
struct Reader<'a> {
    layout: &'a Layout,
    points: &'a Points,
    range: Range<u64>,
    kept: Kept,
    /// The header, until it has been read. JSON Lines has none.
    header_due: Option<Vec<u8>>,
    /// The start of the lines of the next point. It is missing after the last point of the range.
    next_prefix: Option<Vec<u8>>,
    latest: Option<LatestPoint>,
    /// One point in this many is a sample.
    sample_stride: u64,
    /// Room for the parameters of one point.
    values: Vec<f64>,
}

/// The last point of which a line has been read.
struct LatestPoint {
    /// The start of its lines.
    prefix: Vec<u8>,
    /// Where its first line begins in the file.
    offset: u64,
    has_failed: bool,
}

impl<'a> Reader<'a> {
    fn new(layout: &'a Layout, points: &'a Points, range: Range<u64>) -> Self {
        let header = layout.header();
        let mut reader = Self {
            layout,
            points,
            range,
            kept: Kept::default(),
            header_due: (!header.is_empty()).then_some(header),
            next_prefix: None,
            latest: None,
            sample_stride: 1,
            values: vec![0.0; points.labels().len()],
        };
        reader.expect_next_point();
        reader
    }

    /// Takes a whole line, and returns whether it is one that the sweep writes here.
    fn accept(&mut self, line: &[u8]) -> bool {
        if let Some(header) = self.header_due.take() {
            if line != header {
                return false;
            }
        } else if !self.continues_latest_point(line) {
            match self.next_prefix.take() {
                Some(prefix) if line.starts_with(&prefix) => self.begin_point(prefix, line),
                _ => return false,
            }
        }
        self.kept.bytes += line.len() as u64;
        true
    }

    fn continues_latest_point(&self, line: &[u8]) -> bool {
        self.layout.has_long_form() && self.latest.as_ref().is_some_and(|latest| line.starts_with(&latest.prefix))
    }

    fn begin_point(&mut self, prefix: Vec<u8>, line: &[u8]) {
        let has_failed = Layout::is_failure(line);
        self.latest = Some(LatestPoint { prefix, offset: self.kept.bytes, has_failed });
        self.sample(line);

        self.kept.points += 1;
        self.kept.failed += u64::from(has_failed);
        self.expect_next_point();
    }

    /// The length of the file is not known, so the samples are thinned as it goes on.
    fn sample(&mut self, line: &[u8]) {
        let first = self.range.start;
        if self.kept.points.is_multiple_of(self.sample_stride) {
            self.kept.samples.push(Sample { index: first + self.kept.points, line: line.to_vec() });
        }
        if self.kept.samples.len() > MOST_SAMPLES {
            self.sample_stride *= 2;
            self.kept.samples.retain(|sample| (sample.index - first).is_multiple_of(self.sample_stride));
        }
    }

    fn expect_next_point(&mut self) {
        let index = self.range.start + self.kept.points;
        if index < self.range.end {
            self.points.fill(index, &mut self.values);
            let mut prefix = Vec::new();
            self.layout.push_prefix(&mut prefix, index, &self.values);
            self.next_prefix = Some(prefix);
        }
    }

    /// Takes what follows the last whole line. It must be nothing, or a line of this sweep that was cut short.
    fn finish(mut self, fragment: &[u8]) -> Option<Kept> {
        let expected = match &self.header_due {
            Some(header) => [Some(header), None],
            None => [self.next_prefix.as_ref(), self.latest.as_ref().map(|latest| &latest.prefix)],
        };
        let fits = |prefix: &Vec<u8>| prefix.starts_with(fragment) || fragment.starts_with(prefix);
        if !fragment.is_empty() && !expected.into_iter().flatten().any(fits) {
            return None;
        }

        // The last trajectory may lack lines, so it is made again.
        if let Some(latest) = self.latest
            && self.layout.has_long_form()
        {
            self.kept.points -= 1;
            self.kept.failed -= u64::from(latest.has_failed);
            self.kept.bytes = latest.offset;
        }
        Some(self.kept)
    }
}

/// Whether the first lines of two texts say the same, with numbers within this relative `tolerance`. So results from
/// another processor or release pass. The reason for a failure is not compared.
pub fn lines_agree(saved: &[u8], new: &[u8], tolerance: f64) -> bool {
    let fields_agree = |(saved, new): (&String, &String)| match (saved.parse::<f64>(), new.parse::<f64>()) {
        _ if saved == new => true,
        (Ok(saved), Ok(new)) => (saved - new).abs() <= tolerance * saved.abs(),
        _ => false,
    };

    let saved = compared_fields(saved);
    let new = compared_fields(new);
    saved.len() == new.len() && saved.iter().zip(&new).all(fields_agree)
}

/// Cuts a line of either syntax at its punctuation, which is enough to set each number apart.
fn compared_fields(text: &[u8]) -> Vec<String> {
    let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let first_line = String::from_utf8_lossy(first_line);
    let before_reason = first_line.split("failed").next().unwrap_or_default();
    before_reason.split([',', ':', '[', ']']).map(str::to_owned).collect()
}
