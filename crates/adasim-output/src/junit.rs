//! The results of snapshot tests as JUnit XML, which CI systems can show.

use std::io::{self, Write};

/// One test that has been run.
pub struct Test<'a> {
    pub name: &'a str,
    /// Missing if it passed.
    pub fault: Option<Fault<'a>>,
}

/// Why a test did not pass.
pub struct Fault<'a> {
    /// One word, such as `DIFFERS`.
    pub kind: &'a str,
    /// Any number of lines.
    pub details: &'a str,
}

/// Writes a document with one suite that holds all the `tests`.
pub fn write(tests: &[Test], out: &mut dyn Write) -> io::Result<()> {
    let failures = tests.iter().filter(|test| test.fault.is_some()).count();
    let counts = format!(r#"tests="{}" failures="{failures}""#, tests.len());

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {counts}>")?;
    writeln!(out, r#"  <testsuite name="adasim" {counts}>"#)?;
    for test in tests {
        write!(out, r#"    <testcase classname="adasim" name="{}">"#, escape(test.name))?;
        if let Some(Fault { kind, details }) = test.fault {
            write!(out, r#"<failure message="{}">{}</failure>"#, escape(kind), escape(details))?;
        }
        writeln!(out, "</testcase>")?;
    }
    writeln!(out, "  </testsuite>")?;
    writeln!(out, "</testsuites>")
}

/// Makes text safe in an element or an attribute. What XML cannot hold at all becomes the replacement character.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '<' | '>' | '&' | '"' | '\'' => escaped += &format!("&#{};", u32::from(character)),
            '\n' | '\t' => escaped.push(character),
            '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ if character.is_control() => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
