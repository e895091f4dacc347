//! Ctrl-C, and the progress bar.
//!
//! The first Ctrl-C ends the work but keeps its results. A second one ends the process.

use adasim::Interrupt;
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::{consts::SIGINT, flag};
use std::io::{self, IsTerminal};
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// The exit status that shells give a process which Ctrl-C has ended.
const ENDED_BY_SIGINT: i32 = 128 + SIGINT;
/// Work that is done sooner gets no bar.
const FIRST_SHOWN: Duration = Duration::from_millis(700);
const REFRESH: Duration = Duration::from_millis(100);
/// The bar counts whole numbers, up to this one.
const BAR_LENGTH: u64 = 1_000_000;

/// Set by the first Ctrl-C.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static INTERRUPT: LazyLock<Interrupt> = LazyLock::new(|| Interrupt::from_flag(Arc::clone(&IS_INTERRUPTED)));

/// What the work must be given, so that [`watched`] can end it and follow it.
pub fn interrupt() -> Interrupt {
    INTERRUPT.clone()
}

/// Does the one piece of work of this process, which Ctrl-C can end. On a terminal, it gets a progress bar if it takes
/// long. Before this is called there is nothing to keep, and Ctrl-C just ends the process.
pub fn watched<T>(work: impl FnOnce() -> T) -> T {
    // Handlers run in this order, so the first sees the flag only at the second signal. If they cannot be set, Ctrl-C
    // keeps its usual effect.
    _ = flag::register_conditional_shutdown(SIGINT, ENDED_BY_SIGINT, Arc::clone(&IS_INTERRUPTED));
    _ = flag::register(SIGINT, Arc::clone(&IS_INTERRUPTED));

    if !io::stderr().is_terminal() {
        return work();
    }
    let (working, ended) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || show_progress(&ended));
        let result = work();
        drop(working);
        result
    })
}

/// Nothing is ever sent on the channel: the work ends by closing it.
fn show_progress(ended: &Receiver<()>) {
    let is_still_working_after = |duration| ended.recv_timeout(duration) == Err(RecvTimeoutError::Timeout);
    if !is_still_working_after(FIRST_SHOWN) {
        return;
    }

    let position = || (INTERRUPT.progress() * BAR_LENGTH as f64) as u64;
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left");
    let bar = ProgressBar::new(BAR_LENGTH)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_position(position());
    // What was done before the bar came would make the work seem faster than it is.
    bar.reset_eta();
    while is_still_working_after(REFRESH) {
        bar.set_position(position());
    }
    bar.finish_and_clear();
}
