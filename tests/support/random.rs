//! Runs property tests from fixed seeds, so that every run on every machine tries the same cases.
//!
//! A strategy draws its parts from one stream of random numbers, in the order in which they are written. Reordering the
//! parts therefore changes all the cases.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// The seed of [`for_random`]. Its value is arbitrary.
const SEED: u8 = 70;

/// Each attempt to shrink a failing case runs adasim again, so only a few are made.
const SHRINK_ATTEMPTS: u32 = 32;

/// Calls `check` with `cases` values from `strategy`. `check` reports a fault by panicking.
#[track_caller]
pub fn for_random<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    let config = Config { cases, max_shrink_iters: SHRINK_ATTEMPTS, ..Config::default() };
    let result = seeded_runner(SEED, config).run(&strategy, |value| {
        check(value);
        Ok(())
    });

    if let Err(failure) = result {
        panic!("{failure}");
    }
}

/// A proptest runner with a fixed seed. It saves no failing cases to disk, since the next run will find them again.
pub fn seeded_runner(seed: u8, config: Config) -> TestRunner {
    let config = Config { failure_persistence: None, ..config };
    TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]))
}
