//! Escapes text for each output language, so that a user's names and titles stay text.
//!
//! Any string from a deck may end up in SVG, HTML, JSON, Graphviz or a terminal. The functions here first replace the
//! characters that cannot be shown, and then escape those that have a meaning in their language.

/// Starts a new page of a listing.
const FORM_FEED: char = '\u{c}';

/// Replaces what XML forbids, or a terminal would obey, with something printable.
fn printable(c: char) -> char {
    match c {
        // The last two are Unicode's separators of lines and of paragraphs.
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        // Direction overrides would reorder the text around the name.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        // XML forbids these two, as it does most control characters.
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    }
}

/// The text on one line and with only printable characters, but not escaped for any language.
pub fn one_line(text: &str) -> String {
    text.chars().map(printable).collect()
}

/// One line of SVG or HTML, safe in an element and in a quoted attribute.
pub fn markup(text: &str) -> String {
    with_entities(text.chars().map(printable))
}

/// HTML that keeps its line breaks and tabs.
pub fn preformatted(text: &str) -> String {
    with_entities(text.chars().filter(|&c| c != '\r').map(|c| match c {
        '\n' | '\t' => c,
        FORM_FEED => '\n',
        c => printable(c),
    }))
}

/// Writes the characters that have a meaning in markup as entities.
fn with_entities(chars: impl Iterator<Item = char>) -> String {
    let mut out = String::new();
    for c in chars {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            c => out.push(c),
        }
    }
    out
}

/// A `<script>` element holding JSON that no string in it can close.
pub fn json_script(value: &serde_json::Value) -> String {
    let json = value.to_string().replace('<', "\\u003c");
    format!(r#"<script type="application/json">{json}</script>"#)
}

/// The inside of a quoted Graphviz label, where backslashes and entities both have meanings.
pub fn graphviz(text: &str) -> String {
    one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Text for a line printer, in which each byte takes one column. Common symbols are spelt out, and others become `?`.
pub fn ascii(text: &str) -> String {
    let plain = |c| match printable(c) {
        '−' => '-',
        'µ' | 'μ' => 'u',
        c if c.is_ascii() => c,
        _ => '?',
    };
    text.replace('°', " deg").replace('±', "+-").chars().map(plain).collect()
}
