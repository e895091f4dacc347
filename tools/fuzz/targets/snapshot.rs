//! Saved listings: the first half of the input is compared with the second, and with itself.
#![no_main]

use adasim_output::junit::{self, Fault, Test};
use adasim_output::snapshot::{differences, split_header};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (saved, new) = bytes.split_at(bytes.len() / 2);
    let [saved, new] = [saved, new].map(String::from_utf8_lossy);
    let rtol = bytes.len().is_multiple_of(4).then_some(1e-3);

    let details = differences(&saved, &new, rtol).join("\n");
    let test = Test { name: "fuzz", fault: Some(Fault { kind: "DIFFERS", details: &details }) };
    junit::write(&[test], &mut std::io::sink()).unwrap();

    let (_, without_header) = split_header(&saved);
    let from_itself = differences(&saved, without_header, rtol);
    assert!(from_itself.is_empty(), "a listing differs from itself: {from_itself:?}");
});
