//! Tests that adasim's answers are right.
//!
//! An expected value comes from an exact solution, a published table,
//! another solver such as SciPy or ngspice, or the independent calculations in [`reference`]. The tests of invariance
//! need no such value: they write one random model in two ways, and compare the two answers.
//!
//! A test shows its deck, says where the expected value comes from, and then asserts it. `docs/language.md` explains
//! the cards. A state starts at zero unless an `init` card says otherwise, and tolerances in assertions are absolute.
//! [`blocks`] is a good file to read first.

// Helpers.
mod convergence;
mod random_models;
mod reference;

// The parts that models are built of.
mod blocks;
mod delays;
mod factors;
mod lookup_tables;
mod macro_elements;
mod source_warnings;
mod sources;

// Integration in time.
mod breakdown;
mod events;
mod methods;
mod narrow_features;
mod orders;
mod scales;
mod self_check;
mod singularities;
mod sliding;

// Algebraic equations and networks.
mod constraints;
mod networks;
mod power_circuits;
mod projection;
mod roots;

// Steady states and linear models.
mod advisor;
mod linearize;
mod steady;
mod steady_extremes;

// Numbers that are computed from a whole run.
mod measures;
mod optimize;
mod step_measures;

// Random models that are written in several ways.
mod invariance;
mod steady_invariance;
mod transient_invariance;
