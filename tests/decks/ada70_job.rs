//! A small job in the ADA70 card format, and helpers to vary it and run it.
//!
//! On an ADA70 card, `;` separates names, `:` separates numbers, and `'` starts a line of text. A number is written as
//! in Fortran, so `1-5` is 1e-5. `docs/ada70.md` gives the meaning of every field.

use crate::support::{Folder, Outcome};

/// The feedback loop `E = U - Y`, `Y = 10 / (1 + s) E` with `U = 3`, which starts from its steady state.
///
/// | Lines | Meaning |
/// | --- | --- |
/// | 1 to 4 | The opening card, and three cards of text. |
/// | 5 to 9 | A steady start within 50 iterations, the tolerances, the times to print, and the signals to print. |
/// | 10, 11 | `U` is a constant (block type 6), with the value 3. |
/// | 12, 13 | `E` is a weighted sum (type 11) of two inputs, with no bias and the weights 1 and -1. |
/// | 14, 15 | `Y` is a transfer function (type 1), with a first guess of 5 and an acceleration factor of -0.91. |
/// | 16 | The end card. |
pub const ONE_LOOP: &str = "\
0;40;2;1
'GROUP
'ROOM
'ONE LOOP
1;1;50;1;5;1
2
1-5:1-5:1-6:1-2:10
0:1:1:0:0
;2;Y;U;E
U;6
3
E;11;2;U;Y
0:1:-1
Y;1;E;1;1
5:-.91:10:1:1
0;40;1
";

/// The exact steady state of [`ONE_LOOP`], from `Y = 10 (3 - Y)`.
pub const ONE_LOOP_STEADY_Y: f64 = 30.0 / 11.0;

/// [`ONE_LOOP`] with `U = 11`, so that the steady `Y` is 10.
pub fn one_loop_with_input_of_11() -> String {
    replace_once(ONE_LOOP, "U;6\n3", "U;6\n11")
}

/// [`ONE_LOOP`] with a positive acceleration factor, as some installations of ADA70 would have written it.
pub fn one_loop_with_reversed_factor() -> String {
    replace_once(ONE_LOOP, "-.91", ".91")
}

/// Replaces `old` by `new` in a text that must hold `old` exactly once.
#[track_caller]
pub fn replace_once(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old:?} should occur once in:\n{text}");
    text.replace(old, new)
}

/// Saves exactly these bytes as `job.ada`, and runs `adasim run job.ada --format json OPTIONS`.
#[track_caller]
pub fn run_job(contents: impl AsRef<[u8]>, options: &[&str]) -> Outcome {
    // The test harness shows this only if the test fails.
    println!("--- job.ada\n{}", String::from_utf8_lossy(contents.as_ref()));

    let folder = Folder::new();
    folder.write("job.ada", contents);
    folder.adasim(&[&["run", "job.ada", "--format", "json"], options].concat())
}
