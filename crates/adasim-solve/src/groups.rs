//! Finds the strongly connected components of a directed graph, by the algorithm of Tarjan (1972).
//!
//! The nodes are the rows of a system of equations, and an edge says that one row *reads* another. A component, here
//! called a group, is then a set of equations that must be solved together. The groups come in an order in which they
//! can be solved.
//!
//! petgraph has two such algorithms. Its Tarjan is recursive, so a long chain of blocks would overflow the stack. Its
//! Kosaraju needs the reversed graph too and makes a list for each group, and most groups of a large model are one row.

use crate::lu::Entry;

/// The low link of a row that the search has not reached.
const UNVISITED: u32 = 0;
/// The low link of a row whose group is complete. As the largest value, it lowers no other row's link. Both marks are
/// plain numbers, so that the search keeps only four bytes for each row.
const FINISHED: u32 = u32::MAX;

/// The groups of rows that all reach one another. A group comes after those that it reads, and its rows are sorted.
pub struct Groups {
    /// The rows of all groups, one group after another.
    members: Vec<usize>,
    /// Where each group ends in `members`.
    ends: Vec<u32>,
}

impl Groups {
    /// Groups the rows `0..order`. `reads` gives the rows that a row reads.
    pub fn new<I: Iterator<Item = usize>>(order: usize, reads: impl Fn(usize) -> I) -> Self {
        let mut search = Search {
            low_links: vec![UNVISITED; order],
            stack: Vec::new(),
            path: Vec::new(),
            groups: Self { members: Vec::with_capacity(order), ends: Vec::with_capacity(order) },
        };
        for root in 0..order {
            if search.low_links[root] == UNVISITED {
                search.explore(root, &reads);
            }
        }
        search.groups
    }

    /// Groups the rows of a sparse matrix, in which each row reads the columns of its entries. They may come in any order.
    pub fn of_entries(order: usize, entries: impl Iterator<Item = Entry>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_unstable();
        Self::new(order, |reader| {
            let first = entries.partition_point(|&(row, _)| row < reader);
            entries[first..].iter().take_while(move |&&(row, _)| row == reader).map(|&(_, column)| column)
        })
    }

    /// The rows of each group.
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.members[start as usize..end as usize])
    }
}

/// A row that the depth-first search has entered and not yet left.
struct Visit<I> {
    /// The row.
    row: usize,
    /// Its index in [`Search::stack`].
    stack_index: usize,
    /// The rows that it reads and that have not been followed yet.
    reads: I,
}

/// The state of the depth-first search.
struct Search<I> {
    /// For a row on the stack, the lowest place there that it is known to reach, counted from 1. For any other row it
    /// is [`UNVISITED`] or [`FINISHED`].
    low_links: Vec<u32>,
    /// The rows that have been reached and are in no group yet, in the order in which they were reached.
    stack: Vec<usize>,
    /// The way from the root to the present row, which takes the place of recursion.
    path: Vec<Visit<I>>,
    /// The groups that are complete.
    groups: Groups,
}

impl<I: Iterator<Item = usize>> Search<I> {
    /// Puts every row that `root` reaches into a group.
    fn explore(&mut self, root: usize, reads: impl Fn(usize) -> I) {
        self.enter(root, reads(root));
        while let Some(visit) = self.path.last_mut() {
            match visit.reads.next() {
                Some(read) if self.low_links[read] == UNVISITED => self.enter(read, reads(read)),
                Some(read) => self.inherit_low_link(read),
                None => self.leave(),
            }
        }
    }

    /// Makes a row that has not been reached before the present one.
    fn enter(&mut self, row: usize, reads: I) {
        self.path.push(Visit { row, stack_index: self.stack.len(), reads });
        self.stack.push(row);
        self.low_links[row] = self.stack.len() as u32;
    }

    /// Records that the present row reaches all that `read` reaches.
    fn inherit_low_link(&mut self, read: usize) {
        if let Some(reader) = self.path.last() {
            self.low_links[reader.row] = self.low_links[reader.row].min(self.low_links[read]);
        }
    }

    /// Goes back from the present row, all of whose reads have been followed.
    fn leave(&mut self) {
        let Some(Visit { row, stack_index, .. }) = self.path.pop() else { return };

        // If the row reaches nothing below itself on the stack, it forms a group with all rows above it.
        if self.low_links[row] as usize == stack_index + 1 {
            self.stack[stack_index..].sort_unstable();
            for member in self.stack.drain(stack_index..) {
                self.low_links[member] = FINISHED;
                self.groups.members.push(member);
            }
            self.groups.ends.push(self.groups.members.len() as u32);
        }
        self.inherit_low_link(row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn groups_agree_with_the_transitive_closure() {
        const N: usize = 14;
        for seed in 0..300 {
            let pick = |i: u64| (uniform(seed, i) * N as f64) as usize;
            let entries: Vec<_> = (0..seed % 30).map(|i| (pick(2 * i), pick(2 * i + 1))).collect();
            let mut reaches: [[bool; N]; N] =
                std::array::from_fn(|a| std::array::from_fn(|b| a == b || entries.contains(&(a, b))));
            for (via, a, b) in (0..N * N * N).map(|i| (i / (N * N), i / N % N, i % N)) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
            let groups = Groups::of_entries(N, entries.iter().copied());
            let home = |row: usize| groups.iter().position(|group| group.contains(&row)).unwrap();
            for (a, b) in (0..N * N).map(|i| (i / N, i % N)) {
                assert_eq!(home(a) == home(b), reaches[a][b] && reaches[b][a], "{entries:?}");
                assert!(!reaches[a][b] || home(a) >= home(b), "{entries:?}");
            }
        }
    }
}
