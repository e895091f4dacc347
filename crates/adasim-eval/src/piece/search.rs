//! Finds where a polynomial piece first passes above a level, and where it is highest.
//!
//! Both searches are branch and bound. A part of the piece is dropped if the bound from its Bernstein coefficients
//! shows that it is too low, and is otherwise halved until its shape is simple. So no brief excursion is missed.

use super::polynomial::Piece;

/// The search for a crossing halves no part that is narrower than this,
const NARROWEST_FOR_CROSSING: f64 = 1e-12;
/// and the search for a maximum none narrower than this. A top is flat, so its place matters less.
const NARROWEST_FOR_MAXIMUM: f64 = 1e-9;
/// Newton's method finds a top within this many iterations, or is left where it has got to.
const MOST_NEWTON_ITERATIONS: usize = 20;
/// It stops after a change this small. Since it converges quadratically, the error that is left is far smaller.
const NEWTON_TOLERANCE: f64 = 1e-5;

/// Two fractions of a piece, between which it rises above a level.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bracket {
    /// The piece is not above the level anywhere before this.
    pub start: f64,
    /// The piece is above the level here.
    pub end: f64,
}

/// The highest point of a piece.
#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    /// Where it lies, from 0 to 1.
    pub fraction: f64,
    /// How high it is.
    pub value: f64,
}

impl Maximum {
    /// Moves to this point if it is higher.
    fn raise(&mut self, fraction: f64, value: f64) {
        if value > self.value {
            *self = Self { fraction, value };
        }
    }
}

impl Piece {
    /// Brackets the first rise above `level`. Both ends of the bracket are 0 if the piece starts above the level.
    pub fn first_above(&self, level: f64) -> Option<Bracket> {
        self.search_crossing(level, 0.0, 1.0)
    }

    /// As [`Self::first_above`], where this piece is the part of the whole that covers `width` from `start` on.
    fn search_crossing(&self, level: f64, start: f64, width: f64) -> Option<Bracket> {
        if self.hull().high <= level || self.start().is_nan() {
            return None;
        }
        if self.start() > level {
            return Some(Bracket { start, end: start });
        }
        if self.never_falls() || width < NARROWEST_FOR_CROSSING {
            return (self.end() > level).then_some(Bracket { start, end: start + width });
        }

        let (left, right) = self.split(0.5);
        let half = 0.5 * width;
        left.search_crossing(level, start, half).or_else(|| right.search_crossing(level, start + half, half))
    }

    /// The greater of `best` and the piece's maximum.
    pub fn maximum(&self, best: f64) -> f64 {
        self.maximum_above(best).map_or(best, |maximum| maximum.value)
    }

    /// The highest point, unless it is no higher than `level`. A level of NaN is below everything.
    pub fn maximum_above(&self, level: f64) -> Option<Maximum> {
        // The fraction stays NaN until some point is higher than the level.
        let mut best = Maximum { fraction: f64::NAN, value: level.max(f64::NEG_INFINITY) };
        best.raise(0.0, self.start());
        best.raise(1.0, self.end());
        self.search_maximum(0.0, 1.0, &mut best);

        let is_found = !best.fraction.is_nan();
        is_found.then_some(best)
    }

    /// Raises `best` to the highest point inside this part of the whole, which covers `width` from `start` on.
    fn search_maximum(&self, start: f64, width: f64, best: &mut Maximum) {
        let hull = self.hull();
        if hull.high <= best.value || width < NARROWEST_FOR_MAXIMUM || !hull.width().is_finite() {
            return;
        }

        let slope = self.derivative();
        let is_concave = slope.negated().never_falls();
        if is_concave {
            let top = zero_of_falling(&slope);
            best.raise(start + top * width, self.at(top));
            return;
        }

        let (left, right) = self.split(0.5);
        let half = 0.5 * width;
        best.raise(start + half, right.start());
        left.search_maximum(start, half, best);
        right.search_maximum(start + half, half, best);
    }
}

/// The fraction at which a falling piece is zero, or the end that is nearest to that, by Newton's method.
fn zero_of_falling(piece: &Piece) -> f64 {
    let slope = piece.derivative();
    // The first guess is where the chord is zero.
    let mut fraction = (piece.start() / (piece.start() - piece.end())).clamp(0.0, 1.0);
    for _ in 0..MOST_NEWTON_ITERATIONS {
        let previous = fraction;
        fraction = (previous - piece.at(previous) / slope.at(previous)).clamp(0.0, 1.0);
        if (fraction - previous).abs() < NEWTON_TOLERANCE {
            break;
        }
    }
    fraction
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::piece::NODES;

    #[test]
    fn a_brief_excursion_between_samples_is_found() {
        // This parabola is positive only from 0.4099 to 0.4101.
        let piece = Piece::through(&NODES.map(|t| 1e-8 - (t - 0.41) * (t - 0.41))).piece;
        let Bracket { start, end } = piece.first_above(0.0).unwrap();
        assert!(start <= 0.4099 && (0.4099..0.4101).contains(&end), "{start} {end}");
        assert_eq!(piece.first_above(2e-8), None);
    }
}
