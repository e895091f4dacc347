//! Three vectors of states, one for each stage of Radau, and arithmetic across them.

use adasim_eval::simd::Aligned;

/// Vectors of states are padded to a multiple of this, so that a small model's loops have no ragged ends.
pub const WIDTH: usize = super::VECTOR;

pub type Triple = [Aligned; 3];

#[inline(always)]
pub fn times(matrix: &[[f64; 3]; 3], vector: [f64; 3]) -> [f64; 3] {
    [dot(matrix[0], vector), dot(matrix[1], vector), dot(matrix[2], vector)]
}

#[inline(always)]
pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn blocks(vector: &[f64]) -> std::slice::Iter<'_, [f64; WIDTH]> {
    vector.as_chunks().0.iter()
}

/// Replaces each state's three values in `own` by a function of them and of those in `other`.
#[inline(always)]
pub fn update(own: &mut Triple, [x, y, z]: &Triple, function: impl Fn([f64; 3], [f64; 3]) -> [f64; 3]) {
    let [a, b, c] = own;
    let own =
        a.as_chunks_mut::<WIDTH>().0.iter_mut().zip(b.as_chunks_mut::<WIDTH>().0).zip(c.as_chunks_mut::<WIDTH>().0);
    for (((a, b), c), ((&x, &y), &z)) in own.zip(blocks(x).zip(blocks(y)).zip(blocks(z))) {
        let mut new = [*a, *b, *c];
        for i in 0..WIDTH {
            [new[0][i], new[1][i], new[2][i]] = function([new[0][i], new[1][i], new[2][i]], [x[i], y[i], z[i]]);
        }
        [*a, *b, *c] = new;
    }
}

/// Sets each state's value in `out` to a function of those in `start` and in the triple.
#[inline(always)]
pub fn gather(out: &mut [f64], start: &[f64], [x, y, z]: &Triple, function: impl Fn(f64, [f64; 3]) -> f64) {
    let triples = blocks(x).zip(blocks(y)).zip(blocks(z));
    for ((out, &start), ((&x, &y), &z)) in out.as_chunks_mut::<WIDTH>().0.iter_mut().zip(blocks(start)).zip(triples) {
        let mut new = start;
        for i in 0..WIDTH {
            new[i] = function(start[i], [x[i], y[i], z[i]]);
        }
        *out = new;
    }
}

/// `out = start + weights . triple`, for each state.
#[inline(always)]
pub fn blend(out: &mut [f64], start: &[f64], weights: [f64; 3], triple: &Triple) {
    gather(
        out,
        start,
        triple,
        #[inline(always)]
        |start, own| start + dot(weights, own),
    );
}
