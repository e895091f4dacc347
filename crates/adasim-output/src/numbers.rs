//! Numbers and text as the formats write them.
//!
//! CSV and JSON have every digit of a number, and a listing has five. A long listing spends most of its time here, so
//! those five digits are found by one multiplication where that is safe, and not by the standard library.

/// The significant digits of a number in a listing. Only times may have more.
pub const LISTED_DIGITS: usize = 5;

/// The powers of ten that a double holds exactly.
const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];
/// A scaled number that is no further than this from a whole one rounds to it, whatever the error of the scaling.
const CLEAR_OF_A_TIE: f64 = 0.499_999;

/// How a listing spells its numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    /// `2.7273E+00`, and `0.0000E+00` for zero.
    Modern,
    /// `2.7273E 00`, and `0.` for zero, as ADA70 printed them in 1972.
    Ada70,
}

impl Notation {
    /// What stands before an exponent that is not negative.
    fn plus_sign(self) -> char {
        match self {
            Self::Modern => '+',
            Self::Ada70 => ' ',
        }
    }
}

/// Gives 0 for -0, whose sign would only puzzle a reader, and any other value as it is.
pub fn without_negative_zero(value: f64) -> f64 {
    value + 0.0
}

/// Appends the fewest digits that read back as the same number, or `otherwise` if it is not finite.
pub fn push_exact(out: &mut Vec<u8>, value: f64, otherwise: &str) {
    let mut buffer = zmij::Buffer::new();
    let text = if value.is_finite() { buffer.format_finite(without_negative_zero(value)) } else { otherwise };
    out.extend_from_slice(text.as_bytes());
}

/// Appends a CSV field. It is quoted where it must be, and led by an apostrophe where a spreadsheet would take it for a
/// formula.
pub fn push_csv_text(out: &mut Vec<u8>, text: &str) {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    let quote = if text.contains([',', '"', '\n', '\r', ';']) { "\"" } else { "" };
    let escaped = text.replace('"', "\"\"");
    for part in [quote, guard, &escaped, quote] {
        out.extend_from_slice(part.as_bytes());
    }
}

/// Appends a number with five digits. It starts with a blank or a minus, so that columns line up.
pub fn push_listed(out: &mut String, value: f64, notation: Notation) {
    out.push(if value < 0.0 { '-' } else { ' ' });
    if value.is_nan() {
        out.push_str("NAN");
    } else if value.is_infinite() {
        out.push_str("INF");
    } else if value == 0.0 && notation == Notation::Ada70 {
        out.push_str("0.");
    } else {
        FiveDigits::of(value.abs()).push(out, notation);
    }
}

/// A number as [`push_listed`] spells it, but with this many significant digits and no leading blank.
pub fn spell_with_digits(value: f64, digits: usize, notation: Notation) -> String {
    if digits == LISTED_DIGITS || (value == 0.0 && notation == Notation::Ada70) {
        let mut text = String::new();
        push_listed(&mut text, value, notation);
        return text.trim_start().to_owned();
    }

    let text = format!("{:.*e}", digits - 1, without_negative_zero(value));
    let Some((mantissa, exponent)) = text.split_once('e') else { return text };
    match exponent.strip_prefix('-') {
        Some(exponent) => format!("{mantissa}E-{exponent:0>2}"),
        None => format!("{mantissa}E{}{exponent:0>2}", notation.plus_sign()),
    }
}

/// A magnitude in scientific notation: 2.7273E+01 has the digits 27273 and the exponent 1.
struct FiveDigits {
    digits: u32,
    exponent: i32,
}

impl FiveDigits {
    /// Rounds a finite number that is not negative.
    fn of(magnitude: f64) -> Self {
        if magnitude == 0.0 {
            return Self { digits: 0, exponent: 0 };
        }
        Self::by_scaling(magnitude).unwrap_or_else(|| Self::by_formatting(magnitude))
    }

    /// The fast way. It gives up on extreme exponents, and near a tie, where only exact arithmetic can round.
    fn by_scaling(magnitude: f64) -> Option<Self> {
        // The exponent field of the double, times 1233/4096, which is nearly log10(2). It may be one too low.
        let binary_exponent = (magnitude.to_bits() >> 52) as i32 - 1023;
        let estimate = (binary_exponent * 1233) >> 12;

        for exponent in [estimate, estimate + 1] {
            let shift = LISTED_DIGITS as i32 - 1 - exponent;
            let scale = POWERS_OF_TEN.get(shift.unsigned_abs() as usize)?;
            let scaled = if shift >= 0 { magnitude * scale } else { magnitude / scale };

            let digits = (scaled + 0.5) as u32;
            let has_five_digits = scaled >= 10_000.0 && digits < 100_000;
            if has_five_digits && (scaled - f64::from(digits)).abs() < CLEAR_OF_A_TIE {
                return Some(Self { digits, exponent });
            }
        }
        None
    }

    fn by_formatting(magnitude: f64) -> Self {
        let text = format!("{magnitude:.4e}").replace('.', "");
        let (digits, exponent) = text.split_once('e').unwrap_or_default();
        Self { digits: digits.parse().unwrap_or(0), exponent: exponent.parse().unwrap_or(0) }
    }

    fn push(&self, out: &mut String, notation: Notation) {
        let digit = |number: u32, place: u32| char::from(b'0' + (number / place % 10) as u8);

        out.push(digit(self.digits, 10_000));
        out.push('.');
        for place in [1000, 100, 10, 1] {
            out.push(digit(self.digits, place));
        }

        out.push('E');
        out.push(if self.exponent < 0 { '-' } else { notation.plus_sign() });
        let exponent = self.exponent.unsigned_abs();
        if exponent >= 100 {
            out.push(digit(exponent, 100));
        }
        out.push(digit(exponent, 10));
        out.push(digit(exponent, 1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use adasim_solve::random::uniform;

    #[test]
    fn listed_numbers_round_as_the_standard_library_does() {
        let random = (0..100_000).map(|i| uniform(1, i) * 10f64.powf(80.0 * uniform(2, i) - 40.0));
        let awkward = [1.0, 9.99995, 9.99996, 1.00005, 0.5, 1e5, 99999.5, 1e-300, 5e-324, f64::MAX];
        for value in random.chain(awkward) {
            let mut text = String::new();
            push_listed(&mut text, value, Notation::Modern);
            assert_eq!(text.trim().parse::<f64>(), format!("{value:.4e}").parse(), "{value}");
        }
    }

    #[test]
    fn the_notation_of_1972_has_a_blank_for_a_plus() {
        let mut text = String::new();
        for value in [2.72727, -0.272727, 0.0, 1.0641e7] {
            push_listed(&mut text, value, Notation::Ada70);
        }
        assert_eq!(text, " 2.7273E 00-2.7273E-01 0. 1.0641E 07");
    }
}
