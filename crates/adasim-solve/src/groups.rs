//! The strongly connected parts of a graph (Tarjan 1972), without recursion and without a list for each part.

use crate::Entry;

/// Groups of rows that all reach one another. A group comes after those that it reads, and is sorted.
pub struct Groups {
    members: Vec<usize>,
    ends: Vec<u32>,
}

impl Groups {
    /// `reads` gives the rows that a row reads.
    pub fn new<I: Iterator<Item = usize>>(order: usize, reads: impl Fn(usize) -> I) -> Self {
        const UNSEEN: u32 = 0;
        const DONE: u32 = u32::MAX;
        let mut groups = Self { members: Vec::with_capacity(order), ends: Vec::with_capacity(order) };
        // For a row in `open`, the lowest place there that it is known to reach, counted from 1.
        let (mut lowest, mut open, mut path) = (vec![UNSEEN; order], Vec::new(), Vec::<(usize, usize, I)>::new());
        for root in 0..order {
            let mut next = Some(root);
            loop {
                match (next, path.last()) {
                    (Some(row), _) if lowest[row] == UNSEEN => {
                        path.push((row, open.len(), reads(row)));
                        open.push(row);
                        lowest[row] = open.len() as u32;
                    }
                    (Some(row), Some(&(reader, ..))) => lowest[reader] = lowest[reader].min(lowest[row]),
                    (None, Some(&(row, place, _))) => {
                        if lowest[row] as usize == place + 1 {
                            open[place..].sort_unstable();
                            groups.members.extend(open.drain(place..).inspect(|&member| lowest[member] = DONE));
                            groups.ends.push(groups.members.len() as u32);
                        }
                        path.pop();
                        next = Some(row);
                        continue;
                    }
                    (_, None) => break,
                }
                next = path.last_mut().and_then(|top| top.2.next());
            }
        }
        groups
    }

    /// For the entries of a matrix, in any order.
    pub fn of_entries(order: usize, entries: impl Iterator<Item = Entry>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_unstable();
        let start = |row: usize| entries.partition_point(|entry| entry.0 < row);
        Self::new(order, |row| entries[start(row)..].iter().take_while(move |own| own.0 == row).map(|own| own.1))
    }

    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.members[start as usize..end as usize])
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
