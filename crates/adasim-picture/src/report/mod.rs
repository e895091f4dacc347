//! The report: one HTML file that needs no network.

mod plots;
mod table;
mod text;

pub use table::Table;

use crate::escape::{markup, preformatted};
use crate::{Diagram, Figure};

/// With more cases than this, all but the first start folded.
const MAX_OPEN_CASES: usize = 4;
/// The browser itself then refuses any request.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// A part that is empty is left out.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub title: String,
    /// A line under the title, such as the deck's file name and the program's version.
    pub subtitle: String,
    pub diagram: Option<Diagram>,
    /// Figures that compare the cases, shown before them.
    pub figures: Vec<Figure>,
    pub cases: Vec<Case>,
    pub listing: String,
    pub deck: String,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub status: Status,
    /// How the case ended. Line breaks are kept, so it may be a whole diagnostic.
    pub message: String,
    pub steady_state: Table,
    pub measures: Table,
    pub figures: Vec<Figure>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Ok,
    Warning,
    Failed,
}

impl Status {
    fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

impl Report {
    pub fn html(&self) -> String {
        let all_figures = self.figures.iter().chain(self.cases.iter().flat_map(|case| &case.figures));
        let budget = plots::points_per_series(all_figures);
        let sections = [
            ("diagram", "Block diagram", self.diagram.as_ref().map(diagram).unwrap_or_default()),
            ("plots", "Plots", plots::html(&self.figures, budget)),
            ("results", "Results", self.results(budget)),
            ("listing", "Listing", text::html(&self.listing)),
            ("deck", "Deck", text::html(&self.deck)),
        ];
        let (mut links, mut main) = (String::new(), String::new());
        for (id, heading, body) in sections.iter().filter(|section| !section.2.is_empty()) {
            links += &format!(r##"<a href="#{id}">{heading}</a>"##);
            main += &format!("<section id=\"{id}\">\n<h2>{heading}</h2>\n{body}</section>\n");
        }
        format!(
            include_str!("page.html"),
            policy = POLICY,
            title = markup(&self.title),
            subtitle = markup(&self.subtitle),
            links = links,
            main = main,
            style = include_str!("style.css"),
            hover_script = include_str!("hover.js"),
            page_script = include_str!("page.js"),
        )
    }

    fn results(&self, budget: usize) -> String {
        let mut html = String::new();
        let count = self.cases.len();
        if count > 1 {
            let failed = self.cases.iter().filter(|case| case.status == Status::Failed).count();
            let failures = if failed == 0 { "none".to_owned() } else { failed.to_string() };
            html += &format!("<p class=\"note\">{count} cases, {failures} failed.</p>\n");
        }
        for (index, case) in self.cases.iter().enumerate() {
            html += &case.html(index + 1, index == 0 || count <= MAX_OPEN_CASES, budget);
        }
        html
    }
}

impl Case {
    fn html(&self, number: usize, open: bool, budget: usize) -> String {
        let name = if self.name.is_empty() { format!("Case {number}") } else { markup(&self.name) };
        let (status, open) = (self.status.word(), if open { " open" } else { "" });
        let message = match self.message.trim_end() {
            "" => String::new(),
            lines if lines.contains('\n') => format!("<pre class=\"message\">{}</pre>\n", preformatted(lines)),
            line => format!("<p class=\"message\">{}</p>\n", markup(line)),
        };
        let tables = self.steady_state.html("Steady state") + &self.measures.html("Measures");
        format!(
            "<details class=\"case {status}\" id=\"case-{number}\"{open}>\n\
             <summary><h3>{name}</h3><span class=\"status\">{status}</span></summary>\n\
             {message}<div class=\"tables\">{tables}</div>\n{}</details>\n",
            plots::html(&self.figures, budget)
        )
    }
}

fn diagram(diagram: &Diagram) -> String {
    let svg = diagram.svg_titled("");
    format!("<button class=\"zoom\" hidden>Full size</button>\n<div class=\"diagram\" tabindex=\"0\">{svg}</div>\n")
}
