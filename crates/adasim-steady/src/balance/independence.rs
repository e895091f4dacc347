//! Splits the steady-state equations into groups that have no bearing on one another.
//!
//! The groups are the connected components of the expression graph, once the nodes that only parameters and sources
//! feed are left out. Two circuits that share a supply voltage are thus independent. The pattern of the Jacobian would
//! not do for this, since a switch or a `when` card couples states without any slope.

use super::row::Row;
use adasim_model::graph::{Graph, Id, Input, Walker};
use adasim_model::{Model, Update};
use petgraph::unionfind::UnionFind;

/// Equations that must be solved together.
#[derive(Default)]
pub struct Group {
    /// The indices of its rows, in rising order.
    pub rows: Vec<usize>,
    /// The held values that events change along with its unknowns, such as the position of a relay.
    pub memories: Vec<Input>,
    /// The held values that are the feedback gains of its constraints. See [`super::constraints`].
    pub gains: Vec<Input>,
}

/// Says that an expression has an influence on a value that changes on the way to a steady state.
struct Dependency {
    /// The input node of the value that changes.
    variable: Id,
    /// Its rate, its residual, a new value that an event gives it, or the like.
    expression: Id,
}

/// The independent groups of `rows`, in the order of their first rows.
pub fn split(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Group> {
    let dependencies = list_dependencies(model, graph, rows);
    let component_of = connected_components(graph, &dependencies);

    let mut groups = Vec::<Group>::new();
    let mut group_of_component = vec![None; component_of.len()];
    for (index, row) in rows.iter().enumerate() {
        let component = component_of[graph.input(row.unknown).index()];
        let group = *group_of_component[component].get_or_insert(groups.len());
        if group == groups.len() {
            groups.push(Group::default());
        }
        groups[group].rows.push(index);
    }

    let group_of_node = |node: Id| group_of_component[component_of[node.index()]];
    for update in event_updates(model) {
        if let Input::Held(_) = update.target
            && let Some(group) = group_of_node(graph.input(update.target))
        {
            groups[group].memories.push(update.target);
        }
    }
    for constraint in &model.constraints {
        if let Some(group) = group_of_node(constraint.residual)
            && let Some(slot) = constraint.push
        {
            groups[group].gains.push(Input::Held(slot));
        }
    }
    groups
}

/// The assignments that events make, apart from those of sampled blocks, which have rows.
fn event_updates(model: &Model) -> impl Iterator<Item = &Update> {
    let resets = model.events.triggers.iter().flat_map(|trigger| &trigger.resets);
    model.events.carries.iter().chain(&model.events.transitions).chain(resets)
}

/// Everything that can influence a changing value, both in the equations and in a run that is left to settle.
fn list_dependencies(model: &Model, graph: &mut Graph, rows: &[Row]) -> Vec<Dependency> {
    let mut dependencies = Vec::new();
    let mut add = |variable, expression| dependencies.push(Dependency { variable: graph.input(variable), expression });

    for row in rows {
        add(row.unknown, row.residual);
    }
    for (state, index) in model.states.iter().zip(0..) {
        add(Input::State(index), state.rate);
    }
    for delay in &model.delays {
        add(Input::Held(delay.before), delay.time);
    }
    for update in event_updates(model) {
        add(update.target, update.value);
    }
    for trigger in &model.events.triggers {
        for reset in &trigger.resets {
            add(reset.target, trigger.condition);
        }
    }
    for constraint in &model.constraints {
        if let Some(slot) = constraint.push {
            add(Input::Held(slot), constraint.residual);
        }
    }
    dependencies
}

/// For each node of the graph, a number that it shares with just the nodes of its component. The numbers are less than
/// the count of nodes. A node that reads no changing value is a component by itself.
fn connected_components(graph: &Graph, dependencies: &[Dependency]) -> Vec<usize> {
    let mut nodes = Vec::new();
    let expressions = dependencies.iter().map(|dependency| dependency.expression);
    Walker::default().walk(graph, expressions, |node, to_visit| {
        nodes.push(node);
        to_visit.extend(graph[node].operands());
    });
    // An operand has a lower number than the nodes that read it, so this is a topological order.
    nodes.sort_unstable();

    let mut is_changing = vec![false; graph.size()];
    for dependency in dependencies {
        is_changing[dependency.variable.index()] = true;
    }

    let mut components = UnionFind::new(graph.size());
    for node in nodes {
        for operand in graph[node].operands() {
            if is_changing[operand.index()] {
                is_changing[node.index()] = true;
                components.union(node.index(), operand.index());
            }
        }
    }
    for Dependency { variable, expression } in dependencies {
        if is_changing[expression.index()] {
            components.union(variable.index(), expression.index());
        }
    }
    components.into_labeling()
}
