//! Asks an x86-64 processor for just the features that the kernels need.
//!
//! The standard library asks for all that there are. In a virtual machine each question goes to the host, and they
//! add up to a tenth of the time of a small run. The bits are from Intel's manual, volume 2, `CPUID`.
#![allow(unsafe_code)]

use pulp::Arch;
use pulp::x86::{V3, V4};
use std::arch::x86_64::__cpuid_count;

/// Leaf 1: SSE3, SSSE3, FMA, SSE4.1, SSE4.2, POPCNT, OSXSAVE and AVX.
const BASIC: u32 = 1 | 1 << 9 | 1 << 12 | 1 << 19 | 1 << 20 | 1 << 23 | 1 << 27 | 1 << 28;
/// Leaf 7: BMI1, AVX2 and BMI2; and AVX-512 F, DQ, CD, BW and VL.
const AVX2: u32 = 1 << 3 | 1 << 5 | 1 << 8;
const AVX512: u32 = 1 << 16 | 1 << 17 | 1 << 28 | 1 << 30 | 1 << 31;
/// The registers that the system keeps for each thread.
const KEEPS_AVX: u32 = 0b110;
const KEEPS_AVX512: u32 = 0b1110_0000;

pub fn widest() -> Arch {
    let has = |bits: u32, wanted: u32| bits & wanted == wanted;
    // SAFETY: every x86-64 has `cpuid`. OSXSAVE means that `xgetbv` may be used, and that leaf 7 exists. Each token is
    // made only once all the features that it stands for have been seen, but for LZCNT, which came with
    // or before BMI2 in every maker's processors.
    unsafe {
        if !has(__cpuid_count(1, 0).ecx, BASIC) {
            return Arch::Scalar;
        }
        let kept: u32;
        std::arch::asm!("xgetbv", in("ecx") 0, out("eax") kept, out("edx") _, options(nomem, nostack));
        let extended = __cpuid_count(7, 0).ebx;
        if !has(kept, KEEPS_AVX) || !has(extended, AVX2) {
            Arch::Scalar
        } else if has(kept, KEEPS_AVX512) && has(extended, AVX512) {
            Arch::V4(V4::new_unchecked())
        } else {
            Arch::V3(V3::new_unchecked())
        }
    }
}

#[test]
fn it_agrees_with_the_standard_library() {
    assert_eq!(std::mem::discriminant(&widest()), std::mem::discriminant(&Arch::new()));
}
