//! The handle by which a node of the expression graph is known.
//!
//! Every expression in a model, from a rate to a print interval, is an [`Id`]. It is only a place in a list, so it is
//! cheap to copy and to compare, and it means nothing without the graph that it came from.

/// The place of a node in its graph. An operand has a lower one than any node that reads it.
///
/// Every graph begins with the same four constants, so that they can be named and matched without it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Id(pub u32);

impl Id {
    /// The constant 0, which is also the default, and false as a condition.
    pub const ZERO: Self = Self(0);
    /// The constant 1, which is also true as a condition.
    pub const ONE: Self = Self(1);
    /// The constant -1.
    pub const MINUS_ONE: Self = Self(2);
    /// The constant NaN, for a value that does not exist.
    pub const NAN: Self = Self(3);

    /// The place as an index, for a list that has an entry for each node.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
