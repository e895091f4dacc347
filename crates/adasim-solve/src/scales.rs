//! Finds a typical size for each unknown of a nonlinear system, from the equations that read it.
//!
//! An unknown that is zero says nothing about its units. The size of an equation's terms, divided by the slope of that
//! equation by the unknown, has those units. Where there is no slope either, the equations are probed.

use crate::lu::Entry;
use std::collections::VecDeque;

/// Scales are looked for between 2^-500 and 2^500, so that their squares are still numbers.
const WIDEST_EXPONENT: i32 = 500;

/// Sets the scale of each unknown to the least change in it that would match the size of an equation's terms, to first
/// order. The scale is infinite if no equation with a size has a slope by the unknown.
pub fn natural_scales(entries: &[Entry], jacobian: &[f64], sizes: &[f64], scales: &mut [f64]) {
    scales.fill(f64::INFINITY);
    for (&(row, column), slope) in entries.iter().zip(jacobian) {
        let change = sizes[row] / slope.abs();
        if change > 0.0 && change < scales[column] {
            scales[column] = change;
        }
    }
}

/// As [`natural_scales`], but an equation whose terms are all zero takes a size from an unknown that has a scale, and
/// passes it on to its other unknowns.
pub fn spread_scales(entries: &[Entry], jacobian: &[f64], sizes: &[f64], scales: &mut [f64]) {
    natural_scales(entries, jacobian, sizes, scales);
    if scales.iter().all(|scale| scale.is_finite()) {
        return;
    }

    // Only the equations without a size can pass a scale on.
    let mut by_row = vec![vec![]; sizes.len()];
    let mut by_column = vec![vec![]; scales.len()];
    for (&(row, column), slope) in entries.iter().zip(jacobian) {
        if sizes[row] == 0.0 && slope.is_normal() {
            by_row[row].push((column, slope.abs()));
            by_column[column].push((row, slope.abs()));
        }
    }

    // The scales spread breadth first, so each unknown takes its scale from the nearest one that has any.
    let mut queue: VecDeque<_> = (0..scales.len()).filter(|&column| scales[column].is_finite()).collect();
    while let Some(column) = queue.pop_front() {
        for &(row, slope) in &by_column[column] {
            let size = slope * scales[column];
            // Each equation is used once, so its list is emptied.
            for (other, other_slope) in std::mem::take(&mut by_row[row]) {
                let scale = size / other_slope;
                if scales[other].is_infinite() && scale.is_normal() {
                    scales[other] = scale;
                    queue.push_back(other);
                }
            }
        }
    }
}

/// The least power of two for which `holds` is true, found by bisection on the exponent. The test must hold for all
/// larger values too. The result is `None` if it holds for every value that is tried, or for none.
pub fn least_power_of_two_where(mut holds: impl FnMut(f64) -> bool) -> Option<f64> {
    let mut too_small = -WIDEST_EXPONENT;
    let mut large_enough = WIDEST_EXPONENT;
    while large_enough - too_small > 1 {
        let middle = large_enough.midpoint(too_small);
        if holds(2f64.powi(middle)) {
            large_enough = middle;
        } else {
            too_small = middle;
        }
    }

    let is_bracketed = large_enough < WIDEST_EXPONENT && too_small > -WIDEST_EXPONENT;
    is_bracketed.then(|| 2f64.powi(large_enough))
}
