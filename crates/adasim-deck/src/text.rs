//! Bytes as editors and spreadsheets save them, turned into plain text.

use crate::limits;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("it is larger than the limit of {} MB", limits::FILE_BYTES >> 20)]
    TooLarge,
    #[error("it is not a text file")]
    Binary,
    #[error("it is marked as {0}, but part of it is not")]
    Damaged(&'static str),
}

/// Reads UTF-8, UTF-16 or Windows-1252, and makes every line end a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let text = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0))) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or(DecodeError::Damaged(encoding.name()))?,
        None => match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
        },
    };
    // Old systems pad the end of a file with these.
    let text = text.trim_end_matches(['\0', '\u{1a}']).trim_start_matches('\u{feff}');
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n"))
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros_at = |side: usize| head.chunks_exact(2).filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| zeros_at(side) * 4 > head.len()).map(|(_, e)| e)
}

/// The keyboard character that a typographic one stands for.
pub fn plain(c: char) -> char {
    match c {
        '\0'..='\u{7f}' => c,
        '\u{2212}' | '\u{2010}'..='\u{2014}' => '-',
        '\u{2032}' | '\u{2018}' | '\u{2019}' | '\u{b4}' | '\u{2b9}' | '\u{2bc}' => '\'',
        '\u{201c}'..='\u{201e}' => '"',
        '\u{d7}' | '\u{b7}' | '\u{22c5}' | '\u{2217}' => '*',
        '\u{f7}' | '\u{2215}' => '/',
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

pub fn is_blank(c: char) -> bool {
    plain(c).is_whitespace()
}

/// Each line with the offset of its first byte.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').scan(0, |next, line| {
        let start = std::mem::replace(next, *next + line.len() + 1);
        Some((start, line))
    })
}
