//! Text to tokens, a card at a time.

use crate::Span;
use crate::text::{is_blank, plain};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser, branch::alt};

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Word,
    Number(f64),
    /// Quoted text, or the title of a `title` or `case` card.
    Text(String),
    Primes(usize),
    Symbol(&'static str),
    /// What is wrong, and the mend.
    Invalid(String, &'static str),
    /// Closes every card.
    End,
}

#[derive(Debug, Clone)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        match self.kind {
            Kind::Symbol(symbol) => symbol == text,
            Kind::Word => self.text.eq_ignore_ascii_case(text),
            _ => false,
        }
    }

    /// Whether a line that ends with this token goes on.
    fn continues(&self) -> bool {
        matches!(self.kind, Kind::Symbol(symbol) if !matches!(symbol, ")" | "]" | ":" | "²" | "³"))
            || ["and", "or", "not"].iter().any(|word| self.is(word))
    }
}

/// Each spelling with the symbol that it stands for, longest first.
const SYMBOLS: [(&str, &str); 26] = [
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("->", "->"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("→", "->"),
    ("²", "²"),
    ("³", "³"),
    ("^", "^"),
    ("<", "<"),
    (">", ">"),
    ("=", "="),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
    (":", ":"),
];

pub struct Lexer<'a> {
    text: &'a str,
    file: u32,
    at: usize,
    /// Where the brackets are that are known to have no partner, so that the file is searched only once. They rise.
    unclosed: Vec<u32>,
    /// Each `*` in column 1 that stands inside a bracket, where a product could go on.
    pub doubtful_comments: Vec<Span>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, file: u32) -> Self {
        Self { text, file, at: 0, unclosed: vec![], doubtful_comments: vec![] }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    fn take(&mut self, length: usize, kind: Kind) -> Token<'a> {
        self.at += length;
        Token {
            kind,
            text: &self.text[self.at - length..self.at],
            span: Span::new(self.file, self.at - length, self.at),
        }
    }

    fn skip_blanks_and_comment(&mut self) {
        let in_first_column = self.at == 0 || self.text.as_bytes()[self.at - 1] == b'\n';
        let starred = in_first_column && self.rest().starts_with('*');
        self.at = self.text.len() - self.rest().trim_start_matches(|c| c != '\n' && is_blank(c)).len();
        if starred || self.rest().starts_with('#') {
            self.at += self.line().len();
        }
    }

    pub fn next_card(&mut self) -> Option<Vec<Token<'a>>> {
        let mut tokens: Vec<Token> = Vec::new();
        // The token of each open bracket.
        let mut brackets = Vec::new();
        loop {
            if self.text[..self.at].ends_with('\n')
                && self.rest().starts_with('*')
                && tokens.last().is_some_and(|last| !last.continues())
            {
                self.doubtful_comments.push(Span::new(self.file, self.at, self.at + 1));
            }
            self.skip_blanks_and_comment();
            if self.rest().starts_with('\n') {
                self.at += 1;
                if brackets.is_empty() && tokens.last().is_some_and(|last| !last.continues()) {
                    break;
                }
            } else if self.rest().is_empty() {
                break;
            } else {
                let token = self.token();
                match token.kind {
                    Kind::Symbol("(" | "[") => brackets.push(tokens.len()),
                    Kind::Symbol(")" | "]") => drop(brackets.pop()),
                    _ => {}
                }
                let takes_title = tokens.is_empty() && (token.is("title") || token.is("case"));
                let is_case = token.is("case");
                let is_unclosed = self.unclosed.binary_search(&token.span.start).is_ok();
                tokens.push(token);
                if is_unclosed && brackets.len() == 1 {
                    break;
                }
                tokens.extend(takes_title.then(|| self.title(is_case)).flatten());
            }
        }
        if let Some(&open) = brackets.first() {
            // The bracket swallowed the rest of the file. Read on from the line after it.
            if open + 1 < tokens.len() {
                self.unclosed = brackets.iter().map(|&open| tokens[open].span.start).collect();
            }
            tokens.truncate(open + 1);
            self.doubtful_comments.clear();
            tokens[open].kind = Kind::Invalid("this bracket is never closed".into(), "add its partner");
            self.at = tokens[open].span.end as usize;
            self.at += self.line().len();
        }
        let span = tokens.last()?.span.after();
        tokens.push(Token { kind: Kind::End, text: "", span });
        Some(tokens)
    }

    /// The free text after `title` or `case`, unless the word is the name of a signal.
    fn title(&mut self, is_case: bool) -> Option<Token<'a>> {
        let touches = !self.rest().starts_with(is_blank);
        self.skip_blanks_and_comment();
        let line = self.line().split('#').next().unwrap_or_default();
        match line.chars().next().map(plain) {
            Some('=' | ',') => return None,
            Some('\'' | '[' | '″' | '(') if touches => return None,
            Some('"') => {
                let (length, kind) = quoted(self.line());
                let after = self.line()[length..].trim_start_matches(is_blank);
                if matches!(kind, Kind::Text(_)) && (after.is_empty() || after.starts_with(['#', ':'])) {
                    return Some(self.take(length, kind));
                }
            }
            _ => {}
        }
        let text = if is_case { line.rsplit_once(':').map_or(line, |(title, _)| title) } else { line };
        let text = text.trim_end_matches(is_blank);
        Some(self.take(text.len(), Kind::Text(text.to_owned())))
    }

    fn token(&mut self) -> Token<'a> {
        let rest = self.rest();
        let first = rest.chars().next().unwrap_or_default();
        if let Ok((_, digits)) = number(rest) {
            let kind = match digits.replace(['d', 'D'], "e").replace(|c| plain(c) == '-', "-").parse::<f64>() {
                Ok(value) if value.is_finite() => Kind::Number(value),
                _ => Kind::Invalid(format!("`{digits}` is too large"), "numbers stay below 1e308"),
            };
            return self.take(digits.len(), kind);
        }
        if starts_word(first) {
            return self.take(word_length(rest), Kind::Word);
        }
        if primes(first) > 0 {
            let length = rest.find(|c| primes(c) == 0).unwrap_or(rest.len());
            return self.take(length, Kind::Primes(rest[..length].chars().map(primes).sum()));
        }
        if plain(first) == '"' {
            let (length, kind) = quoted(rest);
            return self.take(length, kind);
        }
        for (spelling, symbol) in SYMBOLS {
            let count = spelling.chars().count();
            if rest.chars().take(count).map(plain).eq(spelling.chars()) {
                return self.take(rest.chars().take(count).map(char::len_utf8).sum(), Kind::Symbol(symbol));
            }
        }
        let hint = match first {
            ';' => "write one card a line, with nothing at its end",
            '&' | '|' | '!' | '~' => "conditions use `and`, `or`, `not` and `!=`",
            '%' => "a comment starts with `#`, and a remainder is `mod(a, b)`",
            '{' | '}' => "use round brackets",
            _ => "remove it, or start a comment with `#`",
        };
        self.take(first.len_utf8(), Kind::Invalid(format!("`{}` has no meaning here", first.escape_debug()), hint))
    }
}

fn number(input: &str) -> IResult<&str, &str> {
    let mantissa = alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    recognize((mantissa, opt((one_of("eEdD"), opt(one_of("+-−–‐‑")), digit1)))).parse(input)
}

fn primes(c: char) -> usize {
    match plain(c) {
        '\'' => 1,
        '″' => 2,
        '‴' => 3,
        _ => 0,
    }
}

fn starts_word(c: char) -> bool {
    (c.is_alphabetic() && primes(c) == 0) || c == '_'
}

/// A dot joins the name of a macro call to a name inside it.
fn word_length(text: &str) -> usize {
    let is_mark = |c: char| matches!(c, '\u{300}'..='\u{36f}' | '\u{900}'..='\u{eff}' | '₀'..='₉');
    let ends = |&(at, c): &(usize, char)| match c {
        '.' => !text[at + 1..].starts_with(starts_word),
        _ => !(starts_word(c) || c.is_ascii_digit() || is_mark(c)),
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}

/// A doubled quote stands for one. The closing quote must be on the same line.
fn quoted(rest: &str) -> (usize, Kind) {
    let straight = rest.starts_with('"');
    let mut text = String::new();
    let mut chars = rest.char_indices().skip(1).take_while(|&(_, c)| c != '\n').peekable();
    while let Some((at, c)) = chars.next() {
        let closes = if straight { c == '"' } else { plain(c) == '"' };
        if closes && chars.next_if(|&(_, next)| next == '"').is_none() {
            return (at + c.len_utf8(), Kind::Text(text));
        }
        text.push(c);
    }
    (
        rest.find('\n').unwrap_or(rest.len()),
        Kind::Invalid("this quote is never closed".into(), "close it; a second derivative is two primes, `x''`"),
    )
}
