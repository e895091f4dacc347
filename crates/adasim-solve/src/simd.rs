//! Runs numerical loops with the widest vector instructions that the processor has: AVX-512, AVX2 or NEON.
//!
//! A [`Kernel`] is written as plain loops, with no intrinsics. [`Simd::run`] has the compiler make one copy of it for
//! each instruction set, and picks a copy at run time, so one binary suits every machine. The rest of this module helps
//! such loops to vectorise: arithmetic without branches, and storage that starts on a cache line.

use pulp::Arch;
use std::sync::OnceLock;

/// The bytes in a cache line, which is also the width of the widest vector.
const CACHE_LINE: usize = 64;
/// The most numbers that can lie before the first start of a cache line in a vector of them.
const MOST_PADDING: usize = CACHE_LINE / size_of::<f64>() - 1;

/// Work that is compiled once for each instruction set. Its `run`, and all that it calls, must be marked
/// `#[inline(always)]`, since a function that is not inlined keeps the portable instructions.
pub trait Kernel {
    /// The result of the work.
    type Output;

    /// Does the work. `FUSED` says that multiply-add is one instruction, and is meant for [`multiply_add`].
    fn run<const FUSED: bool>(self) -> Self::Output;
}

/// The x86-64 vector instructions that a [`Simd`] stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum X86Vectors {
    /// Vectors of four doubles.
    Avx2,
    /// Vectors of eight doubles.
    Avx512,
}

/// An instruction set that this processor is known to have.
#[derive(Debug, Clone, Copy)]
pub struct Simd(Arch);

impl Simd {
    /// The widest instruction set that the processor has, unless the environment variable `ADASIM_SIMD` names a
    /// narrower one.
    pub fn best() -> Self {
        static BEST: OnceLock<Simd> = OnceLock::new();
        *BEST.get_or_init(|| {
            let requested = std::env::var("ADASIM_SIMD").ok();
            requested.and_then(|name| Self::named(&name)).unwrap_or_else(|| Self(Arch::new()))
        })
    }

    /// The instruction set with this name, if the processor has it.
    fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|&(known, _)| known == name).map(|(_, simd)| simd)
    }

    /// Every choice that this processor offers, with the name that `ADASIM_SIMD` takes for it.
    pub fn all() -> Vec<(&'static str, Self)> {
        #[cfg(target_arch = "x86_64")]
        let narrower = pulp::x86::V3::try_new().map(|simd| ("avx2", Self(Arch::V3(simd))));
        #[cfg(not(target_arch = "x86_64"))]
        let narrower = None;
        [("portable", Self(Arch::Scalar)), ("best", Self(Arch::new()))].into_iter().chain(narrower).collect()
    }

    /// Which x86-64 vectors this stands for. It is `None` on other processors, and for the portable code.
    pub fn x86_vectors(self) -> Option<X86Vectors> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => Some(X86Vectors::Avx512),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => Some(X86Vectors::Avx2),
            _ => None,
        }
    }

    /// Runs the copy of `kernel` that was compiled for this instruction set.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        /// Wraps a kernel in the trait by which pulp compiles it for one instruction set.
        struct Vectorised<K>(K);

        impl<K: Kernel> pulp::WithSimd for Vectorised<K> {
            type Output = K::Output;

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, _: S) -> K::Output {
                self.0.run::<true>()
            }
        }

        // The portable copy would otherwise be inlined, and lie unused among the code that every run pages in.
        #[inline(never)]
        fn portable<K: Kernel>(kernel: K) -> K::Output {
            kernel.run::<false>()
        }

        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(simd) => pulp::Simd::vectorize(simd, Vectorised(kernel)),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) => pulp::Simd::vectorize(simd, Vectorised(kernel)),
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(simd) => pulp::Simd::vectorize(simd, Vectorised(kernel)),
            _ => portable(kernel),
        }
    }
}

/// `a * b + c`, with a single rounding if `FUSED`. Without the instruction, `mul_add` would be a slow library call.
#[inline(always)]
pub fn multiply_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// `yes` if the condition holds, and otherwise `no`. Choosing between bits, and not between values, keeps a loop free
/// of branches and of slow masked stores.
#[inline(always)]
pub fn choose(condition: bool, yes: f64, no: f64) -> f64 {
    let mask = if condition { u64::MAX } else { 0 };
    f64::from_bits(yes.to_bits() & mask | no.to_bits() & !mask)
}

/// The greater of two numbers, or `a` if `b` is NaN. Unlike `f64::max`, this is one instruction.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// A number for each of `L` lanes, which are runs that advance side by side. It starts on a cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct ByLane<const L: usize>(pub [f64; L]);

impl<const L: usize> ByLane<L> {
    /// Zero in every lane.
    pub const ZEROS: Self = Self([0.0; L]);
}

impl<const L: usize> std::ops::Deref for ByLane<L> {
    type Target = [f64; L];

    #[inline(always)]
    fn deref(&self) -> &[f64; L] {
        &self.0
    }
}

impl<const L: usize> std::ops::DerefMut for ByLane<L> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64; L] {
        &mut self.0
    }
}

/// A slice of numbers that starts on a cache line, so that no vector straddles two.
#[derive(Debug, Default)]
pub struct Aligned {
    /// The numbers, with padding before and after them.
    storage: Vec<f64>,
    /// The index in `storage` of the first number.
    start: usize,
    /// How many numbers there are, without the padding.
    length: usize,
}

impl Aligned {
    /// Allocates this many zeros.
    pub fn zeros(length: usize) -> Self {
        let storage = vec![0.0; length + MOST_PADDING];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(MOST_PADDING);
        Self { storage, start, length }
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..self.start + self.length]
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..self.start + self.length]
    }
}
