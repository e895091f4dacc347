//! CSV files: as each kind of table, and as the points of a sweep.
#![no_main]

use adasim_fuzz::{compile, read};

const USES: [&str; 6] = [
    "table f = \"f.csv\"\ny = f(t)",
    "table f = \"f.csv\" cubic\ny = f(t)",
    "table f = \"f.csv\" polynomial 2 columns time, 2\ny = f(t)",
    "table f = \"f.csv\"\ny = f(t, t)",
    "table f = \"f.csv\" cubic\ny = f(t, t)",
    "param k = 1, tau = 1\ny = k*tau*t\nmeasure m = final(y)\nsweep from \"f.csv\"",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the use, so that any CSV file serves as a seed unchanged.
    let deck = format!("{}\ntime 0 to 1 every 1\n", USES[bytes.len() % USES.len()]);
    compile(&read(deck.as_bytes(), &[("f.csv", bytes)]));
});
