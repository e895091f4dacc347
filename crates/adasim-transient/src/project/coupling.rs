//! Divides the states and the constraints into groups that have no bearing on one another.
//!
//! Two members are linked if one has a derivative by the other, and a group is a connected component of those links.
//! Links may pass through the unknowns of algebraic loops, so these are members too. Two pendulums in one model make
//! two groups, and the projection treats each as if it were alone.

use adasim_model::Model;
use adasim_solve::StrongComponents;

/// Something that a derivative can link to another. Each is known by its index in the model.
#[derive(Clone, Copy)]
pub enum Member {
    /// A state.
    State(usize),
    /// An unknown of an algebraic loop, or the equation of the loop that has the same index.
    Unknown(usize),
    /// One level of a constraint.
    Constraint(usize),
}

/// The group of each member.
pub struct Coupling {
    /// The number of groups.
    pub groups: usize,
    /// The group of each state.
    pub of_state: Vec<usize>,
    /// The group of each unknown of a loop.
    pub of_unknown: Vec<usize>,
    /// The group of each level of a constraint.
    pub of_constraint: Vec<usize>,
}

impl Coupling {
    /// Finds the groups that these links make.
    pub fn new(model: &Model, links: impl Iterator<Item = [Member; 2]>) -> Self {
        let first_unknown = model.states.len();
        let first_constraint = first_unknown + model.unknowns.len();
        let members = first_constraint + model.constraints.len() + model.unreduced.len();
        let number = |member: Member| match member {
            Member::State(state) => state,
            Member::Unknown(unknown) => first_unknown + unknown,
            Member::Constraint(constraint) => first_constraint + constraint,
        };

        // With every link in both directions, the strongly connected components are the connected ones.
        let both_ways = links.map(|link| link.map(number)).flat_map(|[a, b]| [(a, b), (b, a)]);
        let components = StrongComponents::of_entries(members, both_ways);

        let mut group_of = vec![0; members];
        for (group, members) in components.iter().enumerate() {
            for &member in members {
                group_of[member] = group;
            }
        }
        Self {
            groups: components.iter().count(),
            of_state: group_of[..first_unknown].to_vec(),
            of_unknown: group_of[first_unknown..first_constraint].to_vec(),
            of_constraint: group_of[first_constraint..].to_vec(),
        }
    }

    /// For each group, whether it has a constraint whose entry in `misses` is not zero.
    pub fn groups_with(&self, misses: &[f64]) -> Vec<bool> {
        let mut has_miss = vec![false; self.groups];
        for (miss, &group) in misses.iter().zip(&self.of_constraint) {
            has_miss[group] |= *miss != 0.0;
        }
        has_miss
    }
}

/// For each of `count` vertices of a directed graph, whether it can be reached from one of `sources`. Each of `arrows`
/// leads from its first vertex to its second.
pub fn reached(
    count: usize,
    sources: impl Iterator<Item = usize>,
    arrows: impl Iterator<Item = (usize, usize)>,
) -> Vec<bool> {
    let mut targets = vec![vec![]; count];
    for (from, to) in arrows {
        targets[from].push(to);
    }

    let mut is_reached = vec![false; count];
    let mut stack: Vec<_> = sources.collect();
    while let Some(vertex) = stack.pop() {
        is_reached[vertex] = true;
        stack.append(&mut targets[vertex]);
    }
    is_reached
}
