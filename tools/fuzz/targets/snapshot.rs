//! Saved listings: the first half of the input is compared with the second, and each with itself.
#![no_main]

// The rest of adasim-output would bring in the drawing of pictures.
#[path = "../../../crates/adasim-output/src/snapshot/mod.rs"]
mod snapshot;

use snapshot::{differences, junit, split_header};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (saved, new) = bytes.split_at(bytes.len() / 2);
    let [saved, new] = [saved, new].map(String::from_utf8_lossy);
    let rtol = bytes.len().is_multiple_of(4).then_some(1e-3);
    let report = differences(&saved, &new, rtol).join("\n");
    junit::xml(&[("fuzz", Some(("differs", &report)))]);
    let own = differences(&saved, split_header(&saved).1, rtol);
    assert!(own.is_empty(), "a listing differs from itself: {own:?}");
});
