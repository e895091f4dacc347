//! Chooses how much of a diagram to draw: every block, or for a large model, boxes that each stand for many.
//!
//! Thousands of boxes would take too long to lay out, and could not be read. So ways of grouping the blocks are tried
//! in turn, from the most telling to the crudest, and the first that gives a small enough graph is taken.
//!
//! A *connection* joins two blocks of the model. A *link* is an arrow between two boxes of the picture, and may stand for
//! many connections. An [`Edge`] is just the two ends of either.

use std::collections::BTreeMap;

use super::blocks::{Diagram, Edge};
use super::flow;
use super::overview::Overview;

/// The most boxes in a picture.
const MAX_NODES: usize = 200;
/// The most arrows.
const MAX_LINKS: usize = 400;
/// The most columns that the arrows may span in all: see [`flow::total_span`].
const MAX_SPAN: usize = 1200;
/// The number of boxes to try when the names give too many groups, or only one.
const SLICES: usize = 24;
/// The number of boxes when all else fails. So few are quick to lay out however they are connected.
const FEWEST_SLICES: usize = 12;

/// A way of putting blocks into groups.
#[derive(Clone, Copy)]
enum Grouping {
    /// Each block is a group by itself.
    Single,
    /// Blocks are together if their names differ only in numbers, as those from one `for` card do.
    Family,
    /// The same, but only the part of a name before its first dot counts. That keeps the blocks of a macro together.
    Prefix,
    /// The order of the signal flow is cut into this many equal parts.
    Slices(usize),
}

impl Grouping {
    /// What the picture says about it, if it merges blocks.
    fn explanation(self) -> Option<&'static str> {
        match self {
            Self::Single => None,
            Self::Family => Some("blocks whose names differ only in numbers share a box"),
            Self::Prefix => Some("blocks whose names start alike share a box"),
            Self::Slices(_) => Some("a box is a run of blocks along the signal flow"),
        }
    }

    /// The indices of the blocks in each group. It is `None` if there would be too many groups to draw.
    fn groups(self, diagram: &Diagram, connections: &[Edge]) -> Option<Vec<Vec<usize>>> {
        let count = diagram.blocks.len();
        let families = diagram.blocks.iter().map(|block| without_numbers(&block.name));
        match self {
            Self::Single => group_by_key(0..count),
            Self::Family => group_by_key(families),
            Self::Prefix => group_by_key(families.map(|name| name.split('.').next().unwrap_or_default().to_owned())),
            Self::Slices(slices) => {
                let ranks = flow::ranks(count, connections.iter().copied());
                group_by_key(ranks.iter().map(|rank| rank * slices / count))
            }
        }
    }
}

/// The most detailed overview of a diagram that is quick to draw.
pub fn summarise(diagram: &Diagram) -> Overview {
    let connections = diagram.connections();

    if let Some(whole) = overview_by(Grouping::Single, diagram, &connections)
        && is_quick_to_draw(&whole)
    {
        return whole;
    }
    for grouping in [Grouping::Family, Grouping::Prefix, Grouping::Slices(SLICES)] {
        // One box for the whole model would say nothing.
        if let Some(overview) = overview_by(grouping, diagram, &connections)
            && overview.nodes.len() > 1
            && is_quick_to_draw(&overview)
        {
            return overview;
        }
    }
    overview_by(Grouping::Slices(FEWEST_SLICES), diagram, &connections).expect("FEWEST_SLICES is below MAX_NODES")
}

/// The overview that one way of grouping gives, unless it would have too many boxes.
fn overview_by(grouping: Grouping, diagram: &Diagram, connections: &[Edge]) -> Option<Overview> {
    let groups = grouping.groups(diagram, connections)?;
    let mut overview = Overview::merging(diagram, connections, &groups);
    if let Some(how) = grouping.explanation() {
        let blocks = diagram.blocks.len();
        overview.note = format!("Reduced from {blocks} blocks and {} connections: {how}.", connections.len());
    }
    Some(overview)
}

/// Whether the arrows are few enough and short enough for the layout.
fn is_quick_to_draw(overview: &Overview) -> bool {
    if overview.links.len() > MAX_LINKS {
        return false;
    }

    // The outline drawn round an algebraic loop costs the layout as much as a chain of edges through its blocks.
    let mut edges: Vec<_> = overview.edges().collect();
    let mut last_in_loop = BTreeMap::new();
    for (index, node) in overview.nodes.iter().enumerate() {
        if let Some(number) = node.block.algebraic_loop
            && let Some(previous) = last_in_loop.insert(number, index)
        {
            edges.push(Edge { from: previous, to: index });
        }
    }
    flow::total_span(overview.nodes.len(), &edges) <= MAX_SPAN
}

/// Given the key of each block, the blocks of each key, in order of appearance. It gives up past [`MAX_NODES`] keys.
fn group_by_key<Key: Ord>(keys: impl Iterator<Item = Key>) -> Option<Vec<Vec<usize>>> {
    let mut by_key: BTreeMap<Key, Vec<usize>> = BTreeMap::new();
    for (index, key) in keys.enumerate() {
        by_key.entry(key).or_default().push(index);
        if by_key.len() > MAX_NODES {
            return None;
        }
    }

    let mut groups: Vec<_> = by_key.into_values().collect();
    groups.sort_unstable();
    Some(groups)
}

/// A name with `#` in place of each of its numbers, so that `lag7` and `lag12` both become `lag#`.
fn without_numbers(name: &str) -> String {
    let mut chars: Vec<char> = name.chars().map(|c| if c.is_ascii_digit() { '#' } else { c }).collect();
    chars.dedup_by(|a, b| *a == '#' && *b == '#');
    chars.into_iter().collect()
}
