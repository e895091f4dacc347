//! Compiles a script into a routine.
//!
//! The statements are cut into groups, and the groups are analysed from the last to the first, so that each knows which
//! of its results are read later. Then their code is generated from the first to the last, and copied to executable
//! memory. On the way, every place is checked against the size of its buffer.

use super::generate::generate;
use super::group;
use super::liveness::{self, Group, LivePlaces};
use super::routine::{Part, Routine};
use super::script::Script;
use super::statement::{Action, CONSTANTS, SPILLS, Statement};
use super::x86::{Assembler, MOST_BUFFERS, Width};
use crate::simd::Simd;
use memmap2::{Mmap, MmapMut};

/// A buffer of no more numbers than this keeps every address within 32 bits,
const MOST_NUMBERS: usize = 1 << 27;
/// and a script of no more statements than this keeps every jump within them.
const MOST_STATEMENTS: usize = 1 << 22;
/// About how much code a statement comes to, for reserving memory.
const BYTES_PER_STATEMENT: usize = 24;

/// Compiles a script. It gives `None` on another processor, for a huge script, or where the system does not let a
/// program make code.
pub fn build_routine(script: Script, simd: Simd) -> Option<Routine> {
    let vector = Width::from(simd.x86_vectors()?);
    let Script { lanes, mut statements, constants, mut live, .. } = script;

    let mut sizes: Vec<_> = live.buffer_sizes().map(|places| places * lanes).collect();
    sizes[CONSTANTS as usize] = constants.len();
    if statements.len() > MOST_STATEMENTS || sizes.iter().any(|&size| size > MOST_NUMBERS) {
        return None;
    }
    assert!(sizes.len() <= MOST_BUFFERS);
    assert!(statements.iter().all(|statement| uses_constants_safely(statement, constants.len())));

    let mut builder = Builder::new(statements.len(), sizes.len());
    for planned in plan(&mut statements, &mut live) {
        match planned {
            Planned::Native(group) => {
                builder.open_function();
                let spill_size = generate(&mut builder.assembler, &group, lanes, vector);
                sizes[SPILLS as usize] = sizes[SPILLS as usize].max(spill_size);
            }
            Planned::Other(action) => {
                builder.close_function();
                builder.add(action);
            }
        }
    }
    builder.close_function();

    let Builder { assembler, parts, entries, .. } = builder;
    Some(Routine { code: make_executable(&assembler.code)?, parts, entries, constants, sizes })
}

/// Whether a statement only reads the constants, each as one number, and within their count.
///
/// The places in the other buffers are checked by [`liveness::analyse`].
fn uses_constants_safely(statement: &Statement, count: usize) -> bool {
    let mut constants = statement.operands().iter().filter(|place| place.buffer == CONSTANTS);
    statement.result.buffer != CONSTANTS && constants.all(|place| place.is_shared && (place.index as usize) < count)
}

/// A group of statements, ready to be added to the routine.
enum Planned {
    /// Statements that become machine code.
    Native(Group),
    /// A single statement that is an entry point, or is left to the interpreter.
    Other(Action),
}

/// Cuts the statements into groups, and analyses each. `live` must hold the places that are read after the routine.
fn plan(statements: &mut [Statement], live: &mut LivePlaces) -> Vec<Planned> {
    let mut planned = Vec::new();
    for range in group::cut(statements).into_iter().rev() {
        let members = &statements[range];
        let first = &members[0];
        if first.is_native() {
            planned.push(Planned::Native(liveness::analyse(members, live)));
        } else {
            live.step_back_over(first);
            planned.push(Planned::Other(first.action));
        }
    }
    planned.reverse();
    planned
}

/// A routine in the making. Native groups in a row share one function.
struct Builder {
    /// The code so far.
    assembler: Assembler,
    /// What will be [`Routine::parts`].
    parts: Vec<Part>,
    /// What will be [`Routine::entries`].
    entries: Vec<u32>,
    /// How many buffers each function takes.
    buffers: usize,
    /// Whether a function has been begun and not yet ended.
    is_in_function: bool,
}

impl Builder {
    /// An empty routine, for so many statements on so many buffers.
    fn new(statements: usize, buffers: usize) -> Self {
        let assembler = Assembler { code: Vec::with_capacity(BYTES_PER_STATEMENT * statements), width: Width::One };
        Self { assembler, parts: vec![], entries: vec![], buffers, is_in_function: false }
    }

    /// Begins a function, unless one is open.
    fn open_function(&mut self) {
        if !self.is_in_function {
            self.parts.push(Part::Call(self.assembler.code.len()));
            self.assembler.enter(self.buffers);
            self.is_in_function = true;
        }
    }

    /// Ends the function, if one is open.
    fn close_function(&mut self) {
        if self.is_in_function {
            self.assembler.leave(self.buffers);
            self.is_in_function = false;
        }
    }

    /// Adds an action that has no machine code.
    fn add(&mut self, action: Action) {
        match action {
            Action::Entry(instruction) => self.entries.resize(instruction as usize + 1, self.parts.len() as u32),
            Action::Interpret { instruction, first_output } => {
                self.add_interpreted(instruction as usize, first_output as usize)
            }
            Action::Compute(_) | Action::FusedMultiplyAdd => unreachable!("{action:?} is native"),
        }
    }

    /// Leaves an instruction to the interpreter. Those in a row share one part, unless an entry point divides them.
    fn add_interpreted(&mut self, instruction: usize, first_output: usize) {
        let is_at_entry = self.entries.last() == Some(&(self.parts.len() as u32));
        if let Some(Part::Interpret { stretch, first_output: its_first_output }) = self.parts.last_mut()
            && stretch.end == instruction
            && *its_first_output == first_output
            && !is_at_entry
        {
            stretch.end += 1;
        } else {
            self.parts.push(Part::Interpret { stretch: instruction..instruction + 1, first_output });
        }
    }
}

/// Copies code to memory that can be run. The memory is never writable and executable at once.
fn make_executable(code: &[u8]) -> Option<Mmap> {
    // A mapping cannot be empty.
    let mut memory = MmapMut::map_anon(code.len().max(1)).ok()?;
    memory[..code.len()].copy_from_slice(code);
    memory.make_exec().ok()
}
