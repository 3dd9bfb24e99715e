//! Text as editors and spreadsheets store it: UTF-8, UTF-16 or a code page.

/// Whether a file that starts with these bytes is text.
pub fn is_text(start: &[u8]) -> bool {
    let text = decode(start);
    let is_binary = |c: char| c.is_ascii_control() && !c.is_ascii_whitespace();
    let ascii = text.chars().filter(char::is_ascii).count();
    let foreign = text.chars().count() - ascii;
    // A run of one double can be free of control bytes, but then it has no line ends.
    let has_lines = text.contains(['\n', '\r']);
    !text.contains(is_binary) && ascii > foreign && (has_lines || foreign * 16 < ascii)
}

/// The text, with `\n` for every line end. A code page is taken for Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes)
            .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned),
    };
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    text.replace("\r\n", "\n").replace('\r', "\n")
}
