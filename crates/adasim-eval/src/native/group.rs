//! Cuts a script into groups of statements, each of which becomes one loop or one straight stretch of machine code.
//!
//! Consecutive statements on single numbers make a straight stretch. Consecutive runs of the same length share one loop
//! if their dependences allow it (loop fusion), so that a value passes from one to the next in a register.

use super::statement::{Place, Statement};
use std::ops::Range;

/// The most statements in one loop. Testing whether a run may join takes time in proportion to their number.
const LONGEST_LOOP: usize = 200;
/// A run may move up past this many single statements, such as those of the ends of a chain, to join a loop.
const MOST_PASSED: usize = 32;

/// Gives the range of each group, in order. A statement that is not native is a group by itself.
///
/// It may reorder statements that do not depend on each other.
pub fn cut(statements: &mut [Statement]) -> Vec<Range<usize>> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    for index in 0..statements.len() {
        let statement = statements[index];
        match &mut groups[..] {
            [.., last] if can_join(&statements[last.clone()], &statement) => last.end += 1,
            [.., before, last]
                if is_short_straight_stretch(&statements[last.clone()])
                    && can_join(&statements[before.clone()], &statement)
                    && statements[last.clone()].iter().all(|passed| are_independent(passed, &statement)) =>
            {
                // The statement moves up to the end of the group before, and the last group moves down by one.
                statements[last.start..=index].rotate_right(1);
                before.end += 1;
                *last = last.start + 1..index + 1;
            }
            _ => groups.push(index..index + 1),
        }
    }
    groups
}

/// Whether a group is a few native statements on single numbers.
fn is_short_straight_stretch(group: &[Statement]) -> bool {
    group[0].is_native() && group[0].run == 1 && group.len() <= MOST_PASSED
}

/// Whether a statement may be appended to a group.
fn can_join(group: &[Statement], statement: &Statement) -> bool {
    let is_alike = statement.is_native() && group[0].is_native() && group[0].run == statement.run;
    is_alike && (statement.run == 1 || can_share_loop(group, statement))
}

/// Whether a run may be done in the same loop as some earlier runs of its length.
fn can_share_loop(members: &[Statement], newcomer: &Statement) -> bool {
    if members.len() >= LONGEST_LOOP {
        return false;
    }

    // Whether a member has so far written the places that the newcomer writes, which are then no input of the loop.
    let mut is_result_defined = false;
    for member in members {
        // The last iteration may repeat part of the one before, so the loop must not overwrite its inputs.
        if !is_result_defined && reads_result_of(member, newcomer) {
            return false;
        }
        is_result_defined |= member.result == newcomer.result;

        // No dependence may be carried from one iteration to another, so places must be the same or wholly apart.
        let is_shifted = |&place: &Place| place != member.result && overlaps_result(member, newcomer, place);
        if newcomer.operands().iter().chain([&newcomer.result]).any(is_shifted) {
            return false;
        }
    }
    true
}

/// Whether two statements may change places: neither reads or writes what the other writes.
fn are_independent(one: &Statement, other: &Statement) -> bool {
    !reads_result_of(other, one) && !overlaps_result(one, other, other.result) && !reads_result_of(one, other)
}

/// Whether `reader` reads any place that `writer` writes.
fn reads_result_of(reader: &Statement, writer: &Statement) -> bool {
    reader.operands().iter().any(|&operand| overlaps_result(writer, reader, operand))
}

/// Whether what `writer` writes overlaps what `other` touches through one of its places.
fn overlaps_result(writer: &Statement, other: &Statement, place: Place) -> bool {
    let written = writer.extent(writer.result);
    let touched = other.extent(place);
    writer.result.buffer == place.buffer && written.start < touched.end && touched.start < written.end
}

#[cfg(test)]
mod tests {
    use super::super::statement::Action;
    use super::*;
    use crate::instruction::Op;

    fn state(index: usize) -> Place {
        Place::STATES.plus(index)
    }

    /// A run that copies twenty places.
    fn copy(from: Place, to: Place) -> Statement {
        Statement { action: Action::Compute(Op::Copy), run: 20, result: to, operands: [from; 3] }
    }

    /// Whether a statement shares a loop with one before it that copies the states from 0 on to those from 100 on.
    fn shares_the_loop(second: Statement) -> bool {
        cut(&mut [copy(state(0), state(100)), second]).len() == 1
    }

    #[test]
    fn runs_share_a_loop_if_each_iteration_keeps_to_its_elements() {
        assert!(shares_the_loop(copy(state(100), state(200))), "it reads the result in step");
        assert!(shares_the_loop(copy(state(1), state(200))), "it reads only what nothing writes");
        assert!(shares_the_loop(copy(state(120), state(200))), "it reads from just past the result");
    }

    #[test]
    fn runs_that_depend_on_other_iterations_get_loops_apart() {
        assert!(!shares_the_loop(copy(state(101), state(200))), "it reads ahead in the result");
        assert!(!shares_the_loop(copy(state(81), state(200))), "it reads behind in the result");
        assert!(!shares_the_loop(copy(state(100).shared(), state(200))), "it broadcasts from the result");
        assert!(!shares_the_loop(copy(state(100), state(0))), "it overwrites the loop's input");
        assert!(!shares_the_loop(copy(state(50), state(110))), "it overwrites part of the result");
    }
}
