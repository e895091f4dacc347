//! Reads a number as a listing prints it: `-2.7273E+00`, or in the notation of 1972 `2.7273E 00` and `0.`.
//!
//! Nothing else counts as a number. Counts and the digits in titles are thus compared as text, which is exactly.

use crate::numbers::LISTED_DIGITS;
use nom::bytes::complete::take_while_m_n;
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize, verify};
use nom::{IResult, Parser};

/// ADA70's zero.
const SHORT_ZERO: &str = "0.";

/// One number of a listing.
pub struct ListedNumber<'a> {
    /// As it is printed.
    pub text: &'a str,
    pub value: f64,
    /// The size of one unit in its last digit. It is zero for a zero, which may have been any tiny value.
    pub last_digit: f64,
}

impl<'a> ListedNumber<'a> {
    /// The number at the start of `text`, if there is one.
    pub fn at_start_of(text: &'a str) -> Option<Self> {
        if text.split(' ').next() == Some(SHORT_ZERO) {
            return Some(Self { text: &text[..SHORT_ZERO.len()], value: 0.0, last_digit: 0.0 });
        }

        let (rest, Scientific { decimals, exponent }) = scientific(text).ok()?;
        let text = &text[..text.len() - rest.len()];
        let value: f64 = text.replace(' ', "+").parse().ok()?;
        let exponent: i32 = exponent.trim().parse().ok()?;

        // One that overflows is compared as text. As a number it would differ from itself and agree with any other.
        if !value.is_finite() {
            return None;
        }
        let last_digit = if value == 0.0 { 0.0 } else { 10f64.powi(exponent - decimals.len() as i32) };
        Some(Self { text, value, last_digit })
    }

    /// The significant digits that it was printed with.
    pub fn digits(&self) -> usize {
        let mantissa = self.text.bytes().take_while(|&byte| byte != b'E');
        mantissa.filter(u8::is_ascii_digit).count().max(LISTED_DIGITS)
    }
}

/// The parts of a number that say how precise it is.
struct Scientific<'a> {
    /// The digits after the point. A time may have more than the usual four.
    decimals: &'a str,
    /// With its sign, which may be a blank.
    exponent: &'a str,
}

fn scientific(text: &str) -> IResult<&str, Scientific<'_>> {
    let is_digit = |character: char| character.is_ascii_digit();
    let up_to_point = (opt(char('-')), satisfy(is_digit), char('.'));
    let decimals = verify(digit1, |decimals: &str| decimals.len() >= LISTED_DIGITS - 1);
    let exponent = recognize((one_of("+- "), take_while_m_n(2, 3, is_digit)));

    let (rest, (_, decimals, _, exponent)) = (up_to_point, decimals, char('E'), exponent).parse(text)?;
    Ok((rest, Scientific { decimals, exponent }))
}
