//! The listing and the deck, in pieces that the browser lays out only when they scroll into view.

use crate::escape::preformatted;

const LINES_PER_PIECE: usize = 500;
const PRINTED_PIECES: usize = 4;
/// A longer text keeps this much from its start and from its end.
const MAX_BYTES_PER_END: usize = 4 << 20;

pub fn html(text: &str) -> String {
    if text.trim().is_empty() {
        return String::new();
    }
    let shortened = without_middle(text);
    let lines: Vec<&str> = shortened.as_deref().unwrap_or(text).lines().collect();
    let mut html = String::new();
    if shortened.is_some() {
        html += "<p class=\"note\">This text is too long for the report, and its middle is left out.</p>\n";
    }
    html += "<div class=\"text\" tabindex=\"0\">";
    for (index, piece) in lines.chunks(LINES_PER_PIECE).enumerate() {
        let class = if index < PRINTED_PIECES { "" } else { r#" class="screen-only""# };
        // HTML drops a line break that directly follows the tag, so give it one to drop.
        html += &format!("<pre{class} style=\"--lines:{}\">\n{}\n</pre>", piece.len(), preformatted(&piece.join("\n")));
    }
    html += "</div>\n";
    let printed = PRINTED_PIECES * LINES_PER_PIECE;
    if lines.len() > printed {
        html += &format!("<p class=\"note print-only\">Only the first {printed} lines are printed.</p>\n");
    }
    html
}

fn without_middle(text: &str) -> Option<String> {
    if text.len() <= 2 * MAX_BYTES_PER_END {
        return None;
    }
    let boundary = |near: usize| (0..=near).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let (head, tail) = (&text[..boundary(MAX_BYTES_PER_END)], &text[boundary(text.len() - MAX_BYTES_PER_END)..]);
    let head = head.rsplit_once('\n').map_or(head, |(whole_lines, _)| whole_lines);
    let tail = tail.split_once('\n').map_or(tail, |(_, whole_lines)| whole_lines);
    let left_out = text[head.len()..text.len() - tail.len()].matches('\n').count().saturating_sub(1);
    Some(format!("{head}\n\n[... {left_out} lines left out ...]\n\n{tail}"))
}
