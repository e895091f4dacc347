//! The results of one case in a report. A case is one solution of the deck, with one set of parameters.
//!
//! Each is a `<details>` element, which the reader can fold to its name and its status.

use super::plots;
use super::table::Table;
use crate::escape::{markup, preformatted};
use crate::plot::Figure;

/// What a report shows of one case. A part that is empty is left out.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// Its heading. A case with no name is called by its number.
    pub name: String,
    /// How it went.
    pub status: Status,
    /// How it ended, in words. Line breaks are kept, so this may be a whole diagnostic.
    pub message: String,
    /// The values at the operating point.
    pub steady_state: Table,
    /// The results of the deck's measures.
    pub measures: Table,
    /// Its plots.
    pub figures: Vec<Figure>,
}

/// How a case went, which its heading shows as a coloured badge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// It was solved.
    #[default]
    Ok,
    /// It has results, but the reader should see its message.
    Warning,
    /// It could not be finished.
    Failed,
}

impl Status {
    /// The text of the badge, which is also the case's class in the style sheet.
    fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

/// How a case is shown when the page is opened.
#[derive(Clone, Copy)]
pub enum Folding {
    /// In full.
    Open,
    /// Only by its heading.
    Folded,
}

impl Case {
    /// The HTML of the case that has this number, counted from 1.
    pub(super) fn html(&self, number: usize, folding: Folding, points_per_series: usize) -> String {
        let name = if self.name.is_empty() { format!("Case {number}") } else { markup(&self.name) };
        let status = self.status.word();
        let open = match folding {
            Folding::Open => " open",
            Folding::Folded => "",
        };

        let message = self.message_html();
        let tables = self.steady_state.html("Steady state") + &self.measures.html("Measures");
        let figures = plots::html(&self.figures, points_per_series);
        format!(
            "<details class=\"case {status}\" id=\"case-{number}\"{open}>\n\
             <summary><h3>{name}</h3><span class=\"status\">{status}</span></summary>\n\
             {message}<div class=\"tables\">{tables}</div>\n{figures}</details>\n"
        )
    }

    /// The message. One of several lines is set in a fixed width, since a diagnostic points at columns.
    fn message_html(&self) -> String {
        match self.message.trim_end() {
            "" => String::new(),
            lines if lines.contains('\n') => format!("<pre class=\"message\">{}</pre>\n", preformatted(lines)),
            line => format!("<p class=\"message\">{}</p>\n", markup(line)),
        }
    }
}
