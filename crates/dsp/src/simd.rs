//! The instruction set, chosen at run time.
//!
//! Kernels that work sample by sample are plain loops which [`vectorize!`] compiles once per instruction
//! set. Rust never reorders or fuses float operations, so a loop's tail rounds exactly as its body does.
//! Kernels that need register blocking use `fearless_simd` vectors, and pad their tails.

use std::sync::LazyLock;

use fearless_simd::prelude::*;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Isa {
    /// Every instruction set that this processor has, slowest first.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self::Plain];
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(fearless_simd::Level::new().as_avx2().map(Self::Avx2));
            levels.extend(fearless_simd::Level::new().as_avx512().map(Self::Avx512));
        }
        #[cfg(target_arch = "aarch64")]
        levels.extend(fearless_simd::Level::new().as_neon().map(Self::Neon));
        levels
    }

    /// The instruction set that `WAVEGRAPH_SIMD` names, or else the fastest.
    pub fn requested() -> Result<Self, String> {
        let levels = Self::available();
        let wanted = std::env::var("WAVEGRAPH_SIMD").unwrap_or_default();
        let found = levels.iter().rfind(|isa| wanted.is_empty() || isa.name().eq_ignore_ascii_case(&wanted));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = levels.iter().map(|isa| isa.name()).collect();
            format!("WAVEGRAPH_SIMD is `{wanted}`, but this processor has only {}", names.join(", "))
        })
    }

    /// The instruction set that blocks use. If the request cannot be met this is `Plain`, and opening a
    /// pipeline reports the error.
    pub fn current() -> Self {
        static CURRENT: LazyLock<Isa> = LazyLock::new(|| Isa::requested().unwrap_or(Isa::Plain));
        *CURRENT
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// Compiles `$body` once per instruction set and runs the copy for `$isa`.
/// Whatever the body calls must be `#[inline(always)]` to be compiled for that instruction set too.
macro_rules! vectorize {
    ($isa:expr, $simd:pat => $body:expr) => {
        match $isa {
            $crate::Isa::Plain => vectorize!(@with fearless_simd::Fallback::new(), $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::Isa::Avx2(token) => vectorize!(@with token, $simd => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::Isa::Avx512(token) => vectorize!(@with token, $simd => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::Isa::Neon(token) => vectorize!(@with token, $simd => $body),
        }
    };
    (@with $token:expr, $simd:pat => $body:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($token, #[inline(always)] || $body)
    }};
}
pub(crate) use vectorize;

impl Isa {
    /// The number of `f32` lanes in a vector.
    pub(crate) fn lanes(self) -> usize {
        fn lanes_of<S: Simd>(_: S) -> usize {
            S::f32s::LEN
        }
        vectorize!(self, simd => lanes_of(simd))
    }
}

/// The most `f32` lanes of any instruction set.
pub(crate) const MAX_LANES: usize = 16;

/// Runs `work` with subnormal floats read and written as zero, so that a decaying signal costs no time.
pub fn without_subnormals<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: this sets the SIMD unit's flush-to-zero bits for the calling thread and restores them after.
    // No kernel lets an index or a length depend on whether a subnormal survives.
    return unsafe { no_denormals::no_denormals(work) };
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    work()
}
