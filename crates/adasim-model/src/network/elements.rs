//! Declares the elements and nodes of a network, and lowers the equation of each element.
//!
//! A card such as `element r1 a b: across = 100 * through` makes an element with its two variables, and any of its
//! nodes that is new. That happens in the first pass of lowering. In the second its equation becomes a residual, in
//! which a plain `across` or `through` is the element's own. The residual joins the draft only when the network is
//! closed, since until then it is not known which of the two it is to determine.

use super::components;
use super::topology::{Element, GROUND};
use crate::Label;
use crate::blocks::Block;
use crate::draft::{Var, Visibility};
use crate::graph::Id;
use crate::lower::{Builder, Call, Entity, Key, Space};
use adasim_deck::{Card, CardKind, Expr, ExprKind, Name, Reference, Span};

/// The calls by which an expression reads the network. Example: `power = across(r1) * through(r1)`.
pub const BLOCKS: &[Block] =
    &[Block::new("across(element)", across), Block::new("through(element)", through), Block::new("node(name)", node)];

/// The number of a node serves as the index of a name, and has the same limit.
const LARGEST_NODE_NUMBER: f64 = 1e9;

/// What to do with a node that has not been seen.
#[derive(Clone, Copy)]
enum IfNew {
    /// Make it, as an element's card does.
    Create,
    /// Report it as unknown, as `node(name)` does.
    Fail,
}

/// `across(element)`.
fn across(call: &mut Call) -> Option<Id> {
    let element = named_element(call)?;
    Some(call.builder.draft.leaf(element.across))
}

/// `through(element)`.
fn through(call: &mut Call) -> Option<Id> {
    let element = named_element(call)?;
    Some(call.builder.draft.leaf(element.through))
}

/// `node(name)`, which is the potential of that node.
fn node(call: &mut Call) -> Option<Id> {
    let node = call.builder.node(call.expr("name")?, IfNew::Fail)?;
    Some(call.builder.potential(node))
}

/// The element that the argument names, which a macro may have been handed by its caller.
fn named_element(call: &mut Call) -> Option<Element> {
    let (expr, context) = call.builder.as_written(call.expr("element")?);
    call.builder.within(context, |builder| {
        let ExprKind::Reference(reference) = &expr.kind else {
            let hint = "write `across(NAME)` or `through(NAME)`";
            return builder.fail(expr.span, "this is not the name of an element", hint);
        };

        let key = builder.key(Space::Element, reference)?;
        match builder.find(key) {
            Some(Entity::Part(index)) => Some(builder.network.elements[index]),
            _ => builder.unknown(key, &reference.name, reference.span, &[]),
        }
    })
}

impl<'a> Builder<'a> {
    /// The expression for the potential of a node. That of the reference is zero.
    pub(super) fn potential(&self, node: usize) -> Id {
        if node == GROUND { Id::ZERO } else { self.draft.leaf(self.network.potential_variable(node)) }
    }

    /// The index of a node, which a macro may have been handed by its caller.
    fn node(&mut self, expr: &'a Expr, if_new: IfNew) -> Option<usize> {
        let (expr, context) = self.as_written(expr);
        self.within(context, |builder| builder.node_in_context(expr, if_new))
    }

    /// A node is a name or a whole number. A number is kept as the index of an empty name.
    fn node_in_context(&mut self, expr: &'a Expr, if_new: IfNew) -> Option<usize> {
        let (key, name) = match &expr.kind {
            ExprKind::Reference(reference) if self.loop_index(reference).is_none() => {
                (self.key(Space::Node, reference)?, reference.name.clone())
            }
            // The reader takes `t` for the time, but here it is a name like any other.
            ExprKind::Time => (self.plain_key(Space::Node, "t"), Name::new("t", expr.span)),
            _ => match self.whole(expr, "the number of a node", 0.0..=LARGEST_NODE_NUMBER)? as i32 {
                0 => return Some(GROUND),
                number => (self.plain_key(Space::Node, "").with_index(number)?, Name::new("", expr.span)),
            },
        };

        // An element in a macro joins the macro's own node, even if the deck has one of the same name.
        let known = match if_new {
            IfNew::Create => self.find_here(key),
            IfNew::Fail => self.find(key),
        };
        match (known, if_new) {
            (Some(Entity::Part(node)), _) => Some(node),
            (_, IfNew::Create) => self.new_node(key, &name, expr.span),
            (_, IfNew::Fail) => self.unknown(key, &name, expr.span, &[]),
        }
    }

    /// Adds a node with its potential, and returns its index.
    fn new_node(&mut self, key: Key<'a>, name: &Name, span: Span) -> Option<usize> {
        let mut label = self.label(key, name, span);
        let is_numbered = name.text.is_empty();
        if is_numbered {
            label.name = label.name.replace(['[', ']'], "").into();
        }

        let node = self.network.node_count();
        let potential = self.physical_variable("node", &label);
        self.network.potentials.push(potential);
        self.define(key, name, span, Entity::Part(node))?;
        Some(node)
    }

    /// A variable that is named as a deck would read it, such as `across(r1)`.
    fn physical_variable(&mut self, quantity: &str, of: &Label) -> Var {
        let label = Label { name: format!("{quantity}({})", of.name).into(), span: of.span };
        self.draft.new_variable(label, Visibility::Physical)
    }

    /// Makes an element for each port of the card. Gives the `across` variable of the first.
    pub fn declare_element(&mut self, card: &'a Card) -> Option<Var> {
        let (name, nodes) = match &card.kind {
            CardKind::Element { name, nodes, .. } | CardKind::Component { name, nodes, .. } => (name, nodes),
            _ => return None,
        };
        let ports = port_count(card);

        let mut joined: Vec<_> = nodes.iter().map(|node| self.node(node, IfNew::Create)).collect::<Option<_>>()?;
        // A mass moves relative to the reference, which its card need not say.
        let is_mass = matches!(&card.kind, CardKind::Component { kind, .. } if kind.key == "mass");
        if is_mass && joined.len() == 1 {
            joined.push(GROUND);
        }
        if joined.len() != 2 * ports {
            self.mark_broken(&name.name.key);
            let message = format!("`{name}` needs {} nodes, but has {}", 2 * ports, joined.len());
            return self.fail(card.span, message, "name two nodes for each port before the colon; 0 is the reference");
        }

        let key = self.key(Space::Element, name)?;
        let first_across = self.draft.variables.len();
        for (port, nodes) in joined.chunks(2).enumerate() {
            let key = if ports == 1 { key } else { self.port_key(key, port, name)? };
            self.new_element(key, name, [nodes[0], nodes[1]], card.span)?;
        }
        Some(first_across)
    }

    /// The ports of `t1` are `t1[1]`, `t1[2]` and so on.
    fn port_key(&mut self, key: Key<'a>, port: usize, name: &Reference) -> Option<Key<'a>> {
        key.with_index(port as i32 + 1)
            .or_else(|| self.fail(name.span, "this name has too many indices", "its ports take one more"))
    }

    /// Adds an element between two nodes, with its variables.
    fn new_element(&mut self, key: Key<'a>, name: &Reference, nodes: [usize; 2], card: Span) -> Option<()> {
        self.define(key, &name.name, name.span, Entity::Part(self.network.elements.len()))?;

        let label = self.label(key, &name.name, card);
        let across = self.physical_variable("across", &label);
        let through = self.physical_variable("through", &label);
        self.draft.elements.push(label);
        self.network.elements.push(Element { across, through, nodes, residual: None });
        Some(())
    }

    /// Lowers the equation of each port of a card.
    pub fn lower_element(&mut self, card: &'a Card, first_across: Var) -> Option<()> {
        let first = self.network.elements.partition_point(|element| element.across < first_across);

        self.context.element = Some(first as u32);
        self.network.is_on_element_card = true;
        let residuals = match &card.kind {
            CardKind::Element { equation, .. } => self.residual(equation).map(|residual| vec![residual]),
            CardKind::Component { kind, values, .. } => {
                let ports = self.network.elements[first..first + port_count(card)].to_vec();
                components::residuals(self, kind, values, &ports, card.span)
            }
            _ => None,
        };
        self.context.element = None;
        self.network.is_on_element_card = false;

        for (element, residual) in self.network.elements[first..].iter_mut().zip(residuals?) {
            element.residual = Some(residual);
        }
        Some(())
    }

    /// What a plain `across` or `through` means inside an element's equation, which takes in the arguments of its
    /// macro calls. Here `None` is no error: the reference is something else.
    pub fn present_element_variable(&mut self, reference: &'a Reference) -> Option<Var> {
        let index = self.context.element.filter(|_| reference.indices.is_empty())? as usize;
        let element = self.network.elements[index];
        let variable = match reference.name.key.as_str() {
            "across" => element.across,
            "through" => element.through,
            _ => return None,
        };

        if !self.network.is_on_element_card {
            // A deck may have a signal of this name, and an argument then means that signal.
            if self.find(self.plain_key(Space::Value, &reference.name.key)).is_some() {
                return None;
            }
            self.network.macro_callers.insert(index);
        }
        Some(variable)
    }
}

/// The number of elements that a card stands for.
fn port_count(card: &Card) -> usize {
    match &card.kind {
        CardKind::Component { kind, nodes, .. } => components::ports(&kind.key, nodes.len()),
        _ => 1,
    }
}
