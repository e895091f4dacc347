//! The few x86-64 instructions that routines are made of (Intel's manual, volume 2, sections 2.3 and 2.7).

use crate::simd::X86Vectors;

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

pub type Register = u8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Address {
    pub buffer: u8,
    pub bytes: u32,
    /// It moves on with the loop.
    pub advances: bool,
    /// One number, to fill the whole vector.
    pub is_shared: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    Register(Register),
    Memory(Address),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add = 0x58,
    Mul = 0x59,
    Sub = 0x5c,
    Div = 0x5e,
}

#[derive(Debug, Clone, Copy)]
pub enum Test {
    Equal = 0,
    Unordered = 3,
}

/// The general register for each buffer. A function gets their addresses as an array at `rdi`, and counts in `rax`.
const BASES: [u8; 13] = [6, 2, 1, 8, 9, 10, 11, 3, 5, 12, 13, 14, 15];
pub const MOST_BUFFERS: usize = BASES.len();
/// From this buffer on, the registers are the caller's and must be put back.
const FIRST_SAVED: usize = 7;

const PACKED: u8 = 1;
const SCALAR: u8 = 3;

#[derive(Clone, Copy)]
struct Opcode {
    map: u8,
    prefix: u8,
    byte: u8,
    /// The `W` bit of the short encoding. The long one has it set for all that work on doubles.
    is_wide: bool,
    /// Only where `k1` is set.
    is_masked: bool,
}

const fn packed(map: u8, byte: u8) -> Opcode {
    Opcode { map, prefix: PACKED, byte, is_wide: false, is_masked: false }
}

pub struct Assembler {
    pub code: Vec<u8>,
    pub width: Width,
}

impl Assembler {
    pub fn registers(&self) -> Register {
        if self.width == Width::Avx512 { 32 } else { 16 }
    }

    /// Whether arithmetic can take this operand straight from memory.
    pub fn can_read(&self, address: Address) -> bool {
        !address.is_shared || self.width != Width::Avx2
    }

    fn by_width(&self, byte: u8) -> Opcode {
        Opcode { prefix: if self.width == Width::One { SCALAR } else { PACKED }, ..packed(1, byte) }
    }

    fn encode(&mut self, opcode: Opcode, result: Register, first: Register, second: Source) {
        let Opcode { map, prefix, byte, is_wide, is_masked } = opcode;
        let (last, is_shared) = match second {
            Source::Register(register) => (register, false),
            Source::Memory(address) => (BASES[address.buffer as usize], address.is_shared),
        };
        let high_bits = !(result << 4 & 0x80 | last << 2 & 0x60) & 0xe0;
        let first_bits = !first << 3 & 0x78;
        if self.width == Width::Avx512 {
            let flags = 0x40 | u8::from(is_shared) << 4 | !first >> 1 & 8 | u8::from(is_masked);
            self.code.extend([0x62, high_bits | !result & 0x10 | map, 0x84 | first_bits | prefix, flags, byte]);
        } else {
            let length = u8::from(self.width == Width::Avx2) << 2;
            self.code.extend([0xc4, high_bits | map, u8::from(is_wide) << 7 | first_bits | length | prefix, byte]);
        }
        match second {
            Source::Register(_) => self.code.push(0xc0 | (result & 7) << 3 | last & 7),
            Source::Memory(address) => {
                let [a, b, c, d] = address.bytes.to_le_bytes();
                let index = if address.advances { 0 } else { 0x20 };
                self.code.extend([0x84 | (result & 7) << 3, index | last & 7, a, b, c, d]);
            }
        }
    }

    pub fn load(&mut self, result: Register, source: Source) {
        match source {
            Source::Register(register) if register == result => {}
            Source::Register(_) => self.encode(packed(1, 0x28), result, 0, source),
            Source::Memory(address) if address.is_shared && self.width != Width::One => {
                self.encode(packed(2, 0x19), result, 0, Source::Memory(Address { is_shared: false, ..address }));
            }
            Source::Memory(_) => self.encode(self.by_width(0x10), result, 0, source),
        }
    }

    pub fn store(&mut self, address: Address, register: Register) {
        self.encode(self.by_width(0x11), register, 0, Source::Memory(address));
    }

    pub fn arithmetic(&mut self, op: Arithmetic, result: Register, a: Register, b: Source) {
        self.encode(self.by_width(op as u8), result, a, b);
    }

    /// `sum += a b`, rounded once.
    pub fn multiply_add(&mut self, sum: Register, a: Register, b: Source) {
        self.encode(Opcode { is_wide: true, ..packed(2, 0xb8 + u8::from(self.width == Width::One)) }, sum, a, b);
    }

    pub fn square_root(&mut self, result: Register, a: Register) {
        self.encode(self.by_width(0x51), result, if self.width == Width::One { a } else { 0 }, Source::Register(a));
    }

    pub fn and(&mut self, result: Register, a: Register, b: Register) {
        self.encode(packed(1, 0x54), result, a, Source::Register(b));
    }

    pub fn clear(&mut self, result: Register) {
        self.encode(packed(1, 0x57), result, result, Source::Register(result));
    }

    /// `yes` where the test of `a` and `b` holds, and else `no`. It may overwrite `spare`.
    pub fn choose(
        &mut self,
        result: Register,
        (test, a, b): (Test, Register, Register),
        [yes, no, spare]: [Register; 3],
    ) {
        let has_masks = self.width == Width::Avx512;
        self.encode(packed(1, 0xc2), if has_masks { 1 } else { spare }, a, Source::Register(b));
        self.code.push(test as u8);
        if has_masks {
            self.encode(Opcode { is_masked: true, ..packed(2, 0x65) }, result, no, Source::Register(yes));
        } else {
            self.encode(packed(3, 0x4b), result, no, Source::Register(yes));
            self.code.push(spare << 4);
        }
    }

    /// Starts a function on this many buffers.
    pub fn enter(&mut self, buffers: usize) {
        for (buffer, &base) in BASES[..buffers].iter().enumerate() {
            if buffer >= FIRST_SAVED {
                self.code.extend([0x40 | base >> 3, 0x50 | base & 7]);
            }
            self.code.extend([0x48 | base >> 3 << 2, 0x8b, 0x47 | (base & 7) << 3, 8 * buffer as u8]);
        }
    }

    pub fn leave(&mut self, buffers: usize) {
        for &base in BASES[..buffers].iter().skip(FIRST_SAVED).rev() {
            self.code.extend([0x40 | base >> 3, 0x58 | base & 7]);
        }
        // `vzeroupper`, since code for SSE is slow while the upper halves are in use; and `ret`.
        self.code.extend([0xc5, 0xf8, 0x77, 0xc3]);
    }

    /// Gives the place to jump back to.
    pub fn start_loop(&mut self) -> usize {
        self.code.extend([0x31, 0xc0]);
        self.code.len()
    }

    /// The loop covers `length` numbers, at least one vector. Its last turn may overlap the one before.
    pub fn end_loop(&mut self, top: usize, length: u32) {
        const ADD: u8 = 0x05;
        const COMPARE: u8 = 0x3d;
        const SET: u8 = 0xb8;
        let (stride, end) = (8 * self.width as u32, 8 * length);
        self.on_counter(ADD, stride);
        self.on_counter(COMPARE, end - stride + 1);
        self.jump_if_below(top);
        if !end.is_multiple_of(stride) {
            self.on_counter(COMPARE, end);
            self.on_counter(SET, end - stride);
            self.jump_if_below(top);
        }
    }

    fn on_counter(&mut self, byte: u8, value: u32) {
        self.code.push(byte);
        self.code.extend(value.to_le_bytes());
    }

    fn jump_if_below(&mut self, target: usize) {
        let distance = target as i32 - (self.code.len() as i32 + 6);
        self.code.extend([0x0f, 0x82]);
        self.code.extend(distance.to_le_bytes());
    }
}
