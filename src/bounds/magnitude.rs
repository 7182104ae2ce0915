//! Numbers too large or too small for a float.

use std::f64::consts::LN_10;
use std::fmt;

/// A number that is not negative, kept as its logarithm so that no dimension overflows it.
///
/// ```
/// let huge = clearway::bounds::Magnitude::new(1e300).pow(2.0);
/// assert_eq!(huge.to_string(), "1.00e600");
/// assert_eq!(huge.value(), f64::INFINITY);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Magnitude(f64);

impl Magnitude {
    /// The number `value`.
    pub fn new(value: f64) -> Self {
        Self(value.ln())
    }

    /// The number whose natural logarithm is `ln`.
    pub fn from_ln(ln: f64) -> Self {
        Self(ln)
    }

    /// The natural logarithm.
    pub fn ln(self) -> f64 {
        self.0
    }

    /// The logarithm to base 10.
    pub fn log10(self) -> f64 {
        self.0 / LN_10
    }

    /// The number itself, which may be infinite or zero as a float. One within rounding of a whole number is that number.
    pub fn value(self) -> f64 {
        let value = self.0.exp();
        if (value - value.round()).abs() <= 1e-14 * value { value.round() } else { value }
    }

    /// The number to a power.
    #[must_use]
    pub fn pow(self, exponent: f64) -> Self {
        Self(self.0 * exponent)
    }
}

impl std::ops::Mul for Magnitude {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::from_ln([self.0, other.0].iter().sum())
    }
}

impl std::ops::Div for Magnitude {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        std::ops::Mul::mul(self, other.pow(-1.0))
    }
}

/// In full from a thousand to a billion, and otherwise to three or four digits.
impl fmt::Display for Magnitude {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = self.log10();
        let text = if !digits.is_finite() || (-4.0..3.0).contains(&digits) {
            crate::text::short(self.value())
        } else if (3.0..9.0).contains(&digits) {
            crate::text::grouped(self.value().round())
        } else {
            // The nudge keeps 9.999 from being written as 10.00.
            let exponent = (digits + 2.2e-4).floor();
            format!("{:.2}e{exponent}", 10f64.powf(digits - exponent))
        };
        f.pad(&text)
    }
}
