//! Resolution: rewrites expressions of variables as expressions of the time and the states.
//!
//! Until now an expression has read a signal through the leaf of its variable. Once the equations are in order, each
//! leaf can be replaced by the value of its variable, and the variables are no longer needed. Only then is it known
//! what an operand depends on, so this is also where discontinuities and other hazards to integration are found.
//!
//! [`resolver`] has the state of the pass, and [`rewrite`] the walk over the graph, which is the place to start
//! reading. It hands each node to these rules:
//!
//! | File | What it looks for | What it adds to the model |
//! | --- | --- | --- |
//! | [`clocks`] | A jump at a time that is known ahead, as in `t > 2` | A [`crate::Clock`] |
//! | [`switches`] | Any other jump, as in `x > 0` | A [`crate::Switch`] |
//! | [`roots`] | A root whose argument can come to zero | A [`crate::Root`] |
//! | [`sharpness`] | A smooth function with a narrow feature | A [`crate::SharpFunction`] |

mod clocks;
mod resolver;
mod rewrite;
mod roots;
mod sharpness;
mod switches;

pub use resolver::Resolver;
