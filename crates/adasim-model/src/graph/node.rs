//! The nodes of the expression graph: the few operations that every block is made of.
//!
//! Every value is a float. A condition is 1 or 0, and an index is a whole number. A node names its operands by their
//! [`Id`]s, so it is small and can be copied freely.
//!
//! Passes seldom need to match on every kind of node. [`Node::operands`] lists the operands, [`Node::smooth_operands`]
//! those that a derivative passes through, and [`Node::map`] makes the same operation on others.

use super::{Binary, Id, Unary};

/// A value that comes from outside the graph. Inputs of each kind are numbered from zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    /// The time of the run.
    Time,
    /// A state, which the integrator supplies.
    State(u32),
    /// The unknown of an algebraic loop, which Newton's method supplies.
    Unknown(u32),
    /// A parameter that stays symbolic, so that a study can change it without compiling the deck again.
    Parameter(u32),
    /// A *held slot*: a value that changes only at events, such as the count of a clock or the memory of a block.
    Held(u32),
    /// What a probe found in an earlier pass.
    Result(u32),
    /// A signal, before the equations are sorted; afterwards, a state as a relaxation pass has updated it. That can be
    /// told from [`Self::State`] in a derivative, but a tape reads both from the same place.
    Variable(u32),
}

/// A float as its bits, so that it can be hashed and compared. It is packed so that a node takes 12 bytes and not 16.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
pub struct Number(u64);

impl Number {
    /// Equal constants must have equal bits to be one node. So there is only one NaN, and no negative zero.
    pub(super) fn new(value: f64) -> Self {
        let canonical = if value.is_nan() { f64::NAN } else { value + 0.0 };
        Self(canonical.to_bits())
    }

    /// The float that it stands for.
    pub fn value(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// One operation, with its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// A number that is known when the deck is compiled.
    Constant(Number),
    /// A value that is supplied at each evaluation.
    Input(Input),
    /// A function of one value.
    Unary(Unary, Id),
    /// A function of two values.
    Binary(Binary, Id, Id),
    /// `Select(condition, yes, no)` is `yes` where the condition is not zero, and `no` where it is.
    Select(Id, Id, Id),
    /// `Locate(array, x)` is the piece of a table in which `x` lies: how many of the array's knots are at or below it.
    Locate(u32, Id),
    /// `Lookup(array, index)` is one entry of an array.
    Lookup(u32, Id),
    /// `Stretch(line, time)` numbers the interval between two jumps of a delay line in which the time lies. Stretch 0
    /// is before the start.
    Stretch(u32, Id),
    /// What a delay line has recorded.
    Past {
        /// The number of the delay line.
        line: u16,
        /// 0 for the value, or else the order of its derivative. [`Self::TERM_SIZE`] may be added.
        order: u8,
        /// The time to look back to.
        time: Id,
        /// The stretch to read it from, which decides the side of a jump.
        stretch: Id,
    },
    /// `Switch(slot, value)` is a step function that is kept in a held slot while a step is taken, so that the
    /// integrator sees a smooth model. Its operand is what it is set to at an event.
    Switch(u32, Id),
}

/// The fraction of pi in binary. It keeps a node whose operands are zero from hashing to zero.
const HASH_SEED: u64 = 0x243f_6a88_85a3_08d3;
/// 2^64 divided by the golden ratio, which is the usual multiplier for hashing.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

impl Node {
    /// Added to the order of a [`Self::Past`], this asks for the size of the terms that make up that derivative.
    pub const TERM_SIZE: u8 = 128;

    /// All the operands, from left to right.
    #[inline]
    pub fn operands(self) -> impl DoubleEndedIterator<Item = Id> + Clone {
        // An array with a count needs no allocation. The places past the count are only filling.
        let (ids, count) = match self {
            Self::Constant(_) | Self::Input(_) => ([Id::ZERO; 3], 0),
            Self::Unary(_, a) | Self::Locate(_, a) | Self::Lookup(_, a) | Self::Stretch(_, a) | Self::Switch(_, a) => {
                ([a; 3], 1)
            }
            Self::Binary(_, a, b) | Self::Past { time: a, stretch: b, .. } => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        ids.into_iter().take(count)
    }

    /// The operands that the node has a slope by. That leaves out conditions, and the operands of step functions.
    #[inline]
    pub fn smooth_operands(self) -> impl DoubleEndedIterator<Item = Id> + Clone {
        let (ids, count) = match self {
            Self::Unary(op, a) if !op.is_stepwise() => ([a; 2], 1),
            Self::Binary(op, a, b) if !op.is_stepwise() => ([a, b], 2),
            Self::Select(_, a, b) => ([a, b], 2),
            Self::Past { time, .. } => ([time; 2], 1),
            _ => ([Id::ZERO; 2], 0),
        };
        ids.into_iter().take(count)
    }

    /// The same operation on other operands. `new` is called for each operand, from left to right.
    pub fn map(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Input(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(a, b, c) => Self::Select(new(a), new(b), new(c)),
            Self::Locate(array, a) => Self::Locate(array, new(a)),
            Self::Lookup(array, a) => Self::Lookup(array, new(a)),
            Self::Stretch(line, a) => Self::Stretch(line, new(a)),
            Self::Past { line, order, time, stretch } => {
                Self::Past { line, order, time: new(time), stretch: new(stretch) }
            }
            Self::Switch(slot, a) => Self::Switch(slot, new(a)),
        }
    }

    /// A hash for the graph's table of nodes. It takes one multiplication, where the derived one takes one a field.
    #[inline]
    pub(super) fn quick_hash(self) -> u64 {
        // The tags only keep nodes of different kinds apart. Any numbers would do, at the cost of more collisions.
        let pack = |high: u32, low: Id| u64::from(high) << 32 | u64::from(low.0);
        let (fields, tag) = match self {
            Self::Constant(Number(bits)) => (bits, 0),
            Self::Binary(op, a, b) => (pack(a.0, b), 1 + op as u32),
            Self::Unary(op, a) => (pack(op as u32, a), 20),
            Self::Select(condition, a, b) => (pack(a.0, b), condition.0),
            Self::Locate(number, a) | Self::Lookup(number, a) | Self::Stretch(number, a) | Self::Switch(number, a) => {
                (pack(number, a), 21)
            }
            Self::Past { line, time, .. } => (pack(line.into(), time), 22),
            Self::Input(_) => (0, 23),
        };

        // Folding the halves of the product together lets every bit of the fields reach every bit of the hash.
        let multiplier = HASH_MULTIPLIER ^ (u64::from(tag) << 1);
        let product = u128::from(fields ^ HASH_SEED) * u128::from(multiplier);
        (product >> 64) as u64 ^ product as u64
    }
}
