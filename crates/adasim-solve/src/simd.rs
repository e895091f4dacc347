//! Chooses AVX-512, AVX2 or NEON at run time. Kernels are plain loops that are compiled once for each.

use pulp::Arch;
use std::sync::OnceLock;

/// Work whose `run`, and all that it calls, is marked `#[inline(always)]`.
pub trait Kernel {
    type Output;
    /// `FUSED` says that multiply-add is one instruction.
    fn run<const FUSED: bool>(self) -> Self::Output;
}

/// The x86-64 vector instructions that a [`Simd`] stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum X86Vectors {
    Avx2,
    Avx512,
}

#[derive(Debug, Clone, Copy)]
pub struct Simd(Arch);

impl Simd {
    /// The widest that the processor has, unless `ADASIM_SIMD` names a narrower one.
    pub fn best() -> Self {
        static BEST: OnceLock<Simd> = OnceLock::new();
        *BEST.get_or_init(|| {
            let wanted = std::env::var("ADASIM_SIMD").ok();
            let named = wanted.and_then(|wanted| Self::all().into_iter().find(|(name, _)| *name == wanted));
            named.map_or_else(|| Self(Arch::new()), |(_, simd)| simd)
        })
    }

    pub fn all() -> Vec<(&'static str, Self)> {
        #[cfg(target_arch = "x86_64")]
        let narrower = pulp::x86::V3::try_new().map(|simd| ("avx2", Self(Arch::V3(simd))));
        #[cfg(not(target_arch = "x86_64"))]
        let narrower = None;
        [("portable", Self(Arch::Scalar)), ("best", Self(Arch::new()))].into_iter().chain(narrower).collect()
    }

    /// Nothing on other processors, and for the portable code.
    pub fn x86_vectors(self) -> Option<X86Vectors> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => Some(X86Vectors::Avx512),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => Some(X86Vectors::Avx2),
            _ => None,
        }
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        struct Compiled<K>(K);
        impl<K: Kernel> pulp::WithSimd for Compiled<K> {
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
            Arch::V4(simd) => pulp::Simd::vectorize(simd, Compiled(kernel)),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) => pulp::Simd::vectorize(simd, Compiled(kernel)),
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(simd) => pulp::Simd::vectorize(simd, Compiled(kernel)),
            _ => portable(kernel),
        }
    }
}

#[inline(always)]
pub fn multiply_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Choosing between bits, and not between values, keeps a loop free of branches and of slow masked stores.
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

/// A number for each of `L` lanes, starting on a cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct ByLane<const L: usize>(pub [f64; L]);

impl<const L: usize> ByLane<L> {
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

/// Numbers that start on a cache line, so that no vector straddles two.
#[derive(Debug, Default)]
pub struct Aligned {
    storage: Vec<f64>,
    start: usize,
    length: usize,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        let storage = vec![0.0; length + 7];
        Self { start: storage.as_ptr().align_offset(64).min(7), storage, length }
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
