//! Tables. A long one starts with its first rows, and keeps the rest as data for its filter.

use serde_json::Value;

use crate::escape::{self, markup};

const FIRST_ROWS: usize = 100;
/// A table that fits on a screen needs no filter.
const MAX_UNFILTERED_ROWS: usize = 20;

/// Cells are shown as given. A column of numbers is aligned to the right.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(columns: &[&str], rows: Vec<Vec<String>>) -> Self {
        Self { columns: columns.iter().map(|&column| column.to_owned()).collect(), rows }
    }

    /// The first column names the rows, even if the names are numbers.
    fn is_numeric(&self, column: usize) -> bool {
        let cells = self.rows.iter().take(FIRST_ROWS).filter_map(|row| row.get(column));
        column > 0 && cells.clone().filter(|cell| cell.trim().parse::<f64>().is_ok()).count() * 2 >= cells.count()
    }

    pub(super) fn html(&self, heading: &str) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let numeric: Vec<bool> = (0..self.columns.len()).map(|column| self.is_numeric(column)).collect();
        let row = |tag: &str, cells: &[String]| {
            let cells = cells.iter().enumerate().map(|(column, cell)| {
                let class = if numeric.get(column) == Some(&true) { r#" class="number""# } else { "" };
                format!("<{tag}{class}>{}</{tag}>", markup(cell))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let head = row("th", &self.columns);
        let body: String = self.rows.iter().take(FIRST_ROWS).map(|cells| row("td", cells)).collect();
        let table = format!("<div class=\"rows\"><table>\n<thead>{head}</thead>\n<tbody>{body}</tbody></table></div>");
        let count = self.rows.len();
        if count <= MAX_UNFILTERED_ROWS {
            return format!("<div class=\"table\"><h4>{heading}</h4>\n{table}</div>\n");
        }
        let all = self.rows.iter().map(|row| row.iter().map(|cell| escape::one_line(cell)).collect::<Value>());
        let (shown, hidden) = (count.min(FIRST_ROWS), if count > FIRST_ROWS { "" } else { " hidden" });
        format!(
            "<div class=\"table long\"><h4>{heading}</h4>\n\
             <input type=\"search\" placeholder=\"Filter {count} rows\" aria-label=\"Filter the rows\">\n{table}\n\
             <p class=\"note\"><output>{shown} of {count} rows</output> <button{hidden}>Show more</button></p>\n\
             {}</div>\n",
            escape::json_script(&all.collect())
        )
    }
}
