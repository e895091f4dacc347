//! The picture of a command's results, and the file formats that it can be written in.

use super::{bode, convergence, curves, diagram, steady_states};
use adasim_picture::{Diagram, Figure};
use adasim_study::{Case, Findings};
use std::io;

/// A file format for pictures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PictureFormat {
    Svg,
    Png,
    /// The `dot` language, which can hold only a block diagram.
    Graphviz,
}

/// Something that can be drawn.
pub enum Picture {
    /// One or more plots.
    Figure(Figure),
    /// The blocks of a deck and their connections.
    Diagram(Diagram),
}

impl Picture {
    /// Runs are drawn for all the cases together, and other results for the first case. There is no picture if the
    /// cases hold nothing to draw.
    pub fn of(cases: &[Case]) -> Option<Self> {
        let first = cases.first()?;
        let model = first.model();
        let panels = match &first.findings {
            Findings::Structure => return Some(Self::Diagram(diagram::diagram(first))),
            Findings::Run(_) => curves::overlaid(cases),
            Findings::Steady(steady) => steady_states::one(model, steady),
            Findings::Equilibria(equilibria) => steady_states::all(model, equilibria.as_ref()?),
            Findings::Advice(advice) => convergence::panels(model, advice.as_ref()?),
            Findings::Linearization(linearization) => bode::bode_and_poles(linearization.linear.as_ref()?),
            Findings::Optimum(optimum) => curves::before_and_after(optimum.as_ref()?),
        };

        if panels.is_empty() {
            return None;
        }
        Some(Self::Figure(Figure { title: first.title.clone(), panels }))
    }

    /// The contents of a file in this format.
    pub fn bytes(&self, format: PictureFormat) -> io::Result<Vec<u8>> {
        match (self, format) {
            (Self::Figure(figure), PictureFormat::Svg) => Ok(figure.svg().into_bytes()),
            (Self::Figure(figure), PictureFormat::Png) => figure.png().map_err(io::Error::other),
            (Self::Figure(_), PictureFormat::Graphviz) => {
                Err(io::Error::new(io::ErrorKind::Unsupported, "only a block diagram can be written for Graphviz"))
            }
            (Self::Diagram(diagram), PictureFormat::Svg) => Ok(diagram.svg().into_bytes()),
            (Self::Diagram(diagram), PictureFormat::Png) => diagram.png().map_err(io::Error::other),
            (Self::Diagram(diagram), PictureFormat::Graphviz) => Ok(diagram.graphviz().into_bytes()),
        }
    }
}
