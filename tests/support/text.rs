//! Lets a test indent a deck along with the code around it.
//!
//! adasim's messages give lines and columns, and in an ADA70 deck the columns have a meaning. So the indentation of
//! the Rust source must not reach the file.

/// Removes the indentation from a string literal that opens with a line break.
///
/// The opening line break is dropped. Each line then loses as many leading spaces as the first one has, or all that it
/// has if that is fewer, and ends in a line break. Text that does not open with a line break is left exactly as it is.
pub fn unindent(text: &str) -> String {
    let Some(body) = text.strip_prefix('\n') else {
        return text.to_owned();
    };

    let margin = leading_spaces(body);
    let mut unindented = String::new();
    for line in body.lines() {
        unindented += &line[leading_spaces(line).min(margin)..];
        unindented += "\n";
    }
    unindented
}

/// The number of spaces that a text starts with.
fn leading_spaces(text: &str) -> usize {
    text.len() - text.trim_start_matches(' ').len()
}
