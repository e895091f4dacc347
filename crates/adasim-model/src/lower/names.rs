//! The types of the symbol table: names in full, what they stand for, and the contexts that they are read in.
//!
//! One card may be read many times: once for each call of the macro that it stands in, and for each turn of each `for`
//! round it. A [`Context`] says which of those readings is meant. In a context, a name as the deck writes it becomes a
//! [`Key`], and the symbol table maps that to an [`Entity`]. The rules of the look-up are in `scope.rs`.

use crate::draft::Var;
use adasim_deck::Span;
use compact_str::CompactString;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU32;

/// The scope of the cards that stand outside every macro.
pub const DECK_SCOPE: u32 = 0;

/// A key holds its indices in place, so that it needs no allocation.
pub const MOST_INDICES: usize = 4;
/// Fills the unused places of a key, where options would double the size. No index can have this value.
pub const NO_INDEX: i32 = i32::MIN;

/// A large odd number, which spreads the bytes of a short name over the word.
const HASH_MULTIPLIER: u64 = 0x1_0000_01b3;

/// Where a card or an expression stands. The default is the top level of the deck.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Context {
    /// The macro call, or [`DECK_SCOPE`].
    pub scope: u32,
    /// The turn of the innermost `for`.
    pub turn: Option<Turn>,
    /// The element whose equation this is. A macro's argument keeps it, though it is lowered later.
    pub element: Option<u32>,
}

/// One turn of a `for`: the place of its [`LoopIndex`], counted from 1 so that an option of it takes no more room.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Turn(pub NonZeroU32);

/// The deck, or one call of a macro.
#[derive(Default)]
pub struct Scope {
    /// What its names begin with when seen from outside, such as `plant1.`.
    pub prefix: String,
    /// The place of the call.
    pub call: Span,
    /// The scope in which the call stands.
    pub caller: u32,
    /// The number of calls between the deck and here.
    pub depth: usize,
}

/// The index of a `for` during one turn.
pub struct LoopIndex<'a> {
    /// Its folded name.
    pub key: &'a str,
    /// The number that it stands for.
    pub value: f64,
    /// The turn of the `for` round this one.
    pub outer: Option<Turn>,
}

/// The kinds of name. A function, an element, a node and a signal may all have one name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    /// Signals, parameters and the inputs of macros.
    Value,
    /// Tables and macros.
    Function,
    /// The elements of a network.
    Element,
    /// The nodes of a network.
    Node,
    /// The items of `measure` cards.
    Measure,
}

/// What a name stands for, as a place in the list of such things.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Entity {
    /// A signal.
    Variable(Var),
    /// An item of a `param` card.
    Parameter(usize),
    /// An input of a macro, in one call.
    Argument(usize),
    /// A `table` card.
    Table(usize),
    /// A `macro` card.
    Macro(usize),
    /// An item of a `measure` card.
    Measure(usize),
    /// An element or a node.
    Part(usize),
}

/// The meaning of a name, and the place that gave it.
pub struct Definition {
    /// What the name stands for.
    pub entity: Entity,
    /// Where it was defined, for the message if it is defined again.
    pub span: Span,
}

/// A name in full, as it is looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key<'a> {
    /// The kind of thing that it names.
    pub space: Space,
    /// The macro call that it belongs to, or [`DECK_SCOPE`].
    pub scope: u32,
    /// Folded, since names ignore case.
    pub name: &'a str,
    /// Padded with [`NO_INDEX`].
    pub indices: [i32; MOST_INDICES],
}

/// Names are short, and a large deck looks up millions. This hashes one word, where the derived one hashes slices.
impl Hash for Key<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mix = |sum: u64, part: u32| sum.wrapping_mul(HASH_MULTIPLIER).wrapping_add(part.into());
        let sum = u64::from(self.scope) << 8 | self.space as u64;
        let sum = self.name.bytes().map(u32::from).fold(sum, mix);
        let sum = self.indices.iter().map(|&index| index as u32).fold(sum, mix);
        state.write_u64(sum);
    }
}

impl Key<'_> {
    /// The key with one more index, if it has room for one.
    pub fn with_index(mut self, index: i32) -> Option<Self> {
        let free = self.indices.iter_mut().find(|slot| **slot == NO_INDEX)?;
        *free = index;
        Some(self)
    }

    /// As in `plant1.x[2,3]`. `name` is the name as the deck wrote it.
    pub fn spell(&self, prefix: &str, name: &str) -> CompactString {
        let mut text = CompactString::new(prefix);
        text.push_str(name);
        for (place, &index) in self.indices.iter().take_while(|&&index| index != NO_INDEX).enumerate() {
            text.push(if place == 0 { '[' } else { ',' });
            text.push_str(itoa::Buffer::new().format(index));
        }
        if self.indices[0] != NO_INDEX {
            text.push(']');
        }
        text
    }
}
