//! Opens the file of a sweep, at the end of what can be kept of it.
//!
//! The file is appended to and not replaced, so that the rows so far survive a kill. It is locked while the sweep runs.
//! Nothing in it is cut off until it is certain that the user wants that, or that the file belongs to this sweep.

use super::marker::{Marker, Saved};
use super::settings::IfExists;
use crate::error::Error;
use adasim_output::sweep_file::{Kept, Layout, ReadBackError, Sample, lines_agree, read_back};
use adasim_study::{PointResult, Sweep, Watch};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::path::Path;

/// A saved result agrees with a new one if it is within this many times the deck's relative tolerance.
const TOLERANCES_APART: f64 = 100.0;

/// The file that one sweep is to write.
pub struct SweepFile<'a> {
    pub path: &'a Path,
    pub marker: &'a Marker,
    pub sweep: &'a Sweep<'a>,
    pub layout: &'a Layout,
    /// The points that belong in it.
    pub points: Range<u64>,
}

impl SweepFile<'_> {
    /// Gives the file, ready for the next row, and what it holds already.
    pub fn open(&self, if_exists: IfExists) -> Result<(File, Kept), Error> {
        let cannot_write = |error| self.cannot_write(error);

        // A device or a pipe has no contents to keep, and needs no marker.
        if fs::metadata(self.path).is_ok_and(|existing| !existing.is_file()) {
            let device = File::options().write(true).open(self.path).map_err(cannot_write)?;
            return Ok((device, Kept::default()));
        }

        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.path)
            .map_err(cannot_write)?;
        // Where the file system has no locks, the sweep goes on without one.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let message = format!("another sweep is writing `{}`", self.path.display());
            return Err(Error::refusal(message, "give each shard a file of its own"));
        }

        let is_empty = file.metadata().map_err(cannot_write)?.len() == 0;
        let kept = match if_exists {
            _ if is_empty => Kept::default(),
            IfExists::Overwrite => Kept::default(),
            IfExists::Resume => self.read_earlier_rows(&file)?,
            IfExists::Refuse => {
                let hint = "give `--resume` to go on with it, or `--overwrite` to replace it";
                return Err(Error::refusal(format!("`{}` exists", self.path.display()), hint));
            }
        };

        file.set_len(kept.bytes).map_err(cannot_write)?;
        file.seek(SeekFrom::End(0)).map_err(cannot_write)?;
        self.marker.write()?;
        Ok((file, kept))
    }

    /// It is an error if they were made by another sweep.
    fn read_earlier_rows(&self, file: &File) -> Result<Kept, Error> {
        let saved_marker = self.marker.saved();
        if let Saved::Other = saved_marker {
            return Err(self.foreign("the cards, the options or the shard have changed"));
        }

        let kept = match read_back(self.layout, &self.sweep.points, self.points.clone(), BufReader::new(file)) {
            Ok(kept) => kept,
            Err(ReadBackError::Io(error)) => return Err(self.cannot_write(error)),
            Err(ReadBackError::ForeignLine(line)) => {
                return Err(self.foreign(&format!("line {line} is not what this sweep writes")));
            }
        };

        // A marker shows that the sweep is the same, even if a later release gives some point a better result. Without
        // one, only the results can show it.
        if let Saved::Missing = saved_marker
            && let Some(sample) = kept.samples.iter().find(|sample| !self.is_reproduced(sample))
        {
            return Err(self.foreign(&format!("point {} has other results now", sample.index)));
        }
        Ok(kept)
    }

    /// Solves a point again, and compares its line with the saved one.
    fn is_reproduced(&self, sample: &Sample) -> bool {
        let mut new_line = Vec::new();
        let gather = |text: &mut Vec<u8>, point: &PointResult| self.layout.push_point(text, point);
        let deliver = |text| {
            new_line = text;
            ControlFlow::Continue(())
        };
        self.sweep.run(sample.index..sample.index + 1, 1, &Watch::default(), gather, deliver);

        lines_agree(&sample.line, &new_line, TOLERANCES_APART * self.sweep.model().settings.relative)
    }

    fn foreign(&self, reason: &str) -> Error {
        let message = format!("`{}` was made from another deck or grid: {reason}", self.path.display());
        Error::refusal(message, "write to another file, or give `--overwrite` in place of `--resume`")
    }

    fn cannot_write(&self, error: io::Error) -> Error {
        Error::cannot_write(Some(self.path), error)
    }
}
