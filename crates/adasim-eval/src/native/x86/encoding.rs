//! The bytes of x86-64 instructions, as volume 2 of Intel's manual gives them in sections 2.1 to 2.3 and 2.7.
//!
//! A vector instruction is a prefix (VEX for AVX2, EVEX for AVX-512), an opcode, and a ModRM byte that names two of its
//! operands. ModRM has three bits for a register, so the higher bits go into the prefix, inverted. Only the longest
//! forms are made: the three-byte VEX, and an address with an index byte and a displacement of 32 bits.

/// The number of a vector register.
pub type Register = u8;

/// A general register, by its number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum General {
    Rax = 0,
    Rcx = 1,
    Rdx = 2,
    Rbx = 3,
    Rbp = 5,
    Rsi = 6,
    Rdi = 7,
    R8 = 8,
    R9 = 9,
    R10 = 10,
    R11 = 11,
    R12 = 12,
    R13 = 13,
    R14 = 14,
    R15 = 15,
}

/// The table that an opcode is in, named by the bytes that once led to it.
#[derive(Clone, Copy)]
pub enum Map {
    X0F = 1,
    X0F38 = 2,
    X0F3A = 3,
}

/// The prefix byte that once came before an opcode. It tells packed doubles from a scalar one.
#[derive(Clone, Copy)]
pub enum Prefix {
    X66 = 1,
    XF2 = 3,
}

#[derive(Clone, Copy)]
pub struct Opcode {
    pub map: Map,
    pub prefix: Prefix,
    pub byte: u8,
    /// The `W` bit of VEX. EVEX has it set for all that works on doubles.
    pub is_wide: bool,
}

/// How a vector instruction is encoded.
#[derive(Clone, Copy)]
pub enum Form {
    Vex128,
    Vex256,
    /// With `is_masked`, the mask register `k1` governs it.
    Evex512 {
        is_masked: bool,
    },
}

/// The operand that ModRM calls `r/m`.
#[derive(Clone, Copy)]
pub enum Operand {
    Register(Register),
    Memory {
        base: General,
        index: Option<General>,
        displacement: u32,
        /// One number fills the whole vector. Only EVEX can say so.
        is_broadcast: bool,
    },
}

/// The `mod` field of ModRM.
#[derive(Clone, Copy)]
enum Addressing {
    Displacement8 = 0b01,
    Displacement32 = 0b10,
    Register = 0b11,
}

const VEX: u8 = 0xc4;
const EVEX: u8 = 0x62;
const REX: u8 = 0x40;
/// The bit of REX that asks for 64-bit operands.
const REX_WIDE: u8 = 0x08;
/// As `r/m`, this says that an index byte follows. As the index in that byte, it says that there is none.
const ESCAPE: u8 = 0b100;
/// The field of EVEX for the length of the vectors.
const LENGTH_512: u8 = 0b10;

/// One bit of a register's number.
fn bit(number: u8, place: u8) -> u8 {
    (number >> place) & 1
}

fn inverted_bit(number: u8, place: u8) -> u8 {
    bit(!number, place)
}

fn low_bits(number: u8) -> u8 {
    number & 0b111
}

fn mod_rm(addressing: Addressing, reg: u8, rm: u8) -> u8 {
    ((addressing as u8) << 6) | (low_bits(reg) << 3) | low_bits(rm)
}

/// The operands are in the manual's order: `reg`, `vvvv` and `r/m`. One that the instruction lacks is zero.
pub fn vector(code: &mut Vec<u8>, form: Form, opcode: Opcode, reg: Register, vvvv: Register, operand: Operand) {
    let (rm, is_broadcast) = match operand {
        Operand::Register(register) => (register, false),
        Operand::Memory { base, is_broadcast, .. } => (base as u8, is_broadcast),
    };

    // The fields `R`, `X` and `B`, and then the map.
    let extensions = (inverted_bit(reg, 3) << 7) | (inverted_bit(rm, 4) << 6) | (inverted_bit(rm, 3) << 5);
    let first = extensions | opcode.map as u8;
    let second = ((!vvvv & 0b1111) << 3) | opcode.prefix as u8;
    match form {
        Form::Vex128 | Form::Vex256 => {
            let wide = u8::from(opcode.is_wide) << 7;
            let length = u8::from(matches!(form, Form::Vex256)) << 2;
            code.extend([VEX, first, wide | second | length]);
        }
        Form::Evex512 { is_masked } => {
            const WIDE: u8 = 1 << 7;
            const ALWAYS_SET: u8 = 1 << 2;
            let broadcast = u8::from(is_broadcast) << 4;
            let third = (LENGTH_512 << 5) | broadcast | (inverted_bit(vvvv, 4) << 3) | u8::from(is_masked);
            code.extend([EVEX, first | (inverted_bit(reg, 4) << 4), WIDE | second | ALWAYS_SET, third]);
        }
    }
    code.push(opcode.byte);

    match operand {
        Operand::Register(_) => code.push(mod_rm(Addressing::Register, reg, rm)),
        Operand::Memory { index, displacement, .. } => {
            let index = index.map_or(ESCAPE, |index| index as u8);
            debug_assert_eq!(index, low_bits(index), "the prefix has no room for an index's high bit");
            code.push(mod_rm(Addressing::Displacement32, reg, ESCAPE));
            code.push((index << 3) | low_bits(rm));
            code.extend(displacement.to_le_bytes());
        }
    }
}

pub fn push(code: &mut Vec<u8>, register: General) {
    code.extend([REX | bit(register as u8, 3), 0x50 | low_bits(register as u8)]);
}

pub fn pop(code: &mut Vec<u8>, register: General) {
    code.extend([REX | bit(register as u8, 3), 0x58 | low_bits(register as u8)]);
}

/// `mov register, [rdi + offset]`, for an offset below 128.
pub fn load_argument(code: &mut Vec<u8>, register: General, offset: u8) {
    let rex = REX | REX_WIDE | (bit(register as u8, 3) << 2);
    code.extend([rex, 0x8b, mod_rm(Addressing::Displacement8, register as u8, General::Rdi as u8), offset]);
}

/// The instructions on `eax` and a constant.
#[derive(Clone, Copy)]
pub enum OnEax {
    Add = 0x05,
    Compare = 0x3d,
    /// Unlike the others, it leaves the flags as they are.
    Move = 0xb8,
}

pub fn on_eax(code: &mut Vec<u8>, instruction: OnEax, value: u32) {
    code.push(instruction as u8);
    code.extend(value.to_le_bytes());
}

/// `jb`, to an offset in the code.
pub fn jump_if_below(code: &mut Vec<u8>, target: usize) {
    code.extend([0x0f, 0x82]);
    let next_instruction = code.len() + size_of::<i32>();
    code.extend((target as i32 - next_instruction as i32).to_le_bytes());
}

pub const XOR_EAX_EAX: [u8; 2] = [0x31, 0xc0];
pub const VZEROUPPER: [u8; 3] = [0xc5, 0xf8, 0x77];
pub const RET: u8 = 0xc3;
