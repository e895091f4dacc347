//! Networks of across and through variables: elements, the nodes they join, and the names that read them.

mod components;
mod kirchhoff;
mod tree;

use crate::Label;
use crate::blocks::Block;
use crate::draft::{Equation, Form, Origin, Var, Visibility};
use crate::graph::{Id, Input, Memo};
use crate::lower::{Builder, Call, Entity, Key, Space};
use adasim_deck::{Card, CardKind, Expr, ExprKind, Name, Reference, Span};
use adasim_solve::Groups;
use std::collections::BTreeSet;

pub const BLOCKS: &[Block] = &[
    Block::new("across(element)", |call| {
        element(call).map(|element| element.across).map(|v| call.builder.draft.leaf(v))
    }),
    Block::new("through(element)", |call| {
        element(call).map(|element| element.through).map(|v| call.builder.draft.leaf(v))
    }),
    Block::new("node(name)", node),
];

/// The index of the reference node.
const GROUND: usize = 0;

#[derive(Clone, Copy)]
struct Element {
    across: Var,
    through: Var,
    nodes: [usize; 2],
    residual: Option<Id>,
}

#[derive(Default)]
pub struct Network {
    elements: Vec<Element>,
    /// The potential of each node but the reference.
    potentials: Vec<Var>,
    /// An element's own card is being lowered, and not the body of a macro that it calls.
    is_on_element_card: bool,
    /// The elements that hand their `across` or `through` to a macro.
    macro_callers: BTreeSet<usize>,
}

fn element(call: &mut Call) -> Option<Element> {
    let (expr, context) = call.builder.as_written(call.expr("element")?);
    call.builder.within(context, |builder| {
        let ExprKind::Reference(reference) = &expr.kind else {
            return builder.fail(
                expr.span,
                "this is not the name of an element",
                "write `across(NAME)` or `through(NAME)`",
            );
        };
        let key = builder.key(Space::Element, reference)?;
        match builder.find(key) {
            Some(Entity::Part(index)) => Some(builder.network.elements[index]),
            _ => builder.unknown(key, &reference.name, reference.span, &[]),
        }
    })
}

fn node(call: &mut Call) -> Option<Id> {
    let node = call.builder.node(call.expr("name")?, false)?;
    Some(call.builder.potential(node))
}

impl Network {
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }
}

impl<'a> Builder<'a> {
    fn potential(&self, node: usize) -> Id {
        if node == GROUND { Id::ZERO } else { self.draft.leaf(self.network.potentials[node - 1]) }
    }

    /// A node is a name or a whole number.
    fn node(&mut self, expr: &'a Expr, may_create: bool) -> Option<usize> {
        let (expr, context) = self.as_written(expr);
        self.within(context, |b| {
            let (key, name) = match &expr.kind {
                ExprKind::Reference(reference) if b.loop_index(reference).is_none() => {
                    (b.key(Space::Node, reference)?, reference.name.clone())
                }
                ExprKind::Time => (b.plain_key(Space::Node, "t"), Name::new("t", expr.span)),
                _ => match b.whole(expr, "the number of a node", 0.0..=1e9)? as i32 {
                    0 => return Some(GROUND),
                    number => (b.plain_key(Space::Node, "").with_index(number)?, Name::new("", expr.span)),
                },
            };
            match if may_create { b.find_here(key) } else { b.find(key) } {
                Some(Entity::Part(node)) => Some(node),
                _ if may_create => {
                    let spelt = b.label(key, &name, expr.span).name;
                    let spelt = if name.text.is_empty() { spelt.replace(['[', ']'], "").into() } else { spelt };
                    let potential = b.physical("node", &Label { name: spelt, span: expr.span });
                    b.network.potentials.push(potential);
                    b.define(key, &name, expr.span, Entity::Part(b.network.potentials.len()))?;
                    Some(b.network.potentials.len())
                }
                _ => b.unknown(key, &name, expr.span, &[]),
            }
        })
    }

    fn physical(&mut self, quantity: &str, of: &Label) -> Var {
        self.draft.new_variable(
            Label { name: format!("{quantity}({})", of.name).into(), span: of.span },
            Visibility::Physical,
        )
    }

    /// Gives the `across` variable of the card's first element.
    pub fn declare_element(&mut self, card: &'a Card) -> Option<Var> {
        let (name, nodes, ports) = match &card.kind {
            CardKind::Element { name, nodes, .. } => (name, nodes, 1),
            CardKind::Component { kind, name, nodes, .. } => (name, nodes, components::ports(&kind.key, nodes.len())),
            _ => return None,
        };
        let mut joined: Vec<_> = nodes.iter().map(|node| self.node(node, true)).collect::<Option<_>>()?;
        if matches!(&card.kind, CardKind::Component { kind, .. } if kind.key == "mass") && joined.len() == 1 {
            joined.push(GROUND);
        }
        if joined.len() != 2 * ports {
            self.mark_broken(&name.name.key);
            let message = format!("`{name}` needs {} nodes, but has {}", 2 * ports, joined.len());
            return self.fail(card.span, message, "name two nodes for each port before the colon; 0 is the reference");
        }
        let (key, first) = (self.key(Space::Element, name)?, self.draft.variables.len());
        for (port, nodes) in joined.chunks(2).enumerate() {
            let key = if ports == 1 { key } else { self.port_key(key, port, name)? };
            self.define(key, &name.name, name.span, Entity::Part(self.network.elements.len()))?;
            let label = self.label(key, &name.name, card.span);
            let (across, through) = (self.physical("across", &label), self.physical("through", &label));
            self.draft.elements.push(label);
            self.network.elements.push(Element { across, through, nodes: [nodes[0], nodes[1]], residual: None });
        }
        Some(first)
    }

    fn port_key(&mut self, key: Key<'a>, port: usize, name: &Reference) -> Option<Key<'a>> {
        key.with_index(port as i32 + 1)
            .or_else(|| self.fail(name.span, "this name has too many indices", "its ports take one more"))
    }

    pub fn lower_element(&mut self, card: &'a Card, first_across: Var) -> Option<()> {
        let first = self.network.elements.partition_point(|element| element.across < first_across);
        self.context.element = Some(first as u32);
        self.network.is_on_element_card = true;
        let residuals = match &card.kind {
            CardKind::Element { equation, .. } => self.residual(equation).map(|residual| vec![residual]),
            CardKind::Component { kind, nodes, values, .. } => {
                let ports = self.network.elements[first..first + components::ports(&kind.key, nodes.len())].to_vec();
                components::residuals(self, kind, values, &ports, card.span)
            }
            _ => None,
        };
        self.context.element = None;
        self.network.is_on_element_card = false;
        self.network.elements[first..]
            .iter_mut()
            .zip(residuals?)
            .for_each(|(element, residual)| element.residual = Some(residual));
        Some(())
    }

    /// `across` and `through` inside an element's own equation, which takes in the arguments of its macro calls.
    pub fn own_element_variable(&mut self, reference: &'a Reference) -> Option<Var> {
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

    /// Writes the signals of macros out in the equations of the elements that call them. An element's place in the
    /// tree depends on how its equation reads its own variables, which a macro's output would hide.
    fn inline_macros(&mut self) {
        if self.network.macro_callers.is_empty() {
            return;
        }

        let mut definitions = vec![None; self.draft.variables.len()];
        let mut reads = vec![Vec::new(); self.draft.variables.len()];
        for &Equation { variable, form, .. } in &self.draft.equations {
            let Form::Explicit(value) = form else { continue };
            let defined = &self.draft.variables[variable];
            if defined.visibility == Visibility::Local && defined.base == variable {
                definitions[variable] = Some(value);
                self.walker.inputs(&self.draft.model.graph, value, false, |input| {
                    if let Input::Variable(read) = input {
                        reads[variable].push(read as Var);
                    }
                });
            }
        }

        // Each signal comes after those that it reads. The members of an algebraic loop stay as they are.
        let mut inlined = Memo::default();
        for group in Groups::new(reads.len(), |variable| reads[variable].iter().copied()).iter() {
            if let &[variable] = group
                && let Some(definition) = definitions[variable]
                && !reads[variable].contains(&variable)
            {
                let value = self.graph().substitute(definition, &mut inlined, |_| None);
                inlined.set(self.draft.leaf(variable), value);
            }
        }

        for &index in &self.network.macro_callers {
            if let Some(residual) = &mut self.network.elements[index].residual {
                *residual = self.draft.model.graph.substitute(*residual, &mut inlined, |_| None);
            }
        }
    }

    /// Chooses the tree, and adds the equations of the elements, the circuits and the cut-sets.
    #[inline(never)]
    pub fn close_network(&mut self) -> Option<()> {
        self.inline_macros();
        let kinds: Vec<_> = (0..self.network.elements.len()).map(|element| self.classify(element)).collect();
        let kinds: Vec<_> = kinds.into_iter().collect::<Option<_>>().filter(|_: &Vec<_>| !self.has_failed())?;
        let in_tree = self.choose_tree(&kinds)?;
        for (index, kind) in kinds.iter().enumerate() {
            let preferred = if in_tree[index] { kind.across.or(kind.through) } else { kind.through.or(kind.across) };
            let (variable, residual) = (preferred?.1, self.network.elements[index].residual?);
            let form = self
                .draft
                .isolate(variable, residual)
                .filter(|&(_, slope)| self.draft.model.graph.is_fixed(slope) && !self.draft.is_zero(slope));
            let form = form.map_or(Form::Implicit(residual), |(value, _)| Form::Explicit(value));
            let Label { name, span } = self.draft.elements[index].clone();
            self.draft.equations.push(Equation { variable, form, origin: Origin::Element(index), span });
            self.draft.tree_acrosses.extend(in_tree[index].then_some(self.network.elements[index].across));
            let structure = &mut self.draft.model.structure;
            if in_tree[index] { &mut structure.tree } else { &mut structure.chords }.push(name.to_string());
        }
        self.kirchhoff(&in_tree)
    }

    fn element_span(&self, element: usize) -> Span {
        self.draft.elements[element].span
    }
}
