//! Splits the balance into groups of equations that have no bearing on one another.
//!
//! These are the connected components of the expression graph, without the nodes that only parameters and sources
//! feed. The Jacobian would not do, since a switch or a `when` card ties states together without any slope.

use crate::balance::Row;
use adasim_model::graph::{Graph, Id, Input, Walker};
use adasim_model::{Model, Update};
use adasim_solve::Groups;

/// Equations that must be solved together.
#[derive(Default)]
pub struct Group {
    /// In rising order.
    pub rows: Vec<usize>,
    /// The held values that events change along with them, such as the position of a relay.
    pub memories: Vec<Input>,
    /// Those of its constraints.
    pub pushes: Vec<Input>,
}

/// In the order of their first rows.
pub fn split(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Group> {
    let ties = list_ties(model, graph, rows);
    let component_of = components(graph, &ties);

    let mut groups = Vec::<Group>::new();
    let mut group_of = vec![None; component_of.len()];
    for (index, row) in rows.iter().enumerate() {
        let component = component_of[graph.input(row.unknown).index()];
        let group = *group_of[component].get_or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Group::default);
        groups[group].rows.push(index);
    }
    for update in updates(model).filter(|update| matches!(update.target, Input::Held(_))) {
        if let Some(group) = group_of[component_of[graph.input(update.target).index()]] {
            groups[group].memories.push(update.target);
        }
    }
    for constraint in &model.constraints {
        if let Some((group, push)) = group_of[component_of[constraint.residual.index()]].zip(constraint.push) {
            groups[group].pushes.push(Input::Held(push));
        }
    }
    groups
}

/// Something that changes on the way to a steady state, and an expression that has a say in it.
struct Tie {
    changing: Id,
    expression: Id,
}

fn updates(model: &Model) -> impl Iterator<Item = &Update> {
    let resets = model.events.triggers.iter().flat_map(|trigger| &trigger.resets);
    model.events.carries.iter().chain(&model.events.transitions).chain(resets)
}

fn list_ties(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Tie> {
    let balances = rows.iter().map(|row| (row.unknown, row.residual));
    let rates = model.states.iter().zip(0..).map(|(state, index)| (Input::State(index), state.rate));
    let delay_times = model.delays.iter().map(|delay| (Input::Held(delay.before), delay.time));
    let new_values = updates(model).map(|update| (update.target, update.value));
    let conditions = model
        .events
        .triggers
        .iter()
        .flat_map(|trigger| trigger.resets.iter().map(|reset| (reset.target, trigger.condition)));
    let pushes = model.constraints.iter().filter_map(|held| Some((Input::Held(held.push?), held.residual)));

    let all = balances.chain(rates).chain(delay_times).chain(new_values).chain(conditions).chain(pushes);
    all.map(|(input, expression)| Tie { changing: graph.input(input), expression }).collect()
}

/// For each node, the number of its component.
fn components(graph: &Graph, ties: &[Tie]) -> Vec<usize> {
    let mut nodes = Vec::new();
    Walker::default().walk(graph, ties.iter().map(|tie| tie.expression), |id, next| {
        nodes.push(id);
        next.extend(graph[id].operands());
    });
    // Operands are older than their readers, so this puts them first.
    nodes.sort_unstable();

    let mut changes = vec![false; graph.size()];
    for tie in ties {
        changes[tie.changing.index()] = true;
    }
    let mut links = Vec::new();
    for id in nodes {
        for operand in graph[id].operands() {
            if changes[operand.index()] {
                changes[id.index()] = true;
                links.push([id, operand]);
            }
        }
    }
    let acting = ties.iter().filter(|tie| changes[tie.expression.index()]);
    links.extend(acting.map(|tie| [tie.changing, tie.expression]));

    let both_ways = links.iter().flat_map(|[a, b]| [(a.index(), b.index()), (b.index(), a.index())]);
    let mut component_of = vec![0; graph.size()];
    for (component, members) in Groups::of_entries(graph.size(), both_ways).iter().enumerate() {
        for &member in members {
            component_of[member] = component;
        }
    }
    component_of
}
