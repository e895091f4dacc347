//! Cuts a script into groups that each become one loop or one straight stretch, and follows the values through them.

use super::script::{CONSTANTS, Line, Place};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Joining a run to a loop costs time in proportion to the loop's lines.
const LONGEST_LOOP: usize = 200;
/// A run may move up past this many single lines, such as those of the ends of a chain, to join a loop.
const MOST_PASSED: usize = 32;

pub const NEVER: u32 = u32::MAX;

/// A line on numbered values.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub line: Line,
    pub result: u32,
    pub operands: [u32; 3],
    /// The steps that read each of them next.
    pub result_read: u32,
    pub operands_read: [u32; 3],
    /// Something outside the group reads the result.
    pub is_stored: bool,
}

pub struct Group {
    pub steps: Vec<Step>,
    /// Where each value comes from or belongs.
    pub homes: Vec<Place>,
}

fn overlap((one, a): (&Line, Place), (other, b): (&Line, Place)) -> bool {
    let (here, there) = (one.reach(a), other.reach(b));
    a.buffer == b.buffer && here.start < there.end && there.start < here.end
}

fn is_independent(early: &Line, late: &Line) -> bool {
    !late.operands().iter().chain([&late.result]).any(|&place| overlap((early, early.result), (late, place)))
        && !early.operands().iter().any(|&place| overlap((early, place), (late, late.result)))
}

/// Each turn of a loop must keep to its own elements. It may be made twice, so it must not change what it starts from.
fn can_join(members: &[Line], line: &Line) -> bool {
    let is_aligned = |a: (&Line, Place), b: (&Line, Place)| a.1 == b.1 || !overlap(a, b);
    let (result, mut is_defined) = ((line, line.result), false);
    members.len() < LONGEST_LOOP
        && members.iter().all(|member| {
            let spares_input = is_defined || !member.operands().iter().any(|&place| overlap((member, place), result));
            is_defined |= member.result == line.result;
            let mut touched = line.operands().iter().chain([&line.result]);
            spares_input && touched.all(|&place| is_aligned((member, member.result), (line, place)))
        })
}

/// It may move lines. One that is not native is a group by itself.
pub fn cut(lines: &mut [Line]) -> Vec<Range<usize>> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    for at in 0..lines.len() {
        let line = lines[at];
        let has_run = |group: &Range<usize>, run: u32| lines[group.start].is_native() && lines[group.start].run == run;
        let takes = |group: &Range<usize>| {
            line.is_native() && has_run(group, line.run) && (line.run == 1 || can_join(&lines[group.clone()], &line))
        };
        match &mut groups[..] {
            [.., last] if takes(last) => last.end += 1,
            [.., before, last]
                if has_run(last, 1)
                    && last.len() <= MOST_PASSED
                    && takes(before)
                    && lines[last.clone()].iter().all(|passed| is_independent(passed, &line)) =>
            {
                lines[last.start..=at].rotate_right(1);
                (before.end, *last) = (before.end + 1, last.start + 1..at + 1);
            }
            _ => groups.push(at..at + 1),
        }
    }
    groups
}

/// Marks places as read or not. Constants are never written, and so need no marks.
pub fn mark(wanted: &mut [Vec<bool>], line: &Line, place: Place, is_wanted: bool) {
    if place.buffer != CONSTANTS {
        wanted[place.buffer as usize][line.reach(place)].fill(is_wanted);
    }
}

/// `wanted` says which places are read after the lines, and is changed to say which are read from their start on.
///
/// Every place is looked up in it, so one outside its buffer stops here and never gets into machine code.
pub fn follow(lines: &[Line], wanted: &mut [Vec<bool>]) -> Group {
    let mut current = FxHashMap::with_capacity_and_hasher(lines.len() + 8, Default::default());
    let (mut homes, mut inputs, mut steps) = (Vec::new(), Vec::new(), Vec::with_capacity(lines.len()));
    for line in lines {
        let mut operands = [0; 3];
        for (value, &place) in operands.iter_mut().zip(line.operands()) {
            // To a single line, sharing makes no difference.
            let place = Place { is_shared: place.is_shared && (line.run > 1 || place.buffer == CONSTANTS), ..place };
            *value = *current.entry(place).or_insert_with(|| {
                inputs.push(homes.len());
                homes.push(place);
                homes.len() as u32 - 1
            });
        }
        let result = homes.len() as u32;
        homes.push(line.result);
        current.insert(line.result, result);
        steps.push(Step {
            line: *line,
            result,
            operands,
            result_read: NEVER,
            operands_read: [NEVER; 3],
            is_stored: false,
        });
    }
    let mut next_read = vec![NEVER; homes.len()];
    for (at, step) in steps.iter_mut().enumerate().rev() {
        let own = &mut wanted[step.line.result.buffer as usize][step.line.reach(step.line.result)];
        (step.is_stored, step.result_read) = (own.contains(&true), next_read[step.result as usize]);
        own.fill(false);
        if step.is_needed() {
            let operands = &step.operands[..step.line.operands().len()];
            step.operands_read.iter_mut().zip(operands).for_each(|(read, &value)| *read = next_read[value as usize]);
            operands.iter().for_each(|&value| next_read[value as usize] = at as u32);
        }
    }
    for input in inputs.into_iter().filter(|&input| next_read[input] != NEVER) {
        mark(wanted, &lines[0], homes[input], true);
    }
    Group { steps, homes }
}

impl Step {
    pub fn is_needed(&self) -> bool {
        self.is_stored || self.result_read != NEVER
    }
}

#[cfg(test)]
mod tests {
    use super::super::script::Action;
    use super::*;
    use crate::tape::Op;

    #[test]
    fn runs_share_a_loop_only_if_each_turn_keeps_to_its_own_elements() {
        let at = |index| Place::STATES.plus(index);
        let copy = |to, from| Line { action: Action::Compute(Op::Copy), run: 20, result: at(to), operands: [from; 3] };
        let loops = |second: Line| cut(&mut [copy(100, at(0)), second]).len();
        assert_eq!([copy(200, at(100)), copy(200, at(1)), copy(200, at(120))].map(loops), [1; 3]);
        let clashes =
            [copy(200, at(101)), copy(200, at(81)), copy(200, at(100).shared()), copy(0, at(100)), copy(110, at(50))];
        assert_eq!(clashes.map(loops), [2; 5]);
    }
}
