//! The one expression graph that every block lowers to, and the passes over it.
//!
//! A [`Graph`] is a list of [`Node`]s, each known by its [`Id`]. Two things hold throughout:
//!
//! - Equal expressions are one node (*hash consing*). So common subexpressions are shared, and two expressions are
//!   compared by comparing their ids.
//! - Nodes are only ever appended, and a node's operands come before it. So the list is in topological order, and no
//!   pass needs recursion.
//!
//! | Files | What they have |
//! | --- | --- |
//! | `id`, `node`, `uses` | The types that a graph is made of. Start reading here. |
//! | `unary`, [`op`] | The operations, and their values. |
//! | `store`, `build` | The graph itself, and the functions that add nodes to it. |
//! | `walk`, `memo` | Traversals: from the roots downwards, and from the leaves upwards. |
//! | `derivative`, `jacobian` | Symbolic differentiation. |
//! | `degree`, `poles`, `term_size` | Analyses: linearity, singularities and rounding error. |

mod build;
mod degree;
mod derivative;
mod id;
mod jacobian;
mod memo;
mod node;
pub mod op;
mod poles;
mod properties;
mod store;
mod term_size;
mod unary;
mod uses;
mod walk;

pub use degree::Degree;
pub use id::Id;
pub use jacobian::Jacobian;
pub use memo::Memo;
pub use node::{Input, Node, Number};
pub use op::Binary;
pub use poles::Poles;
pub use properties::{Monotonicity, Sharpness, Size};
pub use store::Graph;
pub use unary::Unary;
pub use uses::Uses;
pub use walk::Walker;
