//! Exit statuses, messages, output and the progress bar.

use adasim_deck::{Diagnostic, Sources};
use adasim_study::Watch;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::{consts::SIGINT, flag};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    Wrong = 2,
}

/// An error has already been reported.
pub type Outcome<T = ()> = Result<T, Exit>;

/// Unlike `eprintln`, it does not panic when nobody listens.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        say(&Diagnostic::render_all(diagnostics, sources));
    }
}

pub fn refuse(message: impl Into<String>, hint: &str) -> Exit {
    show(&[Diagnostic::error(message).hint(hint)], &Sources::default());
    Exit::Wrong
}

/// A reader that has gone away is no error: `adasim run job.ada | head`.
pub fn write_error(path: Option<&Path>, error: &io::Error) -> Exit {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return Exit::Done;
    }
    say(&format!(
        "error: cannot write {}: {error}\n",
        path.map_or("the output".into(), |path| format!("`{}`", path.display()))
    ));
    Exit::Failed
}

/// To the file, which is replaced in one step, or else to standard output.
pub fn write(path: Option<&Path>, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let written = match path.filter(|path| *path != Path::new("-")) {
        Some(path) => adasim_output::replace_file(path, fill),
        None => {
            let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
            fill(&mut out).and_then(|()| out.flush())
        }
    };
    written.or_else(|error| Some(write_error(path, &error)).filter(|&exit| exit != Exit::Done).map_or(Ok(()), Err))
}

/// Refuses, before any work is done, a file that could not be written or that is one of the inputs.
pub fn check_target(path: Option<&Path>, sources: &Sources) -> Outcome {
    let Some(path) = path else { return Ok(()) };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if path.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
        return Err(refuse(format!("cannot write `{}`", path.display()), "name a file in a folder that exists"));
    }
    let is_input = |target| {
        (0..sources.count()).any(|file| sources.path(file as u32).canonicalize().is_ok_and(|input| input == target))
    };
    if path.canonicalize().is_ok_and(is_input) {
        return Err(refuse(
            format!("`{}` is read by this job, and would be lost", path.display()),
            "write to another file",
        ));
    }
    Ok(())
}

/// The first Ctrl-C ends the work but keeps its results. A second one ends the process.
static WATCH: LazyLock<Watch> = LazyLock::new(|| {
    let is_interrupted = Arc::default();
    _ = flag::register_conditional_shutdown(SIGINT, 130, Arc::clone(&is_interrupted));
    _ = flag::register(SIGINT, Arc::clone(&is_interrupted));
    Watch::interrupted_by(is_interrupted)
});

/// On a terminal, long work gets a progress bar.
pub fn watched<T>(work: impl FnOnce(&Watch) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(&WATCH);
    }
    let (alive, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let goes_on = |milliseconds| {
                ended.recv_timeout(Duration::from_millis(milliseconds)) == Err(RecvTimeoutError::Timeout)
            };
            if goes_on(700) {
                let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(1_000_000).with_style(style).with_position((WATCH.done() * 1e6) as u64);
                bar.reset_eta();
                while goes_on(100) {
                    bar.set_position((WATCH.done() * 1e6) as u64);
                }
                bar.finish_and_clear();
            }
        });
        let result = work(&WATCH);
        drop(alive);
        result
    })
}
