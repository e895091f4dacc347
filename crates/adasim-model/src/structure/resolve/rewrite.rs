//! The walk that resolves an expression: it rebuilds each node from its resolved operands, from the leaves upwards.
//!
//! The leaf of a variable resolves to the value that the variable has been given. A node that reads nothing that moves
//! stays as it is. Any other goes through [`Resolver::rebuild`], which applies the rules for jumps, roots and narrow
//! features. The walk keeps a stack of its own, since an expression may be too deep for recursion.

use super::resolver::{Owner, Resolver};
use super::roots;
use crate::Label;
use crate::draft::Var;
use crate::graph::{Id, Node, Uses};

impl Resolver {
    /// Resolves `definition`, which comes from `equation`, and makes it the value of `variable`.
    pub fn define(&mut self, variable: Var, definition: Id, equation: usize) {
        let value = self.resolve_in_equation(equation, definition);
        self.set(variable, value);
    }

    /// Resolves an expression that comes from one of the draft's equations.
    pub fn resolve_in_equation(&mut self, equation: usize, expression: Id) -> Id {
        self.owner = Owner::Equation(equation);
        self.resolve(expression)
    }

    /// Resolves an expression that belongs to no equation, such as one that is printed.
    pub fn resolve_for(&mut self, card: &Label, expression: Id) -> Id {
        if let Some(known) = self.resolved.get(expression) {
            return known;
        }
        self.owner = Owner::Card(card.clone());
        self.resolve(expression)
    }

    /// Resolves an expression for the same owner as the last. Every variable under it must have its value.
    pub fn resolve(&mut self, expression: Id) -> Id {
        self.stack.push(expression);
        while let Some(&id) = self.stack.last() {
            if self.resolved.get(id).is_some() {
                self.stack.pop();
                continue;
            }
            if !self.draft.model.graph.uses(id).any(Uses::MOVING) {
                self.resolved.set(id, id);
                self.stack.pop();
                continue;
            }

            // The node stays on the stack beneath its unresolved operands, and is met again when they are done.
            let node = self.draft.model.graph[id];
            let height = self.stack.len();
            self.stack.extend(node.operands().rev().filter(|&operand| self.resolved.get(operand).is_none()));
            if self.stack.len() == height {
                let rebuilt = self.rebuild(node.map(|operand| self.resolved.image(operand)));
                self.resolved.set(id, rebuilt);
                self.stack.pop();
            }
        }
        self.resolved.image(expression)
    }

    /// Adds a node to the graph in the form that a run needs. Its operands must be resolved.
    pub(super) fn rebuild(&mut self, node: Node) -> Id {
        // Each of these rules replaces the node altogether.
        if let Some(equality) = self.as_lasting_equality(node) {
            return equality;
        }
        if let Some(clocked) = self.as_clock(node) {
            return clocked;
        }
        if let Some(signed) = self.as_sign(node) {
            return signed;
        }

        self.note_landmark(node);
        let graph = &mut self.draft.model.graph;
        let root = roots::as_root(graph, node);
        let guarded = roots::guard_against_rounding(graph, node, &mut self.term_sizes);
        let value = graph.make(guarded);
        self.sharpness.note(&mut self.draft, node, value);

        if let Some(root) = root {
            let known = self.regularised_roots.entry(value);
            return *known.or_insert_with(|| roots::regularise(&mut self.draft, value, root));
        }
        if self.needs_switch(node, value) { self.switch_for(value) } else { value }
    }
}
