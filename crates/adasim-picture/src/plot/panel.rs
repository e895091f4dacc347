//! The kinds of panel that a figure can hold, and the rule by which neighbours share an x axis.

use super::drawable::Drawable;
use super::heat_map::HeatMap;
use super::histogram::Histogram;
use super::lines::{self, Plot};
use super::region::Region;
use super::scale::Scales;

/// One box of a figure, with an x and a y axis. Each kind converts into it.
#[derive(Clone, Debug)]
pub enum Panel {
    /// Curves and scattered points.
    Plot(Plot),
    /// A value over two parameters, as colour.
    HeatMap(HeatMap),
    /// The part of a plane where something holds.
    Region(Region),
    /// Counts in bins.
    Histogram(Histogram),
}

impl Panel {
    /// The plot, if the panel is one.
    pub(crate) fn as_plot(&self) -> Option<&Plot> {
        if let Self::Plot(plot) = self { Some(plot) } else { None }
    }

    /// The panel as the layout sees it.
    pub(super) fn drawable(&self) -> &dyn Drawable {
        match self {
            Self::Plot(panel) => panel,
            Self::HeatMap(panel) => panel,
            Self::Region(panel) => panel,
            Self::Histogram(panel) => panel,
        }
    }

    /// Whether this panel and the one below it have one x axis between them. Only plots do, if their axes are equal.
    pub(super) fn shares_x_with(&self, below: &Self) -> bool {
        matches!((self, below), (Self::Plot(upper), Self::Plot(lower)) if upper.x == lower.x)
    }
}

/// Implements `From` for each kind of panel, whose variant has the name of its type.
macro_rules! panel_from {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Panel {
            fn from(panel: $kind) -> Self {
                Self::$kind(panel)
            }
        }
    )*};
}
panel_from!(Plot, HeatMap, Region, Histogram);

/// The scales of each panel of a stack. Panels that share an x axis get one x scale, which covers them all.
pub fn scales_of(panels: &[Panel]) -> Vec<Scales> {
    let mut all = Vec::new();
    for group in panels.chunk_by(Panel::shares_x_with) {
        if let [alone] = group {
            all.push(alone.drawable().scales());
            continue;
        }

        let plots: Vec<_> = group.iter().filter_map(Panel::as_plot).collect();
        let x = lines::x_scale(&plots);
        all.extend(plots.iter().map(|plot| Scales { x, ..plot.scales() }));
    }
    all
}
