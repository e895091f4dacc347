//! What the command tells its user: exit statuses, messages and output.
//!
//! Results go to standard output or to a file, and all else to standard error. An error is shown where it is found, and
//! only its exit status is passed up. So `?` on an error of the library prints it.

use adasim::batch::replace_file;
use adasim::{Error, ErrorKind};
use annotate_snippets::{Level, Renderer};
use std::error::Error as _;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The path that stands for standard input or standard output.
pub const STANDARD_STREAM: &str = "-";
/// The bytes that a pipe holds on Linux, so that each write fills it.
const OUTPUT_BUFFER: usize = 1 << 16;

/// The exit statuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    /// The deck is valid, but the job failed.
    Failed = 1,
    /// The deck or an option is wrong.
    Wrong = 2,
}

/// The error is the status with which to end. Its message has already been shown.
pub type Outcome<T = ()> = Result<T, Exit>;

impl Exit {
    pub fn for_kind(kind: ErrorKind) -> Self {
        if kind == ErrorKind::Deck { Self::Wrong } else { Self::Failed }
    }
}

impl From<Error> for Exit {
    /// Shows the error, and gives its status.
    fn from(error: Error) -> Self {
        if error.source().and_then(|cause| cause.downcast_ref()).is_some_and(has_lost_its_reader) {
            return Self::Done;
        }
        say(&format!("{error}\n"));
        Self::for_kind(error.kind())
    }
}

/// Writes to standard error. Unlike `eprint`, it does not panic when nobody listens.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// Reports a wrong argument, in the style of the library's messages.
pub fn refuse(message: &str, hint: &str) -> Exit {
    let report = Level::ERROR.primary_title(message).element(Level::HELP.message(hint));
    say(&format!("{}\n", Renderer::plain().render(&[report])));
    Exit::Wrong
}

/// Has `fill` write to the file, which is replaced in one step, or else to standard output.
pub fn write(path: Option<&Path>, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let written = match path {
        Some(path) if path != Path::new(STANDARD_STREAM) => replace_file(path, fill),
        _ => {
            let mut out = BufWriter::with_capacity(OUTPUT_BUFFER, io::stdout().lock());
            fill(&mut out).and_then(|()| out.flush())
        }
    };

    match written {
        Err(error) if !has_lost_its_reader(&error) => {
            let target = path.map_or("the output".into(), |path| format!("`{}`", path.display()));
            say(&format!("error: cannot write {target}: {error}\n"));
            Err(Exit::Failed)
        }
        _ => Ok(()),
    }
}

/// A reader that has gone away is no error, as in `adasim run job.ada | head`.
fn has_lost_its_reader(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}
