//! Which states and constraints are tied together, directly or through algebraic loops.

use adasim_model::Model;
use adasim_solve::Groups;

/// Something that a slope can tie to another.
#[derive(Clone, Copy)]
pub enum Member {
    State(usize),
    Unknown(usize),
    Constraint(usize),
}

/// Groups that have no bearing on one another, by number.
pub struct Coupling {
    pub groups: usize,
    pub of_state: Vec<usize>,
    pub of_unknown: Vec<usize>,
    pub of_constraint: Vec<usize>,
}

impl Coupling {
    pub fn new(model: &Model, links: impl Iterator<Item = [Member; 2]>) -> Self {
        let first_unknown = model.states.len();
        let first_constraint = first_unknown + model.unknowns.len();
        let members = first_constraint + model.constraints.len() + model.unreduced.len();
        let number = |member: Member| match member {
            Member::State(state) => state,
            Member::Unknown(unknown) => first_unknown + unknown,
            Member::Constraint(constraint) => first_constraint + constraint,
        };
        let both_ways = links.map(|link| link.map(number)).flat_map(|[a, b]| [(a, b), (b, a)]);
        let groups = Groups::of_entries(members, both_ways);

        let mut group_of = vec![0; members];
        for (group, members) in groups.iter().enumerate() {
            for &member in members {
                group_of[member] = group;
            }
        }
        Self {
            groups: groups.iter().count(),
            of_state: group_of[..first_unknown].to_vec(),
            of_unknown: group_of[first_unknown..first_constraint].to_vec(),
            of_constraint: group_of[first_constraint..].to_vec(),
        }
    }

    /// For each group, whether one of its constraints has a miss.
    pub fn groups_with(&self, misses: &[f64]) -> Vec<bool> {
        let mut has_miss = vec![false; self.groups];
        for (miss, &group) in misses.iter().zip(&self.of_constraint) {
            has_miss[group] |= *miss != 0.0;
        }
        has_miss
    }
}

/// For each of `count` places, whether it can be reached from one of `sources` along `arrows`, which are (from, to).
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
    while let Some(place) = stack.pop() {
        is_reached[place] = true;
        stack.append(&mut targets[place]);
    }
    is_reached
}
