//! Puts the page of a report together.
//!
//! Each part of the report becomes a section, with a link to it in the bar at the top. These fill the template
//! `page.html`, whose names in braces are the arguments of a `format!`. All text from the caller is escaped.

use super::case::{Case, Folding, Status};
use super::{plots, text};
use crate::diagram::Diagram;
use crate::escape::markup;
use crate::plot::Figure;

/// With more cases than this, all but the first start folded.
const MAX_OPEN_CASES: usize = 4;
/// The page's Content Security Policy, with which the browser itself refuses to fetch anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// All that a report shows. A part that is empty is left out.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The heading of the page.
    pub title: String,
    /// A line under the title, such as the deck's file name and the program's version.
    pub subtitle: String,
    /// The block diagram of the model.
    pub diagram: Option<Diagram>,
    /// Figures that compare the cases, shown before them.
    pub figures: Vec<Figure>,
    /// The results of each case.
    pub cases: Vec<Case>,
    /// The text that the command would print.
    pub listing: String,
    /// The text of the deck.
    pub deck: String,
}

/// One part of the page.
struct Section {
    /// The anchor that its link leads to.
    id: &'static str,
    /// Its heading, which is also the text of its link.
    heading: &'static str,
    /// Its HTML.
    body: String,
}

impl Report {
    /// The whole page.
    pub fn html(&self) -> String {
        let mut links = String::new();
        let mut main = String::new();
        for Section { id, heading, body } in self.sections() {
            if !body.is_empty() {
                links += &format!(r##"<a href="#{id}">{heading}</a>"##);
                main += &format!("<section id=\"{id}\">\n<h2>{heading}</h2>\n{body}</section>\n");
            }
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

    /// All the sections in their order, with the empty ones.
    fn sections(&self) -> [Section; 5] {
        let all_figures = self.figures.iter().chain(self.cases.iter().flat_map(|case| &case.figures));
        let points_per_series = plots::points_per_series(all_figures);
        let diagram = self.diagram.as_ref().map(diagram_html).unwrap_or_default();
        [
            Section { id: "diagram", heading: "Block diagram", body: diagram },
            Section { id: "plots", heading: "Plots", body: plots::html(&self.figures, points_per_series) },
            Section { id: "results", heading: "Results", body: self.results_html(points_per_series) },
            Section { id: "listing", heading: "Listing", body: text::html(&self.listing) },
            Section { id: "deck", heading: "Deck", body: text::html(&self.deck) },
        ]
    }

    /// The cases, after a count of the failures if there are several cases.
    fn results_html(&self, points_per_series: usize) -> String {
        let mut html = String::new();
        let count = self.cases.len();
        if count > 1 {
            let failed = self.cases.iter().filter(|case| case.status == Status::Failed).count();
            let failures = if failed == 0 { "none".to_owned() } else { failed.to_string() };
            html += &format!("<p class=\"note\">{count} cases, {failures} failed.</p>\n");
        }

        for (index, case) in self.cases.iter().enumerate() {
            let folding = if index == 0 || count <= MAX_OPEN_CASES { Folding::Open } else { Folding::Folded };
            html += &case.html(index + 1, folding, points_per_series);
        }
        html
    }
}

/// The diagram without its title, since the section has a heading. `page.js` shows the button if the diagram is shrunk.
fn diagram_html(diagram: &Diagram) -> String {
    let svg = diagram.svg_titled("");
    format!("<button class=\"zoom\" hidden>Full size</button>\n<div class=\"diagram\" tabindex=\"0\">{svg}</div>\n")
}
