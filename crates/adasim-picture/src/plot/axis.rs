//! What the caller says about an axis. Its range and its ticks are not among that: they come from the data.

/// The label and the kind of an axis. A string converts to a linear axis with that label.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// The text beside the axis.
    pub label: String,
    /// Whether it is logarithmic. Values that are not positive then cannot be shown, and break the line.
    pub log: bool,
    /// Whether it shows angles, so that the ticks of a wide range are at multiples of 15, 45 or 90.
    pub degrees: bool,
}

impl Axis {
    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: true, degrees: false }
    }

    /// Whether a value has a place on this kind of axis.
    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }
}

impl From<String> for Axis {
    fn from(label: String) -> Self {
        Self { label, ..Self::default() }
    }
}

impl From<&str> for Axis {
    fn from(label: &str) -> Self {
        label.to_owned().into()
    }
}
