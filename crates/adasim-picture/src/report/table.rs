//! Tables in the report.
//!
//! A model may have many thousands of signals, and as many rows of HTML would make the page slow. So only the first
//! rows are written as HTML. A long table also holds all its rows as JSON, from which `page.js` shows more on request,
//! or those that match a filter.

use serde_json::Value;

use crate::escape::{self, markup};

/// How many rows are written as HTML. `page.js` has the same number.
const FIRST_ROWS: usize = 100;
/// A table of no more rows than this fits on a screen, and needs no filter.
const MAX_UNFILTERED_ROWS: usize = 20;

/// A table of text. Its cells are shown as they are given, and a column of numbers is aligned to the right.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The heading of each column.
    pub columns: Vec<String>,
    /// The cells of each row.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings over these rows.
    pub fn new(columns: &[&str], rows: Vec<Vec<String>>) -> Self {
        Self { columns: columns.iter().map(|&column| column.to_owned()).collect(), rows }
    }

    /// The table under a heading, which is not escaped. A table with no rows gives nothing.
    pub(super) fn html(&self, heading: &str) -> String {
        let count = self.rows.len();
        if count == 0 {
            return String::new();
        }
        let table = self.first_rows_html();
        if count <= MAX_UNFILTERED_ROWS {
            return format!("<div class=\"table\"><h4>{heading}</h4>\n{table}</div>\n");
        }

        let shown = count.min(FIRST_ROWS);
        let hidden = if shown == count { " hidden" } else { "" };
        let data = escape::json_script(&self.all_rows_data());
        format!(
            "<div class=\"table long\"><h4>{heading}</h4>\n\
             <input type=\"search\" placeholder=\"Filter {count} rows\" aria-label=\"Filter the rows\">\n{table}\n\
             <p class=\"note\"><output>{shown} of {count} rows</output> <button{hidden}>Show more</button></p>\n\
             {data}</div>\n"
        )
    }

    /// The `<table>` element, in a box that can scroll.
    fn first_rows_html(&self) -> String {
        let is_numeric: Vec<bool> = (0..self.columns.len()).map(|column| self.is_numeric(column)).collect();
        let head = row_html("th", &self.columns, &is_numeric);
        let body: String = self.rows.iter().take(FIRST_ROWS).map(|cells| row_html("td", cells, &is_numeric)).collect();
        format!("<div class=\"rows\"><table>\n<thead>{head}</thead>\n<tbody>{body}</tbody></table></div>")
    }

    /// Every row, as an array of arrays of text.
    fn all_rows_data(&self) -> Value {
        let row_data = |cells: &Vec<String>| cells.iter().map(|cell| escape::one_line(cell)).collect::<Value>();
        self.rows.iter().map(row_data).collect()
    }

    /// Whether at least half of a column's first cells are numbers.
    fn is_numeric(&self, column: usize) -> bool {
        // The first column names the rows, even if the names are numbers.
        if column == 0 {
            return false;
        }
        let cells = self.rows.iter().take(FIRST_ROWS).filter_map(|row| row.get(column));
        let numbers = cells.clone().filter(|cell| cell.trim().parse::<f64>().is_ok()).count();
        2 * numbers >= cells.count()
    }
}

/// One row, whose cells are elements with this tag. `is_numeric` has a flag for each column that has a heading.
fn row_html(tag: &str, cells: &[String], is_numeric: &[bool]) -> String {
    let mut html = String::from("<tr>");
    for (column, cell) in cells.iter().enumerate() {
        let class = if is_numeric.get(column) == Some(&true) { r#" class="number""# } else { "" };
        html += &format!("<{tag}{class}>{}</{tag}>", markup(cell));
    }
    html + "</tr>\n"
}
