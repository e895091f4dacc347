//! A model made ready to evaluate.
//!
//! Solvers ask a [`Program`] for tapes of the nodes that they need. Many also need nodes that the model lacks, such as
//! derivatives. Since threads share the program, its model cannot change, so those go into a copy of the graph that is
//! behind a lock. A node of the model has the same id in both graphs.

use crate::compile::compile;
use crate::loop_nodes::LoopNodes;
use crate::tape::{Mode, Tape};
use adasim_model::Model;
use adasim_model::graph::{Graph, Id, Memo};
use std::sync::{Arc, Mutex, PoisonError};

/// The error when an exact Jacobian would pass the limit on the operations in a graph.
#[derive(Debug, Clone, Copy)]
pub struct TooLarge;

impl std::fmt::Display for TooLarge {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(
            "the model is too large and too densely coupled for its Jacobian to stay within the limit on operations",
        )
    }
}

/// A model, with all that it takes to compile tapes from it.
pub struct Program {
    /// The model. Its graph also holds the nodes of `loops`.
    pub model: Model,
    /// The nodes for solving each algebraic loop.
    loops: Vec<LoopNodes>,
    /// A copy of the model's graph to which nodes can be added. It is made when it is first needed.
    extended: Mutex<Option<Graph>>,
}

impl Program {
    /// Takes a model, and differentiates its algebraic loops.
    pub fn new(mut model: Model) -> Result<Self, TooLarge> {
        let loops = LoopNodes::add_to(&mut model).ok_or(TooLarge)?;
        Ok(Self { model, loops, extended: Mutex::new(None) })
    }

    /// Compiles a tape whose outputs are these nodes of the model's graph.
    pub fn tape(&self, outputs: &[Id], mode: Mode) -> Arc<Tape> {
        self.tape_from(&self.model.graph, outputs, mode)
    }

    /// Compiles a tape whose outputs are these nodes of the graph that [`Self::extend`] lends.
    pub fn tape_from(&self, graph: &Graph, outputs: &[Id], mode: Mode) -> Arc<Tape> {
        Arc::new(compile(&self.model, graph, &self.loops, outputs, mode))
    }

    /// Lends `work` a graph that holds the model's nodes and can take more. It must not call this method again.
    pub fn extend<T>(&self, work: impl FnOnce(&mut Graph) -> T) -> T {
        let mut extended = self.extended.lock().unwrap_or_else(PoisonError::into_inner);
        let graph = extended.get_or_insert_with(|| self.model.graph.clone());
        work(graph)
    }

    /// Compiles a tape that gives the size of the terms in each of `values`, which is the scale of its rounding error.
    pub fn sizes_tape(&self, values: &[Id], mode: Mode) -> Arc<Tape> {
        self.extend(|graph| {
            let mut memo = Memo::default();
            let sizes: Vec<_> = values.iter().map(|&value| graph.term_size(value, &mut memo)).collect();
            self.tape_from(graph, &sizes, mode)
        })
    }
}
