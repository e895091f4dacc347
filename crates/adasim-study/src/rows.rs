//! The printed rows of a run, in memory that does not grow with the run.
//!
//! Rows are gathered in memory until they make a *block* of a few megabytes, which then goes to a temporary file. In the
//! file each block lies column by column, since the listing and JSON read a few columns at a time. Column 0 is the time.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A block is the fewest whole rows that hold this many values.
const VALUES_PER_BLOCK: usize = 1 << 20;
const BYTES_PER_VALUE: usize = size_of::<f64>();

/// A table of the time and the printed signals.
#[derive(Debug)]
pub struct Rows {
    /// The number of columns, the time included.
    width: usize,
    /// The rows after those in the file, row after row.
    in_memory: Vec<f64>,
    /// Made when the first block is full. It has a lock because reading moves its position.
    file: Option<Mutex<File>>,
    blocks_in_file: usize,
}

impl Rows {
    /// An empty table for this many printed signals.
    pub fn new(signals: usize) -> Self {
        Self { width: signals + 1, in_memory: vec![], file: None, blocks_in_file: 0 }
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.blocks_in_file * self.rows_per_block() + self.in_memory.len() / self.width
    }

    /// The number of columns, the time included.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Adds a row. After an error, the rows so far are all still there.
    pub fn push(&mut self, t: f64, values: &[f64]) -> io::Result<()> {
        self.in_memory.push(t);
        self.in_memory.extend_from_slice(values);
        if self.in_memory.len() == self.rows_per_block() * self.width {
            self.move_block_to_file()?;
        }
        Ok(())
    }

    /// Calls `visit` with the time of each row and its values in `columns`.
    pub fn scan(&self, columns: Range<usize>, mut visit: impl FnMut(f64, &[f64]) -> io::Result<()>) -> io::Result<()> {
        if let Some(file) = &self.file {
            let rows = self.rows_per_block();
            let mut row = vec![0.0; columns.len()];
            for block in 0..self.blocks_in_file {
                let times = self.read_columns(file, block, 0..1)?;
                let values = self.read_columns(file, block, columns.clone())?;
                for (index, &t) in times.iter().enumerate() {
                    for (column, value) in row.iter_mut().enumerate() {
                        *value = values[column * rows + index];
                    }
                    visit(t, &row)?;
                }
            }
        }

        for row in self.in_memory.chunks(self.width) {
            visit(row[0], &row[columns.clone()])?;
        }
        Ok(())
    }

    /// All the values of one column.
    pub fn column(&self, column: usize) -> io::Result<Vec<f64>> {
        let mut values = Vec::with_capacity(self.count());
        self.scan(column..column + 1, |_, row| {
            values.push(row[0]);
            Ok(())
        })?;
        Ok(values)
    }

    /// Visits the whole rows of two runs of one model side by side, as far as both go.
    pub(crate) fn scan_beside(&self, other: &Self, mut visit: impl FnMut(&[f64], &[f64])) -> io::Result<()> {
        for block in 0..=self.blocks_in_file.min(other.blocks_in_file) {
            let rows = self.block(block)?;
            let other_rows = other.block(block)?;
            for (row, other_row) in rows.chunks(self.width).zip(other_rows.chunks(self.width)) {
                visit(row, other_row);
            }
        }
        Ok(())
    }

    /// The whole table in memory, row after row.
    pub(crate) fn all(&self) -> io::Result<Vec<f64>> {
        let mut values = Vec::new();
        for block in 0..=self.blocks_in_file {
            values.extend_from_slice(&self.block(block)?);
        }
        Ok(values)
    }

    /// The last row, if there is any.
    pub(crate) fn last(&self) -> io::Result<Option<Vec<f64>>> {
        let block = if self.in_memory.is_empty() { self.blocks_in_file.saturating_sub(1) } else { self.blocks_in_file };
        Ok(self.block(block)?.chunks(self.width).next_back().map(<[f64]>::to_vec))
    }

    fn rows_per_block(&self) -> usize {
        VALUES_PER_BLOCK.div_ceil(self.width)
    }

    /// One block, row after row. The block after those in the file is the one in memory.
    fn block(&self, block: usize) -> io::Result<Cow<'_, [f64]>> {
        let file = match &self.file {
            Some(file) if block < self.blocks_in_file => file,
            _ => return Ok(Cow::Borrowed(&self.in_memory)),
        };

        let mut values = vec![0.0; self.rows_per_block() * self.width];
        for column in 0..self.width {
            let stored = self.read_columns(file, block, column..column + 1)?;
            for (row, value) in stored.into_iter().enumerate() {
                values[row * self.width + column] = value;
            }
        }
        Ok(Cow::Owned(values))
    }

    /// Where a column of a block begins in the file.
    fn position(&self, block: usize, column: usize) -> SeekFrom {
        let columns_before = block * self.width + column;
        SeekFrom::Start((columns_before * self.rows_per_block() * BYTES_PER_VALUE) as u64)
    }

    /// Some columns of a block in the file, column after column.
    fn read_columns(&self, file: &Mutex<File>, block: usize, columns: Range<usize>) -> io::Result<Vec<f64>> {
        let mut bytes = vec![0; columns.len() * self.rows_per_block() * BYTES_PER_VALUE];
        let mut file = lock(file);
        file.seek(self.position(block, columns.start))?;
        file.read_exact(&mut bytes)?;

        let (values, _) = bytes.as_chunks();
        Ok(values.iter().copied().map(f64::from_ne_bytes).collect())
    }

    fn move_block_to_file(&mut self) -> io::Result<()> {
        let mut bytes = Vec::with_capacity(self.in_memory.len() * BYTES_PER_VALUE);
        for column in 0..self.width {
            for value in self.in_memory[column..].iter().step_by(self.width) {
                bytes.extend_from_slice(&value.to_ne_bytes());
            }
        }

        let position = self.position(self.blocks_in_file, 0);
        let file = match &mut self.file {
            Some(file) => file,
            missing => missing.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let mut file = lock(file);
        file.seek(position)?;
        file.write_all(&bytes)?;

        self.blocks_in_file += 1;
        self.in_memory.clear();
        Ok(())
    }
}

/// Every use of the file begins with a seek, so a panic elsewhere cannot have left it in a bad state.
fn lock(file: &Mutex<File>) -> MutexGuard<'_, File> {
    file.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    #[test]
    fn rows_come_back_from_the_file_in_order() {
        let mut rows = super::Rows::new(2);
        for t in (0..800_000).map(f64::from) {
            rows.push(t, &[2.0 * t, -t]).unwrap();
        }

        assert_eq!(rows.blocks_in_file, 2);
        assert_eq!(rows.count(), 800_000);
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
