//! How a built-in block is declared: by the form of its call, and the function that lowers it.
//!
//! The form is written as a deck would call the block, as in `Block::new("lag(u, tau)", lag)`. It gives the block its
//! name, and its inputs their names and their order. So arguments are matched and checked before the function is run.

use crate::graph::Id;
use crate::lower::Call;

/// A built-in function or block.
pub struct Block {
    /// As in `step(at, height?)`, where the mark means that the argument may be left out.
    form: &'static str,
    /// Gives the output, or `None` once it has reported an error.
    pub lower: fn(&mut Call) -> Option<Id>,
}

impl Block {
    /// A block that is called as `form` shows, and lowered by `lower`.
    pub const fn new(form: &'static str, lower: fn(&mut Call) -> Option<Id>) -> Self {
        Self { form, lower }
    }

    /// What the form has before its brackets.
    pub fn name(&self) -> &'static str {
        self.form.split('(').next().unwrap_or_default()
    }

    /// What the form has between its brackets.
    pub fn inputs(&self) -> &'static str {
        &self.form[self.name().len() + 1..self.form.len() - 1]
    }

    /// Quicker than a comparison with [`Self::name`], which must first search for the bracket.
    pub fn is_named(&self, name: &str) -> bool {
        self.form.strip_prefix(name).is_some_and(|rest| rest.starts_with('('))
    }
}
