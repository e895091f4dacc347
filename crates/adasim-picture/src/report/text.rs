//! Long plain texts in the report: the listing and the deck.
//!
//! A listing may have millions of lines, so three things keep the page usable. The text is cut into chunks, which the
//! browser lays out only when they scroll into view. Only the first chunks are printed. A huge text loses its middle.

use crate::escape::preformatted;

/// The lines in each `<pre>` element.
const LINES_PER_CHUNK: usize = 500;
/// How many of those elements are printed.
const PRINTED_CHUNKS: usize = 4;
/// A huge text keeps this much (4 MiB) from its start, and as much from its end.
const MAX_BYTES_PER_END: usize = 4 << 20;

/// The HTML of a text, with notes on what is left out. A blank text gives nothing.
pub fn html(text: &str) -> String {
    if text.trim().is_empty() {
        return String::new();
    }
    if text.len() <= 2 * MAX_BYTES_PER_END {
        return chunks_html(text);
    }
    let note = "<p class=\"note\">This text is too long for the report, and its middle is left out.</p>\n";
    note.to_owned() + &chunks_html(&without_middle(text))
}

/// A text as chunks in a box that can scroll.
fn chunks_html(text: &str) -> String {
    let lines: Vec<&str> = text.lines().collect();

    let mut html = String::from("<div class=\"text\" tabindex=\"0\">");
    for (index, chunk) in lines.chunks(LINES_PER_CHUNK).enumerate() {
        let class = if index < PRINTED_CHUNKS { "" } else { r#" class="screen-only""# };
        let content = preformatted(&chunk.join("\n"));
        // The count of lines tells the style sheet how high the chunk is before it is laid out. HTML drops a line break
        // that directly follows the tag, so it is given one to drop.
        html += &format!("<pre{class} style=\"--lines:{}\">\n{content}\n</pre>", chunk.len());
    }
    html += "</div>\n";

    let printed = PRINTED_CHUNKS * LINES_PER_CHUNK;
    if lines.len() > printed {
        html += &format!("<p class=\"note print-only\">Only the first {printed} lines are printed.</p>\n");
    }
    html
}

/// The two ends of a huge text, with a line between them that says how much is missing.
fn without_middle(text: &str) -> String {
    let head = &text[..char_boundary_before(text, MAX_BYTES_PER_END)];
    let tail = &text[char_boundary_before(text, text.len() - MAX_BYTES_PER_END)..];

    // The lines that were cut through go too.
    let head = head.rsplit_once('\n').map_or(head, |(whole_lines, _)| whole_lines);
    let tail = tail.split_once('\n').map_or(tail, |(_, whole_lines)| whole_lines);

    // The first line break of the middle ends the last line of the head.
    let middle = &text[head.len()..text.len() - tail.len()];
    let left_out = middle.matches('\n').count().saturating_sub(1);
    format!("{head}\n\n[... {left_out} lines left out ...]\n\n{tail}")
}

/// The last index, up to and including this one, at which a character starts.
fn char_boundary_before(text: &str, index: usize) -> usize {
    (0..=index).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
