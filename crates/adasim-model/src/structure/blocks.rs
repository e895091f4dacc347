//! The diagram as the user drew it: named signals and elements, and which of them reads which.

use super::index::Reduced;
use super::resolve::Resolver;
use super::sort::Order;
use crate::draft::{Draft, Origin, Var, Visibility};
use crate::graph::{Input, Node, Uses, Walker};
use crate::{Block, Class, Label};

pub fn class(draft: &Draft, reduced: &Reduced, variable: Var, is_output: bool) -> Class {
    match reduced.equation_of[variable].map(|equation| draft.equations[equation]) {
        Some(equation) if !is_output => {
            let reads_signals = draft.model.graph.uses(equation.form.node()).any(Uses::VARIABLE | Uses::PAST);
            let is_plain = !reads_signals && !has_memory(draft, equation.form.node());
            if is_plain { Class::Source } else { Class::Algebraic }
        }
        _ => Class::Dynamic,
    }
}

/// A strictly proper `ztf` reads nothing but its memory, and is still no source.
fn has_memory(draft: &Draft, node: crate::graph::Id) -> bool {
    let between_ticks = draft.model.graph[node].operands().next_back();
    draft.model.events.samples.iter().any(|(_, update)| Some(update.value) == between_ticks)
}

/// Differential equations first, since their outputs are known when an evaluation starts.
pub fn diagram(resolver: &Resolver, reduced: &Reduced, order: &Order) -> Vec<Block> {
    let draft = &resolver.draft;
    let mut equations_of = vec![vec![]; draft.variables.len()];
    let mut element_of = vec![None; draft.variables.len()];
    for (index, equation) in draft.equations.iter().enumerate() {
        let base = draft.variables[equation.variable].base;
        equations_of[base].push(index);
        if let (Origin::Element(element) | Origin::Kirchhoff(element), Visibility::Physical) =
            (equation.origin, draft.variables[base].visibility)
        {
            element_of[base] = Some(element);
        }
    }
    let mut is_output = vec![false; draft.variables.len()];
    draft.dynamics.iter().for_each(|dynamic| is_output[dynamic.output] = true);
    let mut loop_of = vec![None; draft.variables.len()];
    for (number, group) in order.loops.iter().enumerate() {
        group.iter().for_each(|&member| loop_of[draft.variables[member].base] = Some(number + 1));
    }

    let (mut blocks, mut members) = (Vec::<Block>::new(), Vec::<Vec<Var>>::new());
    let (mut block_of, mut element_blocks) = (vec![None; draft.variables.len()], vec![None; draft.elements.len()]);
    let sorted = resolver.states.iter().chain(&order.variables);
    for variable in sorted.map(|&variable| draft.variables[variable].base) {
        if block_of[variable].is_some() || draft.variables[variable].visibility == Visibility::Hidden {
            continue;
        }
        let element = element_of[variable];
        let index = element.map_or(blocks.len(), |element| *element_blocks[element].get_or_insert(blocks.len()));
        if index == blocks.len() {
            let span = equations_of[variable]
                .first()
                .map_or(draft.variables[variable].label.span, |&own| draft.equations[own].span);
            let name =
                element.map_or(&draft.variables[variable].label, |element| &draft.elements[element]).name.clone();
            let class = class(draft, reduced, variable, is_output[variable]);
            blocks.push(Block {
                label: Label { name, span },
                text: draft.texts.get(&span).cloned().unwrap_or_default(),
                class,
                is_element: element.is_some(),
                reads: vec![],
                in_loop: None,
            });
            members.push(vec![]);
        }
        blocks[index].in_loop = blocks[index].in_loop.or(loop_of[variable]);
        members[index].push(variable);
        block_of[variable] = Some(index);
    }

    let (graph, mut walker) = (&draft.model.graph, Walker::default());
    let mut memories = vec![None; draft.model.held];
    for (_, update) in &draft.model.events.samples {
        if let Input::Held(slot) = update.target {
            memories[slot as usize] = Some(update.value);
        }
    }
    let definitions =
        |variable: Var| equations_of[variable].iter().map(|&equation| draft.equations[equation].form.node());
    for (index, block) in blocks.iter_mut().enumerate() {
        walker.walk(graph, members[index].iter().flat_map(|&member| definitions(member)), |id, next| match graph[id] {
            Node::Input(Input::Variable(read)) => match block_of[draft.variables[read as usize].base] {
                Some(other) => block
                    .reads
                    .extend((other != index || block.in_loop.is_some() && !block.is_element).then_some(other)),
                None => next.extend(definitions(draft.variables[read as usize].base)),
            },
            Node::Input(Input::Held(slot)) => next.extend(memories[slot as usize]),
            node @ Node::Past { line, .. } => {
                next.extend(node.operands().chain([draft.model.delays[line as usize].input]))
            }
            node => next.extend(node.operands()),
        });
        block.reads.sort_unstable();
        block.reads.dedup();
    }
    blocks
}
