//! Chooses what to draw: every block, or for a large model, boxes that each stand for many.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Block, BlockKind, Diagram, flow};

const MAX_NODES: usize = 200;
const MAX_LINKS: usize = 400;
const MAX_SPAN: usize = 1200;
/// The numbers of boxes to try when names give nothing to merge by. Twelve are quick however they connect.
const SLICES: [usize; 2] = [24, 12];

pub struct Node {
    pub block: Block,
    /// How many blocks the box stands for.
    pub count: usize,
    /// True also of a box whose blocks are in different loops, or only some of them in one.
    pub holds_loop: bool,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub in_loop: bool,
}

pub struct Overview {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// How the picture was reduced, if it was.
    pub note: String,
}

pub fn of(diagram: &Diagram) -> Overview {
    let edges = diagram.connections();
    let blocks = diagram.blocks.len();
    let attempt = |key: &dyn Fn(usize) -> String, how: &str| {
        let groups = group_by(blocks, key)?;
        let note = match how {
            "" => String::new(),
            how => format!("Reduced from {blocks} blocks and {} connections: {how}.", edges.len()),
        };
        Some(merge(diagram, &edges, &groups, note))
    };
    let useful = |overview: &Overview| overview.nodes.len() > 1 && quick_to_draw(overview);
    let family = |index: usize| without_numbers(&diagram.blocks[index].name);
    let by_flow = |slices: usize| {
        let places = flow::places(blocks, edges.iter().copied());
        let slice = |index: usize| (places[index] * slices / blocks).to_string();
        attempt(&slice, "a box is a run of blocks along the signal flow").expect("there are fewer slices than boxes")
    };
    let whole = attempt(&|index| index.to_string(), "").filter(quick_to_draw);
    whole
        .or_else(|| attempt(&family, "blocks whose names differ only in numbers share a box").filter(useful))
        .or_else(|| {
            let part = |index| family(index).split('.').next().unwrap_or_default().to_owned();
            attempt(&part, "blocks whose names start alike share a box").filter(useful)
        })
        .or_else(|| Some(by_flow(SLICES[0])).filter(useful))
        .unwrap_or_else(|| by_flow(SLICES[1]))
}

fn quick_to_draw(overview: &Overview) -> bool {
    let mut ends: Vec<_> = overview.links.iter().map(|link| (link.from, link.to)).collect();
    // A loop's frame costs the layout as much as an edge between its blocks.
    let mut previous_in_loop = BTreeMap::new();
    for (index, node) in overview.nodes.iter().enumerate() {
        let previous = node.block.algebraic_loop.and_then(|number| previous_in_loop.insert(number, index));
        ends.extend(previous.map(|previous| (previous, index)));
    }
    overview.links.len() <= MAX_LINKS && flow::total_span(overview.nodes.len(), &ends) <= MAX_SPAN
}

/// The blocks of each key, in order of appearance; none if there are too many keys to draw.
fn group_by(blocks: usize, key: &dyn Fn(usize) -> String) -> Option<Vec<Vec<usize>>> {
    let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for index in 0..blocks {
        groups.entry(key(index)).or_default().push(index);
        if groups.len() > MAX_NODES {
            return None;
        }
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_unstable();
    Some(groups)
}

fn without_numbers(name: &str) -> String {
    let mut chars: Vec<char> = name.chars().map(|c| if c.is_ascii_digit() { '#' } else { c }).collect();
    chars.dedup_by(|a, b| *a == '#' && *b == '#');
    chars.into_iter().collect()
}

fn merge(diagram: &Diagram, edges: &[(usize, usize)], groups: &[Vec<usize>], note: String) -> Overview {
    let mut node_of = vec![0; diagram.blocks.len()];
    for (node, members) in groups.iter().enumerate() {
        members.iter().for_each(|&member| node_of[member] = node);
    }
    let mut links: BTreeMap<(usize, usize), bool> = BTreeMap::new();
    for &(from, to) in edges {
        // Connections between the blocks of one box would look like feedback.
        if node_of[from] != node_of[to] || from == to {
            *links.entry((node_of[from], node_of[to])).or_default() |= diagram.is_loop_edge((from, to));
        }
    }
    Overview {
        nodes: groups
            .iter()
            .map(|members| node(members.iter().map(|&index| &diagram.blocks[index]).collect()))
            .collect(),
        links: links.into_iter().map(|((from, to), in_loop)| Link { from, to, in_loop }).collect(),
        note,
    }
}

fn node(members: Vec<&Block>) -> Node {
    let (first, count) = (members[0], members.len());
    let in_loops = members.iter().filter(|block| block.algebraic_loop.is_some()).count();
    if count == 1 {
        return Node { block: first.clone(), count, holds_loop: in_loops > 0 };
    }
    let of_kind = |kind: &BlockKind| Reverse(members.iter().filter(|block| block.kind == *kind).count());
    let loop_note = match in_loops {
        0 => String::new(),
        _ if in_loops == count => ", all in algebraic loops".to_owned(),
        _ => format!(", {in_loops} in algebraic loops"),
    };
    let block = Block {
        name: format!("{} … {}", first.name, members[count - 1].name),
        text: format!("{count} blocks{loop_note}"),
        kind: BlockKind::ALL.into_iter().min_by_key(of_kind).unwrap_or_default(),
        algebraic_loop: first
            .algebraic_loop
            .filter(|_| members.iter().all(|b| b.algebraic_loop == first.algebraic_loop)),
    };
    Node { block, count, holds_loop: in_loops > 0 }
}
