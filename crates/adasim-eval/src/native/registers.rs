//! Allocates vector registers to the values of one group, and emits the loads and stores that this takes.
//!
//! A value stays in its register until its last use. When no register is free, the value whose next use is furthest off
//! is evicted (Belady's rule). If its home in memory does not hold it, it is first *spilled* to a scratch buffer.

use super::liveness::{NEVER, Step, StepIndex, Value};
use super::select::SCRATCH_REGISTERS;
use super::statement::{Place, SPILLS};
use super::x86::{Address, Assembler, Register, Source, WORD, Width};

/// The number of vector registers with AVX-512, which has the most.
const MOST_REGISTERS: usize = 32;

/// The index of a vector in the buffer of spills.
pub type Spill = u32;

/// A set of registers, with a bit for each.
#[derive(Clone, Copy, Default)]
struct RegisterSet(u32);

impl RegisterSet {
    fn contains(self, register: Register) -> bool {
        self.0 >> register & 1 == 1
    }

    fn insert(&mut self, register: Register) {
        self.0 |= 1 << register;
    }

    fn remove(&mut self, register: Register) {
        self.0 &= !(1 << register);
    }

    fn count(self) -> u32 {
        self.0.count_ones()
    }

    /// The register with the lowest number. The set must not be empty.
    fn lowest(self) -> Register {
        self.0.trailing_zeros() as Register
    }
}

/// Where a value can be found at present, besides its home.
#[derive(Clone, Copy, Default)]
struct Location {
    /// The register that holds it, if one does.
    register: Option<Register>,
    /// The spill that holds it, if one does.
    spill: Option<Spill>,
    /// Whether it is a result that was not stored to its home, and so must be spilled if it is evicted.
    is_dirty: bool,
}

/// What a register that is in use holds.
#[derive(Clone, Copy, Default)]
struct Occupant {
    /// The value.
    value: Value,
    /// The step that reads it next.
    next_use: StepIndex,
}

/// The state of the registers and the spills at the point that the code has reached.
pub struct Allocator<'a> {
    /// Where the code goes. Its width must not change.
    pub assembler: &'a mut Assembler,
    /// The home of each value.
    homes: &'a [Place],
    /// How many numbers each place holds.
    lanes: u32,
    /// The location of each value.
    locations: Vec<Location>,
    /// The occupant of each register.
    occupants: [Occupant; MOST_REGISTERS],
    /// The registers that hold nothing.
    free: RegisterSet,
    /// The registers that keep their values through the whole loop.
    hoisted: RegisterSet,
    /// The registers whose values may not be evicted: those that are hoisted, and the operands of the present step.
    pinned: RegisterSet,
    /// How many spills have ever been in use at once.
    spill_count: u32,
    /// Those of them that may be used again.
    free_spills: Vec<Spill>,
}

impl<'a> Allocator<'a> {
    /// Starts with every value at its home, and every register free but the scratch registers.
    pub fn new(assembler: &'a mut Assembler, homes: &'a [Place], lanes: usize) -> Self {
        let mut free = RegisterSet::default();
        for register in SCRATCH_REGISTERS..assembler.registers() {
            free.insert(register);
        }
        Self {
            assembler,
            homes,
            lanes: lanes as u32,
            locations: vec![Location::default(); homes.len()],
            occupants: [Occupant::default(); MOST_REGISTERS],
            free,
            hoisted: RegisterSet::default(),
            pinned: RegisterSet::default(),
            spill_count: 0,
            free_spills: vec![],
        }
    }

    /// How many registers hold nothing.
    pub fn free_registers(&self) -> u32 {
        self.free.count()
    }

    /// How many numbers the buffer of spills must hold for the code so far.
    pub fn spill_size(&self) -> usize {
        self.spill_count as usize * self.assembler.width as usize
    }

    /// Loads a value into a register that it keeps for good.
    pub fn hoist(&mut self, value: Value) {
        let register = self.load(value);
        self.hoisted.insert(register);
    }

    /// Lets the operands of the last step be evicted again.
    pub fn unpin_operands(&mut self) {
        self.pinned = self.hoisted;
    }

    /// Gives the register of an operand, and pins it. The value is loaded first if need be.
    pub fn load(&mut self, value: Value) -> Register {
        let register = match self.locations[value as usize].register {
            Some(register) => register,
            None => {
                let register = self.allocate(value, None);
                self.assembler.load(register, Source::Memory(self.address(value)));
                register
            }
        };
        self.pinned.insert(register);
        register
    }

    /// As [`Self::load`], but it leaves an operand in memory if an instruction can read it there.
    pub fn locate(&mut self, value: Value) -> Source {
        if self.locations[value as usize].register.is_none() {
            let address = self.address(value);
            if self.assembler.can_read(address) {
                return Source::Memory(address);
            }
        }
        Source::Register(self.load(value))
    }

    /// Notes when an operand is read next. If it never is, this frees its register, and returns any spill of it.
    pub fn finish_reading(&mut self, value: Value, next_use: StepIndex) -> Option<Spill> {
        let location = &mut self.locations[value as usize];
        if let Some(register) = location.register {
            self.occupants[register as usize].next_use = next_use;
        }

        let is_hoisted = location.register.is_some_and(|register| self.hoisted.contains(register));
        if next_use != NEVER || is_hoisted {
            return None;
        }
        if let Some(register) = location.register.take() {
            self.free.insert(register);
        }
        location.spill.take()
    }

    /// Lets spills be used again.
    pub fn free_spills(&mut self, spills: impl Iterator<Item = Spill>) {
        self.free_spills.extend(spills);
    }

    /// Gives a value a register, which is the preferred one if that is free. It may evict another value.
    pub fn allocate(&mut self, value: Value, preferred: Option<Register>) -> Register {
        if self.free.count() == 0 {
            self.evict_furthest();
        }
        let register = match preferred {
            Some(register) if self.free.contains(register) => register,
            _ => self.free.lowest(),
        };

        self.free.remove(register);
        self.occupants[register as usize].value = value;
        self.locations[value as usize].register = Some(register);
        register
    }

    /// Deals with a step's result, which is in `register`: stores it if it must be, and keeps it if it is read again.
    pub fn finish_writing(&mut self, step: &Step, register: Register) {
        self.occupants[register as usize].next_use = step.result_next_use;
        self.locations[step.result as usize].is_dirty = !step.is_stored;
        if step.is_stored {
            self.assembler.store(self.address(step.result), register);
        }
        if step.result_next_use == NEVER {
            self.evict(step.result);
        }
    }

    /// Evicts the value, among those not pinned, whose next use is furthest off.
    fn evict_furthest(&mut self) {
        let all = SCRATCH_REGISTERS..self.assembler.registers();
        let candidates = all.filter(|&register| !self.pinned.contains(register));
        let furthest = candidates.max_by_key(|&register| self.occupants[register as usize].next_use);
        let register = furthest.unwrap_or(SCRATCH_REGISTERS);
        self.evict(self.occupants[register as usize].value);
    }

    /// Frees a value's register, and spills the value unless memory holds it already.
    fn evict(&mut self, value: Value) {
        let location = &mut self.locations[value as usize];
        let Some(register) = location.register.take() else { return };
        self.free.insert(register);

        if location.is_dirty && location.spill.is_none() {
            self.locations[value as usize].spill = Some(self.new_spill());
            self.assembler.store(self.address(value), register);
        }
    }

    /// A spill that holds nothing.
    fn new_spill(&mut self) -> Spill {
        if let Some(spill) = self.free_spills.pop() {
            return spill;
        }
        self.spill_count += 1;
        self.spill_count - 1
    }

    /// Where a value lies in memory: in its spill if it has one, and else at its home.
    fn address(&self, value: Value) -> Address {
        let width = self.assembler.width;
        if let Some(spill) = self.locations[value as usize].spill {
            // Spills lie side by side and serve every iteration of the loop, so they stay in the nearest cache.
            return Address { buffer: SPILLS, bytes: WORD * width as u32 * spill, advances: false, is_shared: false };
        }

        let Place { buffer, index, is_shared } = self.homes[value as usize];
        if is_shared {
            Address { buffer, bytes: WORD * index, advances: false, is_shared }
        } else {
            Address { buffer, bytes: WORD * index * self.lanes, advances: width != Width::One, is_shared }
        }
    }
}
