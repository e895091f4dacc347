//! Sizes for unknowns that have none of their own, taken from the equations that read them.
//!
//! An unknown that is zero says nothing about its units. The size of an equation's terms, divided by the slope of that
//! equation by the unknown, has those units. Where there is no slope either, the equations are probed.

use crate::Entry;
use std::collections::VecDeque;

/// Scales are looked for between 2^-500 and 2^500, so that their squares are still numbers.
const WIDEST_EXPONENT: i32 = 500;

/// For each unknown, the least change that would match the size of an equation that reads it, to first order.
/// It is infinite if no equation with a size has a slope by the unknown.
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

    let mut by_row = vec![vec![]; sizes.len()];
    let mut by_column = vec![vec![]; scales.len()];
    for (&(row, column), slope) in entries.iter().zip(jacobian) {
        if sizes[row] == 0.0 && slope.is_normal() {
            by_row[row].push((column, slope.abs()));
            by_column[column].push((row, slope.abs()));
        }
    }

    let mut scaled: VecDeque<_> = (0..scales.len()).filter(|&column| scales[column].is_finite()).collect();
    while let Some(column) = scaled.pop_front() {
        for &(row, slope) in &by_column[column] {
            let size = slope * scales[column];
            for (other, other_slope) in std::mem::take(&mut by_row[row]) {
                if scales[other].is_infinite() && (size / other_slope).is_normal() {
                    scales[other] = size / other_slope;
                    scaled.push_back(other);
                }
            }
        }
    }
}

/// The least power of two that `is_noticed`, if there is a least one. Larger ones are taken to be noticed as well.
pub fn least_noticed(mut is_noticed: impl FnMut(f64) -> bool) -> Option<f64> {
    let mut unnoticed = -WIDEST_EXPONENT;
    let mut noticed = WIDEST_EXPONENT;
    while noticed - unnoticed > 1 {
        let middle = noticed.midpoint(unnoticed);
        if is_noticed(2f64.powi(middle)) {
            noticed = middle;
        } else {
            unnoticed = middle;
        }
    }
    (noticed < WIDEST_EXPONENT && unnoticed > -WIDEST_EXPONENT).then(|| 2f64.powi(noticed))
}
