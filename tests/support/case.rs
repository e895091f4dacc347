//! Reads the results in adasim's JSON output.
//!
//! The output is a list of *cases*, one for each run that the deck asks for, and most decks have just one. A case holds
//! a `table` with a column for the time `t` and for each printed signal, the `measures`, and whatever else the command
//! computed. The common fields have methods here. Any other is reached by indexing, as in `case["status"]`.

use std::ops::Index;

use serde_json::Value;

use super::assertions::max_difference;

/// The results of one case.
#[derive(Debug)]
pub struct Case {
    json: Value,
}

impl Case {
    /// Wraps one element of the output's list `cases`.
    pub fn new(json: Value) -> Self {
        Self { json }
    }

    /// Whether the output has this field at all. Indexing gives null both for a null field and for a missing one.
    pub fn has_field(&self, field: &str) -> bool {
        self.json.get(field).is_some()
    }

    /// The value of a signal in each printed row. The column `t` holds the times of the rows.
    #[track_caller]
    pub fn column(&self, signal: &str) -> Vec<f64> {
        let column = &self["table"][signal];
        assert!(column.is_array(), "the table has no column `{signal}`");
        numbers(column)
    }

    /// The value of a signal in the last printed row.
    #[track_caller]
    pub fn final_value(&self, signal: &str) -> f64 {
        *self.column(signal).last().expect("the table has no rows")
    }

    /// The value of a `measure` card.
    #[track_caller]
    pub fn measure(&self, name: &str) -> f64 {
        number(&self["measures"][name])
    }

    /// The number of steps that the integrator took.
    #[track_caller]
    pub fn steps(&self) -> f64 {
        number(&self["stats"]["steps"])
    }

    /// The steady state that the case found, or the last iterate if it found none.
    pub fn steady_state(&self) -> SteadyState {
        SteadyState { json: self["steady"].clone() }
    }

    /// The largest absolute error of a printed signal, against its exact value as a function of the time.
    #[track_caller]
    pub fn max_error(&self, signal: &str, exact: impl Fn(f64) -> f64) -> f64 {
        max_difference(&self.column(signal), &self.at_row_times(exact))
    }

    /// Asserts that in every printed row, a signal is within `tolerance` of its exact value as a function of the time.
    #[track_caller]
    pub fn assert_follows(&self, signal: &str, tolerance: f64, exact: impl Fn(f64) -> f64) {
        let found = self.column(signal);
        let expected = self.at_row_times(exact);
        let error = max_difference(&found, &expected);
        assert!(
            error <= tolerance,
            "`{signal}` is off by {error:e}, more than {tolerance:e}\n   found: {found:?}\nexpected: {expected:?}"
        );
    }

    /// Asserts that a measure is listed but is null, as it is for something that never happened.
    #[track_caller]
    pub fn assert_measure_is_null(&self, name: &str) {
        assert_eq!(self["measures"].get(name), Some(&Value::Null), "the measure `{name}` should have no value");
    }

    /// Asserts that the run was not slow. Unlike a time, a count of steps does not depend on the machine's load.
    #[track_caller]
    pub fn assert_fewer_steps_than(&self, limit: u32) {
        let steps = self.steps();
        assert!(steps < f64::from(limit), "the run took {steps} steps, and should take fewer than {limit}");
    }

    /// Evaluates a function at the time of each printed row.
    #[track_caller]
    fn at_row_times(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        self.column("t").into_iter().map(function).collect()
    }
}

impl Index<&str> for Case {
    type Output = Value;

    fn index(&self, field: &str) -> &Value {
        &self.json[field]
    }
}

/// The `steady` field of a case. Indexing gives its fields, such as `stable`, `unique` and `iterations`.
#[derive(Debug)]
pub struct SteadyState {
    json: Value,
}

impl SteadyState {
    /// The steady value of a signal, a state or a trimmed parameter.
    #[track_caller]
    pub fn value(&self, name: &str) -> f64 {
        number(&self["values"][name])
    }
}

impl Index<&str> for SteadyState {
    type Output = Value;

    fn index(&self, field: &str) -> &Value {
        &self.json[field]
    }
}

/// A JSON value that must be a number.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    let Some(number) = value.as_f64() else { panic!("{value} is not a number") };
    number
}

/// The elements of a JSON value that must be a list.
#[track_caller]
pub fn items(list: &Value) -> &[Value] {
    let Some(items) = list.as_array() else { panic!("{list} is not a list") };
    items
}

/// A JSON value that must be a list of numbers.
#[track_caller]
pub fn numbers(list: &Value) -> Vec<f64> {
    items(list).iter().map(number).collect()
}
