//! The advisor: finds the acceleration factors with which a relaxation converges, and those that are fastest.
//!
//! A relaxation updates each differential equation by `new = target + R (target - old)`, with a factor `R` that the
//! deck gives. Near a steady state, one pass multiplies the error by an *iteration matrix* that depends on the factors.
//! The relaxation converges just when the spectral radius of that matrix is less than one.
//!
//! Start reading at `analysis`, which linearises the pass and splits it into strongly connected parts. `part` works out
//! the advice for one of them, from its iteration matrix (`pass`), a search for the best factors (`search`, `guesses`)
//! and Jury's stability table (`jury`). `advice` is the result for the whole model, and `region` maps where two factors
//! converge.

mod advice;
mod analysis;
mod guesses;
mod jury;
mod part;
mod pass;
mod region;
mod search;

pub use advice::Advice;
pub use analysis::advise;
pub(crate) use analysis::advise_at;
pub use jury::{Jury, JuryCondition};
pub use part::{FactorSet, PartAdvice, Verdict};
pub use pass::{Choice, LinearPass};
pub use region::Region;
