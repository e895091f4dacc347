//! Finds out, for a group of statements, which values are read and when.
//!
//! A forward pass gives each value a number, as in static single assignment form, so that a place that is written twice
//! holds two values. A backward pass then finds the next use of each. A place is *live* if something later reads what
//! it holds. Only results in live places are stored to memory, and a statement whose result nothing reads is dropped.

use super::statement::{CONSTANTS, FIRST_EXTRA, OUTPUTS, Place, SLOTS, Statement};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The number of a value within its group.
pub type Value = u32;
/// The index of a step within its group.
pub type StepIndex = u32;

/// The next use of a value that is not read again. It compares as later than every step.
pub const NEVER: StepIndex = StepIndex::MAX;
/// A guess at how many values a group reads from outside, for reserving memory.
const USUAL_INPUTS: usize = 8;

/// Which places are live at some point of a script.
///
/// It has a flag for each place of each buffer, and panics for any other. So a place outside its buffer stops here, and
/// never gets into machine code. The constants and the spills have no flags.
pub struct LivePlaces {
    /// The flags, by buffer and by index.
    buffers: Vec<Vec<bool>>,
}

impl LivePlaces {
    /// The buffers that every routine has, with no place live.
    pub fn new(slots: usize, outputs: usize) -> Self {
        let mut buffers = vec![vec![]; FIRST_EXTRA as usize];
        buffers[SLOTS as usize] = vec![false; slots];
        buffers[OUTPUTS as usize] = vec![false; outputs];
        Self { buffers }
    }

    /// Adds a buffer with no place live, and gives its number.
    pub fn add_buffer(&mut self, size: usize) -> u8 {
        self.buffers.push(vec![false; size]);
        self.buffers.len() as u8 - 1
    }

    /// How many places each buffer has.
    pub fn buffer_sizes(&self) -> impl Iterator<Item = usize> {
        self.buffers.iter().map(Vec::len)
    }

    /// The flags of some places of a buffer.
    pub fn places_mut(&mut self, buffer: u8, indices: Range<usize>) -> &mut [bool] {
        &mut self.buffers[buffer as usize][indices]
    }

    /// Moves from just after a statement to just before it, for one that is always run.
    pub fn step_back_over(&mut self, statement: &Statement) {
        self.note_write(statement);
        for &operand in statement.operands() {
            self.note_read(statement, operand);
        }
    }

    /// Makes the places that a statement overwrites dead, and returns whether any was live.
    fn note_write(&mut self, statement: &Statement) -> bool {
        let written = self.places_mut(statement.result.buffer, statement.extent(statement.result));
        let was_live = written.contains(&true);
        written.fill(false);
        was_live
    }

    /// Makes the places of an operand live.
    fn note_read(&mut self, statement: &Statement, operand: Place) {
        if operand.buffer != CONSTANTS {
            self.places_mut(operand.buffer, statement.extent(operand)).fill(true);
        }
    }
}

/// A statement on numbered values.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// The statement as the script has it.
    pub statement: Statement,
    /// The value that it makes.
    pub result: Value,
    /// The values that it reads, as many as the statement has operands.
    operands: [Value; 3],
    /// The step that first reads the result.
    pub result_next_use: StepIndex,
    /// For each operand, the step that reads it next after this one.
    pub operand_next_uses: [StepIndex; 3],
    /// Whether something after the group reads the result, so that it must be stored.
    pub is_stored: bool,
}

impl Step {
    /// The values that it reads.
    pub fn operands(&self) -> &[Value] {
        &self.operands[..self.statement.operands().len()]
    }

    /// Whether anything reads its result.
    pub fn is_needed(&self) -> bool {
        self.is_stored || self.result_next_use != NEVER
    }
}

/// An analysed group of statements, which all have the same length of run.
pub struct Group {
    /// One step for each statement.
    pub steps: Vec<Step>,
    /// For each value, its home: the place that an input is read from, or that a result belongs in.
    pub homes: Vec<Place>,
}

/// Analyses a group. `live` must hold the places that are live after it, and is left with those live before it.
pub fn analyse(statements: &[Statement], live: &mut LivePlaces) -> Group {
    let mut group = Group { steps: Vec::with_capacity(statements.len()), homes: Vec::new() };
    let inputs = group.number_values(statements);
    let first_uses = group.find_next_uses(live);

    for input in inputs {
        if first_uses[input as usize] != NEVER {
            live.note_read(&statements[0], group.homes[input as usize]);
        }
    }
    group
}

impl Group {
    /// Makes a step of each statement. It returns the inputs, which are the values that come from outside the group.
    fn number_values(&mut self, statements: &[Statement]) -> Vec<Value> {
        let mut inputs = Vec::new();
        let mut value_at = FxHashMap::with_capacity_and_hasher(statements.len() + USUAL_INPUTS, Default::default());
        for statement in statements {
            let mut operands = [0; 3];
            for (operand, &place) in operands.iter_mut().zip(statement.operands()) {
                // A statement on one number must find the same value whether or not its place is shared.
                let is_shared = place.is_shared && (statement.run > 1 || place.buffer == CONSTANTS);
                let place = Place { is_shared, ..place };
                *operand = *value_at.entry(place).or_insert_with(|| {
                    let input = self.new_value(place);
                    inputs.push(input);
                    input
                });
            }

            let result = self.new_value(statement.result);
            value_at.insert(statement.result, result);
            self.steps.push(Step {
                statement: *statement,
                result,
                operands,
                result_next_use: NEVER,
                operand_next_uses: [NEVER; 3],
                is_stored: false,
            });
        }
        inputs
    }

    /// Numbers a value that has this home.
    fn new_value(&mut self, home: Place) -> Value {
        self.homes.push(home);
        self.homes.len() as Value - 1
    }

    /// Tells each step, from the last back, when its values are read next. It returns each value's first use.
    fn find_next_uses(&mut self, live: &mut LivePlaces) -> Vec<StepIndex> {
        let mut next_use = vec![NEVER; self.homes.len()];
        for (index, step) in self.steps.iter_mut().enumerate().rev() {
            step.is_stored = live.note_write(&step.statement);
            step.result_next_use = next_use[step.result as usize];
            if !step.is_needed() {
                continue;
            }

            // These are two loops because a step may read one value twice.
            for position in 0..step.operands().len() {
                step.operand_next_uses[position] = next_use[step.operands[position] as usize];
            }
            for &operand in step.operands() {
                next_use[operand as usize] = index as StepIndex;
            }
        }
        next_use
    }
}
