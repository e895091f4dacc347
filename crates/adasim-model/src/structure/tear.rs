//! Tears an algebraic loop: chooses few unknowns from which the rest follows in order.

/// Up to this size every member is tried as the only unknown.
const EXHAUSTIVE: usize = 64;

pub struct Torn {
    pub unknowns: Vec<usize>,
    /// The others, each after those that it reads.
    pub order: Vec<usize>,
}

/// `reads` lists what each member reads. `forced` members are unknowns in any case; `ranked` has all, best first.
pub fn tear(reads: &[Vec<usize>], forced: &[usize], ranked: &[usize]) -> Torn {
    let mut readers = vec![vec![]; reads.len()];
    reads.iter().enumerate().for_each(|(member, read)| read.iter().for_each(|&other| readers[other].push(member)));
    let alone = ranked.iter().take(if forced.is_empty() && reads.len() <= EXHAUSTIVE { reads.len() } else { 0 });
    let mut tried = alone.map(|&candidate| greedy(reads, &readers, &[candidate], ranked));
    tried.find(|torn| torn.unknowns.len() == 1).unwrap_or_else(|| greedy(reads, &readers, forced, ranked))
}

fn greedy(reads: &[Vec<usize>], readers: &[Vec<usize>], forced: &[usize], ranked: &[usize]) -> Torn {
    let count = |lists: &[Vec<usize>]| lists.iter().map(Vec::len).collect::<Vec<_>>();
    let (mut waiting_for, mut awaited_by) = (count(reads), count(readers));
    let mut is_placed = vec![false; reads.len()];
    let (mut unknowns, mut early, mut late) = (Vec::new(), Vec::new(), Vec::new());
    for group in [forced].into_iter().chain(ranked.chunks(1)) {
        let mut placed: Vec<_> =
            group.iter().copied().filter(|&member| !std::mem::replace(&mut is_placed[member], true)).collect();
        unknowns.extend(&placed);
        // A member that waits for none can come next, and one that none waits for can come last.
        while let Some(member) = placed.pop() {
            for (others, counts, order) in
                [(readers, &mut waiting_for, &mut early), (reads, &mut awaited_by, &mut late)]
            {
                for &other in &others[member] {
                    counts[other] -= 1;
                    if counts[other] == 0 && !std::mem::replace(&mut is_placed[other], true) {
                        order.push(other);
                        placed.push(other);
                    }
                }
            }
        }
    }
    Torn { unknowns, order: early.into_iter().chain(late.into_iter().rev()).collect() }
}
