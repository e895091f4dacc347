//! What each command draws.

mod analysis;
mod curves;
mod diagram;
mod report;
mod sweep;

pub use curves::line_printer;
pub use report::report;
pub use sweep::SweepPicture;

use adasim_picture::{Diagram, Figure};
use adasim_study::{Case, Task};
use std::io;
use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Svg,
    Png,
    Graphviz,
}

impl Kind {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "svg" => Some(Self::Svg),
            "png" => Some(Self::Png),
            "dot" | "gv" => Some(Self::Graphviz),
            _ => None,
        }
    }
}

pub enum Picture {
    Figure(Figure),
    Diagram(Diagram),
}

impl Picture {
    /// Nothing if the cases hold nothing to draw.
    pub fn of(cases: &[Case]) -> Option<Self> {
        let first = cases.first()?;
        let panels = match first.task {
            Task::Check => return Some(Self::Diagram(diagram::diagram(first))),
            Task::Run => curves::overlaid(cases),
            Task::Optimize(_) => curves::before_and_after(first.optimum.as_ref()?),
            Task::Linearize => analysis::bode_and_poles(first.linear.as_ref()?),
            Task::Advise => analysis::convergence(first.model(), first.advice.as_ref()?),
            Task::Steady | Task::Equilibria => analysis::steady_states(first),
        };
        (!panels.is_empty()).then(|| Self::Figure(Figure { title: first.title.clone(), panels }))
    }

    pub fn bytes(&self, kind: Kind) -> io::Result<Vec<u8>> {
        match (self, kind) {
            (Self::Figure(figure), Kind::Png) => figure.png().map_err(io::Error::other),
            (Self::Figure(figure), _) => Ok(figure.svg().into_bytes()),
            (Self::Diagram(diagram), Kind::Png) => diagram.png().map_err(io::Error::other),
            (Self::Diagram(diagram), Kind::Svg) => Ok(diagram.svg().into_bytes()),
            (Self::Diagram(diagram), Kind::Graphviz) => Ok(diagram.graphviz().into_bytes()),
        }
    }
}
