//! Turns a scene's bytes into text, however it was saved.

use anyhow::{Context, Result, bail};
use toml_parser::lexer::TokenKind;

/// A byte that is not UTF-8, in a place where its meaning matters.
pub struct Stray {
    /// The offset in the text of the U+FFFD that stands for it.
    pub at: usize,
    pub byte: u8,
}

/// Returns the text, and the first stray byte if there is one.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<Stray>)> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
        let text = text.ok().filter(|_| rest.is_empty()).context("its UTF-16 is damaged; save it again as UTF-8")?;
        Ok((text, None))
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => bail!("it is neither UTF-8 nor UTF-16; save it as UTF-8"),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // TOML starts with an ASCII character, so a zero beside it tells the byte order.
        [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [b'D', b'D', b'S', b' ', ..] => bail!("it is a DDS file, not a scene; `d3dcopy copy` takes those"),
        _ => Ok(utf8_or_code_page(bytes)),
    }
}

/// Which code page it is need not be known. In all of Windows', the second byte of a character is never `#` or a line
/// end, so a comment starts and ends as in ASCII.
fn utf8_or_code_page(bytes: &[u8]) -> (String, Option<Stray>) {
    let (mut text, mut strays) = (String::new(), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        if let Some(&byte) = chunk.invalid().first() {
            strays.push(Stray { at: text.len(), byte });
            text.push(char::REPLACEMENT_CHARACTER);
        }
    }
    if strays.is_empty() {
        return (text, None);
    }
    let mut comments =
        toml_parser::Source::new(&text).lex().filter(|token| token.kind() == TokenKind::Comment).peekable();
    let stray = strays.into_iter().find(|stray| {
        while comments.next_if(|comment| comment.span().end() <= stray.at).is_some() {}
        comments.peek().is_none_or(|comment| stray.at < comment.span().start())
    });
    (text, stray)
}
