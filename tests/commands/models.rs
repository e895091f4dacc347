//! Two small decks with exact solutions, for tests that are about a command and not about a model.
//!
//! Both have a parameter `k` to sweep, and a measure `last`, which is the value of the state `x` at t = 1.

/// An exponential decay. `last` is `x0 exp(-k)`.
pub const DECAY: &str = "
    param k = 1, x0 = 1
    x' = -k*x
    init x = x0
    time 0 to 1 every 0.5
    measure last = final(x)";

/// The solution is `x = 1 / (1 - k t)`. So `last` is `1 / (1 - k)`, but for `k > 1` the run blows up before its end.
pub const BLOW_UP: &str = "
    param k = 0.5
    x' = k*x^2
    init x = 1
    time 0 to 1 every 0.25
    measure last = final(x)";
