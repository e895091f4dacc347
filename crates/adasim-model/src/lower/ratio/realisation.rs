//! The two forms in which a `tf` or a `ztf` block is handed its transfer function.
//!
//! The direct form is one pair of polynomials. A cascade is a gain and several such pairs in series, whose product is
//! the same function but whose coefficients are far less sensitive to rounding.
//!
//! A sampled cascade is written in the delta operator, `z - 1` (Middleton and Goodwin 1986), in which poles near
//! `z = 1` keep their digits. In both domains, then, a constant signal has a section's operator at zero.

use crate::draft::Section;
use crate::graph::Id;
use adasim_solve::Complex64;

/// Whether a transfer function acts in continuous time or on samples.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    /// It is written in `s`, the derivative.
    Continuous,
    /// It is written in `z`, the advance by one sample.
    Sampled,
}

impl Domain {
    /// The name of the operator in a deck.
    pub fn operator(self) -> &'static str {
        match self {
            Self::Continuous => "s",
            Self::Sampled => "z",
        }
    }

    /// The value that the operator of a cascade's sections has at this `s` or `z`.
    pub fn section_operator(self, point: Complex64) -> Complex64 {
        match self {
            Self::Continuous => point,
            Self::Sampled => point - 1.0,
        }
    }
}

/// A transfer function in the form that has been chosen for it.
pub enum Realisation {
    /// All the factors multiplied out, in `s` or `z`.
    Direct(Section),
    /// Sections in series, in `s` or `z - 1`.
    Cascade(Cascade),
}

/// A transfer function as `gain` times the product of its sections.
pub struct Cascade {
    /// An expression of parameters, which multiplies the input.
    pub gain: Id,
    /// From the input to the output. Each has a gain of 1 for a constant signal, unless that is zero or infinite.
    pub sections: Vec<Section>,
}
