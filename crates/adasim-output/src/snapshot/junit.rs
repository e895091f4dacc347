//! Test results as JUnit XML, which CI systems show.

/// A test's name, and for one that did not pass, the kind of fault and its details.
pub type Test<'a> = (&'a str, Option<(&'a str, &'a str)>);

fn escape(text: &str) -> String {
    let one = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' => format!("&#{};", c as u32),
        '\n' | '\t' => c.to_string(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".into(),
        _ => c.to_string(),
    };
    text.chars().map(one).collect()
}

pub fn xml(tests: &[Test]) -> String {
    let counts =
        format!("tests=\"{}\" failures=\"{}\"", tests.len(), tests.iter().filter(|test| test.1.is_some()).count());
    let case = |(name, fault): &Test| {
        let fault =
            fault.map(|(kind, details)| format!("<failure message=\"{}\">{}</failure>", escape(kind), escape(details)));
        format!(
            "    <testcase classname=\"adasim\" name=\"{}\">{}</testcase>\n",
            escape(name),
            fault.unwrap_or_default()
        )
    };
    let cases: String = tests.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"adasim\" {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}
