//! Tears an algebraic loop: chooses a few unknowns, from which the other members follow in order.
//!
//! In the loop `a = f(c)`, `b = g(a)`, `c = h(b)`, a guess for `a` gives `b` and then `c`. So Newton's method need only
//! find the one unknown `a`, and not all three. In terms of graphs, the unknowns are a *feedback vertex set*: without
//! them the loop has no cycle. To find the smallest is NP-hard, so they are picked greedily, in an order of merit that
//! the caller gives. petgraph has a heuristic for a feedback set of arcs, but none for one of vertices.
//!
//! This file knows nothing of equations. The members of a loop are numbered from zero.

/// In a loop of up to this many members, each is tried as the only unknown. That takes time with the square of the
/// size.
const MOST_MEMBERS_TRIED_ALONE: usize = 64;

/// A loop that has been cut open.
pub struct Torn {
    /// The members whose values are guessed, and then corrected until their equations hold.
    pub unknowns: Vec<usize>,
    /// The others, each after those that it reads.
    pub order: Vec<usize>,
}

/// The dependences within a loop, in both directions.
struct Dependences<'a> {
    /// For each member, those that it reads.
    reads: &'a [Vec<usize>],
    /// For each member, those that read it.
    readers: Vec<Vec<usize>>,
}

/// Tears a loop, given the members that each member `reads`.
///
/// The `forced` members are unknowns in any case. `ranked` lists all members, with the best candidates first.
pub fn tear(reads: &[Vec<usize>], forced: &[usize], ranked: &[usize]) -> Torn {
    let mut readers = vec![vec![]; reads.len()];
    for (member, others) in reads.iter().enumerate() {
        for &other in others {
            readers[other].push(member);
        }
    }
    let graph = Dependences { reads, readers };

    // A single unknown is worth a search, since a loop that is linear in it can be solved symbolically.
    if forced.is_empty() && reads.len() <= MOST_MEMBERS_TRIED_ALONE {
        for &candidate in ranked {
            let torn = tear_greedily(&graph, &[candidate], ranked);
            if torn.unknowns.len() == 1 {
                return torn;
            }
        }
    }
    tear_greedily(&graph, forced, ranked)
}

/// Takes `forced` as unknowns, and then the best member that still has no place, until all have one.
fn tear_greedily(graph: &Dependences, forced: &[usize], ranked: &[usize]) -> Torn {
    let mut tearing = Tearing::new(graph);
    tearing.add_unknowns(forced);
    for &candidate in ranked {
        tearing.add_unknowns(&[candidate]);
    }

    let Tearing { unknowns, front: mut order, back, .. } = tearing;
    order.extend(back.into_iter().rev());
    Torn { unknowns, order }
}

/// A tearing in progress. A member is *placed* once it is an unknown, or has its position in the order.
///
/// The order grows from both ends. A member that reads no unplaced member can come next at the front, and one that no
/// unplaced member reads can come next at the back. Neither lies on a cycle that is still to be cut.
struct Tearing<'a> {
    /// The loop that is being torn.
    graph: &'a Dependences<'a>,
    /// For each member, whether it has been placed.
    is_placed: Vec<bool>,
    /// For each member, how many of those that it reads are still in the graph.
    reads_left: Vec<usize>,
    /// For each member, how many of those that read it are still in the graph.
    readers_left: Vec<usize>,
    /// The unknowns so far.
    unknowns: Vec<usize>,
    /// The beginning of the order.
    front: Vec<usize>,
    /// The end of the order, with the last member first.
    back: Vec<usize>,
}

impl<'a> Tearing<'a> {
    fn new(graph: &'a Dependences) -> Self {
        Self {
            graph,
            is_placed: vec![false; graph.reads.len()],
            reads_left: graph.reads.iter().map(Vec::len).collect(),
            readers_left: graph.readers.iter().map(Vec::len).collect(),
            unknowns: vec![],
            front: vec![],
            back: vec![],
        }
    }

    /// Makes unknowns of those members that have no place yet, and then places all the members that this frees.
    fn add_unknowns(&mut self, members: &[usize]) {
        let mut to_remove = Vec::new();
        for &member in members {
            if !self.is_placed[member] {
                self.is_placed[member] = true;
                self.unknowns.push(member);
                to_remove.push(member);
            }
        }

        while let Some(member) = to_remove.pop() {
            self.remove(member, &mut to_remove);
        }
    }

    /// Takes a placed member out of the graph. Neighbours that this frees are placed, and added to `to_remove`.
    fn remove(&mut self, member: usize, to_remove: &mut Vec<usize>) {
        for &reader in &self.graph.readers[member] {
            self.reads_left[reader] -= 1;
            if self.reads_left[reader] == 0 && !self.is_placed[reader] {
                self.is_placed[reader] = true;
                self.front.push(reader);
                to_remove.push(reader);
            }
        }

        for &read in &self.graph.reads[member] {
            self.readers_left[read] -= 1;
            if self.readers_left[read] == 0 && !self.is_placed[read] {
                self.is_placed[read] = true;
                self.back.push(read);
                to_remove.push(read);
            }
        }
    }
}
