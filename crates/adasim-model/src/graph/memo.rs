//! Passes that work from the leaves of an expression upwards, and remember what they have made of each node.
//!
//! A derivative, a substitution and an error bound are all such passes. Each maps a node to another, its *image*, by a
//! rule that needs only the images of the node's operands. [`Memo::fill`] applies such a rule in post-order, once to
//! each node, and without recursion. The images stay in the [`Memo`], so a later call does only what is new.
//!
//! A memo holds the results of one rule. It must be cleared before it is used for another.
//!
//! petgraph's `DfsPostOrder` lacks the memory of results. Here the images are also the marks of the search, so that a
//! caller can give a node its image beforehand, and the search then does not go below it.

use super::{Graph, Id, Input, Node};

/// Marks a node that has no image. An option would double the size of the list.
const NO_IMAGE: Id = Id(u32::MAX);

/// What a pass has made of each node so far.
#[derive(Default, Clone)]
pub struct Memo {
    /// For each node its image, or [`NO_IMAGE`]. The list may be shorter than the graph.
    images: Vec<Id>,
    /// The nodes that have been given images, so that forgetting them costs no more than making them did.
    filled: Vec<Id>,
    /// The nodes that wait for the images of their operands. It is empty between calls.
    stack: Vec<Id>,
}

impl Memo {
    /// The image of a node, if it has one.
    pub fn get(&self, id: Id) -> Option<Id> {
        match self.images.get(id.index()) {
            None | Some(&NO_IMAGE) => None,
            Some(&image) => Some(image),
        }
    }

    /// The image of a node that is known to have one.
    pub fn image(&self, id: Id) -> Id {
        self.images[id.index()]
    }

    /// Gives a node its image, in the place of any that it has.
    pub fn set(&mut self, id: Id, image: Id) {
        if self.images.len() <= id.index() {
            // The graph grows during a pass, so the list is doubled to leave room.
            self.images.resize(2 * id.index() + 1, NO_IMAGE);
        }
        self.images[id.index()] = image;
        self.filled.push(id);
    }

    /// Forgets all images, so that the memo can serve another rule.
    pub fn clear(&mut self) {
        for id in self.filled.drain(..) {
            self.images[id.index()] = NO_IMAGE;
        }
    }

    /// Makes the image of `root`, and those of the nodes under it that have none yet.
    ///
    /// `operands` lists the nodes whose images a node needs. `rule` makes the node's image, once those are in the memo.
    pub fn fill<I: DoubleEndedIterator<Item = Id>>(
        &mut self,
        graph: &mut Graph,
        root: Id,
        operands: impl Fn(&Graph, Id) -> I,
        mut rule: impl FnMut(&mut Graph, &Self, Id) -> Id,
    ) -> Id {
        let mut stack = std::mem::take(&mut self.stack);
        stack.push(root);
        while let Some(&id) = stack.last() {
            if self.get(id).is_some() {
                stack.pop();
                continue;
            }

            // The node stays on the stack beneath the operands that it waits for, and is met again when they are done.
            let height = stack.len();
            stack.extend(operands(graph, id).rev().filter(|&operand| self.get(operand).is_none()));
            if stack.len() == height {
                let image = rule(graph, self, id);
                self.set(id, image);
                stack.pop();
            }
        }
        self.stack = stack;
        self.image(root)
    }
}

impl Graph {
    /// Rebuilds `root` with other nodes in the place of some inputs, and simplifies the result.
    ///
    /// `replace` gives the replacement of an input, or nothing to keep it. `memo` holds for one `replace` only.
    pub fn substitute(&mut self, root: Id, memo: &mut Memo, mut replace: impl FnMut(Input) -> Option<Id>) -> Id {
        let rebuild = |graph: &mut Self, memo: &Memo, id: Id| {
            let node = graph[id];
            if let Node::Input(input) = node {
                return replace(input).unwrap_or(id);
            }

            let rebuilt = node.map(|operand| memo.image(operand));
            if rebuilt == node { id } else { graph.make(rebuilt) }
        };
        memo.fill(self, root, |graph, id| graph[id].operands(), rebuild)
    }
}
