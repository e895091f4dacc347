//! Encodes one text in each of the ways that editors and spreadsheets save it.

/// The bytes of a text in one encoding and with one kind of line end.
pub struct EncodedFile {
    /// What is special about these bytes, for failure messages.
    pub description: &'static str,
    /// The contents of the file.
    pub bytes: Vec<u8>,
}

/// All the encodings of a text, which must have `\n` as its line end and only characters of Latin-1.
pub fn in_every_encoding(text: &str) -> Vec<EncodedFile> {
    let crlf = text.replace('\n', "\r\n");
    let with_byte_order_mark = format!("\u{feff}{crlf}");

    let utf16_le = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let utf16_be = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    // Windows-1252 gives each letter of Latin-1 the same number as Unicode does.
    let windows_1252 = |text: &str| text.chars().map(|letter| u8::try_from(letter).unwrap()).collect();

    vec![
        EncodedFile { description: "UTF-8", bytes: text.into() },
        EncodedFile { description: "no last line end", bytes: text.trim_end().into() },
        EncodedFile { description: "CR", bytes: text.replace('\n', "\r").into() },
        EncodedFile { description: "CRLF", bytes: crlf.as_str().into() },
        EncodedFile { description: "DOS end-of-file mark", bytes: format!("{crlf}\u{1a}").into() },
        EncodedFile { description: "UTF-8 with BOM", bytes: with_byte_order_mark.as_str().into() },
        EncodedFile { description: "UTF-16LE", bytes: utf16_le(&with_byte_order_mark) },
        EncodedFile { description: "UTF-16BE", bytes: utf16_be(&with_byte_order_mark) },
        EncodedFile { description: "UTF-16LE without BOM", bytes: utf16_le(&crlf) },
        EncodedFile { description: "Windows-1252", bytes: windows_1252(&crlf) },
    ]
}
