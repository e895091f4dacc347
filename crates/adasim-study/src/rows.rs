//! The printed rows of a run. Past a few megabytes they go to a temporary file, so memory does not grow with a run.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

const VALUES_IN_MEMORY: usize = 1 << 20;

/// Column 0 is the time. The file holds blocks of rows, each column by column, since listings and JSON read so.
#[derive(Debug)]
pub struct Rows {
    width: usize,
    recent: Vec<f64>,
    file: Option<Mutex<File>>,
    blocks: usize,
}

impl Rows {
    pub fn new(signals: usize) -> Self {
        Self { width: signals + 1, recent: vec![], file: None, blocks: 0 }
    }

    fn block_rows(&self) -> usize {
        VALUES_IN_MEMORY.div_ceil(self.width)
    }

    pub fn count(&self) -> usize {
        self.blocks * self.block_rows() + self.recent.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// After an error, the rows so far are all still there.
    pub fn push(&mut self, t: f64, values: &[f64]) -> io::Result<()> {
        self.recent.push(t);
        self.recent.extend_from_slice(values);
        if self.recent.len() != self.block_rows() * self.width {
            return Ok(());
        }
        let file = self.file.take().map_or_else(|| tempfile::tempfile().map(Mutex::new), Ok)?;
        let file = self.file.insert(file).get_mut().unwrap_or_else(PoisonError::into_inner);
        let columns = (0..self.width).flat_map(|column| self.recent[column..].iter().step_by(self.width));
        file.seek(SeekFrom::Start((self.blocks * self.recent.len() * 8) as u64))?;
        file.write_all(&columns.flat_map(|value| value.to_ne_bytes()).collect::<Vec<_>>())?;
        self.blocks += 1;
        self.recent.clear();
        Ok(())
    }

    /// Visits each row's time with its values in `columns`.
    pub fn scan(&self, columns: Range<usize>, mut visit: impl FnMut(f64, &[f64]) -> io::Result<()>) -> io::Result<()> {
        if let Some(file) = &self.file {
            let (mut file, rows) = (file.lock().unwrap_or_else(PoisonError::into_inner), self.block_rows());
            let (mut bytes, mut row) = (vec![0; (columns.len() + 1) * rows * 8], vec![0.0; columns.len() + 1]);
            for block in 0..self.blocks {
                let (times, values) = bytes.split_at_mut(rows * 8);
                for (first, part) in [(0, times), (columns.start, values)] {
                    file.seek(SeekFrom::Start(((block * self.width + first) * rows * 8) as u64))?;
                    file.read_exact(part)?;
                }
                for index in 0..rows {
                    row.iter_mut()
                        .zip(bytes.as_chunks().0[index..].iter().step_by(rows))
                        .for_each(|(value, bytes)| *value = f64::from_ne_bytes(*bytes));
                    visit(row[0], &row[1..])?;
                }
            }
        }
        self.recent.chunks(self.width).try_for_each(|row| visit(row[0], &row[columns.clone()]))
    }

    /// Visits the rows of two runs of one model side by side, as far as both go.
    pub(crate) fn scan_beside(&self, other: &Self, mut visit: impl FnMut(&[f64], &[f64])) -> io::Result<()> {
        for block in 0..=self.blocks.min(other.blocks) {
            let own_rows = self.block(block)?;
            let other_rows = other.block(block)?;
            for (own_row, other_row) in own_rows.chunks(self.width).zip(other_rows.chunks(self.width)) {
                visit(own_row, other_row);
            }
        }
        Ok(())
    }

    /// Row after row.
    pub(crate) fn all(&self) -> io::Result<Vec<f64>> {
        let mut values = Vec::new();
        for block in 0..=self.blocks {
            values.extend_from_slice(&self.block(block)?);
        }
        Ok(values)
    }

    pub(crate) fn last(&self) -> io::Result<Option<Vec<f64>>> {
        let block = if self.recent.is_empty() { self.blocks.saturating_sub(1) } else { self.blocks };
        Ok(self.block(block)?.chunks(self.width).next_back().map(<[f64]>::to_vec))
    }

    /// Row after row. The block after those in the file is the one in memory.
    fn block(&self, block: usize) -> io::Result<Cow<'_, [f64]>> {
        let Some(file) = self.file.as_ref().filter(|_| block < self.blocks) else {
            return Ok(Cow::Borrowed(&self.recent));
        };
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let mut values = vec![0.0; self.block_rows() * self.width];
        let mut column_bytes = vec![0; self.block_rows() * size_of::<f64>()];
        file.seek(SeekFrom::Start((block * size_of_val(&values[..])) as u64))?;
        for column in 0..self.width {
            file.read_exact(&mut column_bytes)?;
            for (value, bytes) in values[column..].iter_mut().step_by(self.width).zip(column_bytes.as_chunks().0) {
                *value = f64::from_ne_bytes(*bytes);
            }
        }
        Ok(Cow::Owned(values))
    }

    pub fn column(&self, column: usize) -> io::Result<Vec<f64>> {
        let mut values = Vec::with_capacity(self.count());
        self.scan(column..column + 1, |_, row| {
            values.push(row[0]);
            Ok(())
        })?;
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rows_come_back_from_the_file_in_order() {
        let mut rows = super::Rows::new(2);
        (0..800_000).map(f64::from).for_each(|t| rows.push(t, &[2.0 * t, -t]).unwrap());
        assert!(rows.blocks == 2 && rows.count() == 800_000);
        assert!(rows.column(2).unwrap().into_iter().eq((0..800_000).map(|t| -f64::from(t))));
        rows.scan(1..3, |t, row| {
            assert_eq!(row, [2.0 * t, -t]);
            Ok(())
        })
        .unwrap();
    }

    #[test]
    fn two_runs_are_read_side_by_side_as_far_as_the_shorter_goes() {
        let [short, long] = [400_000, 800_000].map(|count| {
            let mut rows = super::Rows::new(2);
            for t in (0..count).map(f64::from) {
                rows.push(t, &[t + f64::from(count), -t]).unwrap();
            }
            rows
        });
        let mut t = 0.0;
        let visit = |short_row: &[f64], long_row: &[f64]| {
            assert_eq!([short_row, long_row], [[t, t + 4e5, -t], [t, t + 8e5, -t]]);
            t += 1.0;
        };
        short.scan_beside(&long, visit).unwrap();
        assert_eq!(t, 4e5);
        assert_eq!(long.last().unwrap().unwrap()[0], 799_999.0);
    }
}
