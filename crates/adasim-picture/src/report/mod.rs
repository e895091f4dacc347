//! The report: one HTML file that holds all the results of a deck, and needs no network.
//!
//! The pictures are inline SVG, and the style sheet and the scripts are in the page. The page can be read and printed
//! without the scripts, which add only the values under the pointer, the filters of long tables and a zoom.
//!
//! | Files | Their job |
//! | --- | --- |
//! | `page.rs`, `page.html`, `style.css` | The page and its sections. Start here. |
//! | `case.rs` | The results of one case. |
//! | `plots.rs`, `hover.js` | Figures, and the values under the pointer. |
//! | `table.rs`, `page.js` | Tables and their filters. The script also zooms the diagram, and prepares printing. |
//! | `text.rs` | The listing and the deck. |
//!
//! The HTML, CSS and JavaScript files are copied into every report as they are, with their comments.

mod case;
mod page;
mod plots;
mod table;
mod text;

pub use case::{Case, Status};
pub use page::Report;
pub use table::Table;
