//! The few x86-64 instructions that routines are made of, for one number, for AVX2 and for AVX-512.
//!
//! A function follows the System V convention, and takes one argument: an array of the addresses of its buffers. It
//! keeps each in a general register, and counts the bytes that a loop has done in `rax`. It calls nothing.

mod encoding;
#[cfg(test)]
mod tests;

use crate::simd::X86Vectors;
pub use encoding::Register;
use encoding::{Form, General, Map, OnEax, Opcode, Operand, Prefix};

/// The bytes of a number, and also of an address.
pub const WORD: u32 = 8;

/// How many numbers an instruction works on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Width {
    One = 1,
    Avx2 = 4,
    Avx512 = 8,
}

impl From<X86Vectors> for Width {
    fn from(vectors: X86Vectors) -> Self {
        match vectors {
            X86Vectors::Avx2 => Self::Avx2,
            X86Vectors::Avx512 => Self::Avx512,
        }
    }
}

/// A place in one of a function's buffers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Address {
    pub buffer: u8,
    /// From the start of the buffer.
    pub bytes: u32,
    /// It moves on with the loop.
    pub advances: bool,
    /// One number, to fill the whole vector.
    pub is_shared: bool,
}

/// An operand that may be in memory. An instruction has at most one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    Register(Register),
    Memory(Address),
}

/// By their opcodes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add = 0x58,
    Mul = 0x59,
    Sub = 0x5c,
    Div = 0x5e,
}

/// By the byte that tells `vcmppd` of it.
#[derive(Debug, Clone, Copy)]
pub enum Test {
    Equal = 0,
    /// One of the two is NaN.
    Unordered = 3,
}

/// `if test(left, right) { yes } else { no }`, for each number of a vector.
pub struct Choice {
    pub test: Test,
    pub left: Register,
    pub right: Register,
    pub yes: Register,
    pub no: Register,
}

/// The registers that hold the buffers' addresses, in turn. A function may overwrite these,
const SCRATCH_BASES: [General; 7] =
    [General::Rsi, General::Rdx, General::Rcx, General::R8, General::R9, General::R10, General::R11];
/// and must put these back.
const SAVED_BASES: [General; 6] = [General::Rbx, General::Rbp, General::R12, General::R13, General::R14, General::R15];
pub const MOST_BUFFERS: usize = SCRATCH_BASES.len() + SAVED_BASES.len();

/// Stands for an operand that an instruction does not have.
const UNUSED: Register = 0;
/// The mask register that a comparison sets with AVX-512.
const K1: Register = 1;

const fn packed(map: Map, byte: u8) -> Opcode {
    Opcode { map, prefix: Prefix::X66, byte, is_wide: false }
}

const VMOVAPD: Opcode = packed(Map::X0F, 0x28);
const VANDPD: Opcode = packed(Map::X0F, 0x54);
const VXORPD: Opcode = packed(Map::X0F, 0x57);
const VCMPPD: Opcode = packed(Map::X0F, 0xc2);
const VBROADCASTSD: Opcode = packed(Map::X0F38, 0x19);
const VBLENDMPD: Opcode = packed(Map::X0F38, 0x65);
const VBLENDVPD: Opcode = packed(Map::X0F3A, 0x4b);
const VFMADD231PD: Opcode = Opcode { is_wide: true, ..packed(Map::X0F38, 0xb8) };
const VFMADD231SD: Opcode = Opcode { is_wide: true, ..packed(Map::X0F38, 0xb9) };
// These have a packed and a scalar form, as [`Arithmetic`] has.
const LOAD: u8 = 0x10;
const STORE: u8 = 0x11;
const SQUARE_ROOT: u8 = 0x51;

fn base(buffer: usize) -> General {
    buffer.checked_sub(SCRATCH_BASES.len()).map_or_else(|| SCRATCH_BASES[buffer], |saved| SAVED_BASES[saved])
}

/// Those of the registers for so many buffers that must be put back.
fn saved_bases(buffers: usize) -> &'static [General] {
    &SAVED_BASES[..buffers.saturating_sub(SCRATCH_BASES.len())]
}

pub struct Assembler {
    pub code: Vec<u8>,
    /// Of the instructions that are added next.
    pub width: Width,
}

impl Assembler {
    /// How many vector registers there are at this width.
    pub fn registers(&self) -> Register {
        if self.width == Width::Avx512 { 32 } else { 16 }
    }

    /// Whether arithmetic can take this operand straight from memory.
    pub fn can_read(&self, address: Address) -> bool {
        !address.is_shared || self.width != Width::Avx2
    }

    /// The packed or the scalar form of an instruction, as the width asks.
    fn by_width(&self, byte: u8) -> Opcode {
        let prefix = if self.width == Width::One { Prefix::XF2 } else { Prefix::X66 };
        Opcode { prefix, ..packed(Map::X0F, byte) }
    }

    fn emit(&mut self, opcode: Opcode, result: Register, first: Register, second: Source) {
        let form = match self.width {
            Width::One => Form::Vex128,
            Width::Avx2 => Form::Vex256,
            Width::Avx512 => Form::Evex512 { is_masked: false },
        };
        let operand = match second {
            Source::Register(register) => Operand::Register(register),
            Source::Memory(address) => Operand::Memory {
                base: base(address.buffer.into()),
                index: address.advances.then_some(General::Rax),
                displacement: address.bytes,
                is_broadcast: address.is_shared,
            },
        };
        encoding::vector(&mut self.code, form, opcode, result, first, operand);
    }

    pub fn load(&mut self, result: Register, source: Source) {
        match source {
            Source::Register(register) if register == result => {}
            Source::Register(_) => self.emit(VMOVAPD, result, UNUSED, source),
            Source::Memory(address) if address.is_shared && self.width != Width::One => {
                self.emit(VBROADCASTSD, result, UNUSED, Source::Memory(Address { is_shared: false, ..address }));
            }
            Source::Memory(_) => self.emit(self.by_width(LOAD), result, UNUSED, source),
        }
    }

    pub fn store(&mut self, address: Address, register: Register) {
        self.emit(self.by_width(STORE), register, UNUSED, Source::Memory(address));
    }

    pub fn arithmetic(&mut self, op: Arithmetic, result: Register, a: Register, b: Source) {
        self.emit(self.by_width(op as u8), result, a, b);
    }

    /// `sum += a b`, rounded once.
    pub fn multiply_add(&mut self, sum: Register, a: Register, b: Source) {
        self.emit(if self.width == Width::One { VFMADD231SD } else { VFMADD231PD }, sum, a, b);
    }

    pub fn square_root(&mut self, result: Register, a: Register) {
        // The scalar form fills the rest of the register from another. From `a`, it need wait for nothing more.
        let rest = if self.width == Width::One { a } else { UNUSED };
        self.emit(self.by_width(SQUARE_ROOT), result, rest, Source::Register(a));
    }

    /// Bit by bit.
    pub fn and(&mut self, result: Register, a: Register, b: Register) {
        self.emit(VANDPD, result, a, Source::Register(b));
    }

    pub fn clear(&mut self, result: Register) {
        self.emit(VXORPD, result, result, Source::Register(result));
    }

    /// It may overwrite `spare`.
    pub fn choose(&mut self, result: Register, Choice { test, left, right, yes, no }: Choice, spare: Register) {
        let has_masks = self.width == Width::Avx512;
        self.emit(VCMPPD, if has_masks { K1 } else { spare }, left, Source::Register(right));
        self.code.push(test as u8);

        if has_masks {
            let form = Form::Evex512 { is_masked: true };
            encoding::vector(&mut self.code, form, VBLENDMPD, result, no, Operand::Register(yes));
        } else {
            self.emit(VBLENDVPD, result, no, Source::Register(yes));
            // A fourth register goes into the high half of one more byte.
            self.code.push(spare << 4);
        }
    }

    /// Starts a function on this many buffers.
    pub fn enter(&mut self, buffers: usize) {
        for &register in saved_bases(buffers) {
            encoding::push(&mut self.code, register);
        }
        for buffer in 0..buffers {
            encoding::load_argument(&mut self.code, base(buffer), WORD as u8 * buffer as u8);
        }
    }

    pub fn leave(&mut self, buffers: usize) {
        for &register in saved_bases(buffers).iter().rev() {
            encoding::pop(&mut self.code, register);
        }
        // Code for SSE is slow while the upper halves of the registers are in use.
        self.code.extend(encoding::VZEROUPPER);
        self.code.push(encoding::RET);
    }

    /// Gives the place to jump back to.
    pub fn start_loop(&mut self) -> usize {
        self.code.extend(encoding::XOR_EAX_EAX);
        self.code.len()
    }

    /// The loop covers `length` numbers, at least one vector. Its last turn may overlap the one before.
    pub fn end_loop(&mut self, top: usize, length: u32) {
        let stride = WORD * self.width as u32;
        let end = WORD * length;
        let last_turn = end - stride;

        // Goes round while a whole vector is left.
        encoding::on_eax(&mut self.code, OnEax::Add, stride);
        encoding::on_eax(&mut self.code, OnEax::Compare, last_turn + 1);
        encoding::jump_if_below(&mut self.code, top);

        // Then once more for the rest, from as far back as makes that a whole vector.
        if !end.is_multiple_of(stride) {
            encoding::on_eax(&mut self.code, OnEax::Compare, end);
            encoding::on_eax(&mut self.code, OnEax::Move, last_turn);
            encoding::jump_if_below(&mut self.code, top);
        }
    }
}
