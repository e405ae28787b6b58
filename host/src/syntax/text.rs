//! Reads text files as people save them. Every reader starts here, and so sees only UTF-8 and `\n`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

/// The largest input, in bytes.
pub const MAX_BYTES: u64 = 128 << 20;

/// What Windows-1252 has from 0x80 to 0x9f. Its other bytes stand for their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Whether `path` is `-`, which stands for standard input.
pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call `path`.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// The extension of `path` in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// Reads a Unicode file, or standard input for `-`. Errors name the file. If `is_allowed` says so of
/// the text, a byte that is not UTF-8 is taken as Windows-1252, which holds ISO-8859-1. Formats older
/// than Unicode need that.
pub fn read_allowing_latin(path: &Path, is_allowed: impl FnOnce(&str) -> bool) -> Result<String> {
    read_bytes(path)
        .and_then(|bytes| decode_allowing_latin(bytes, is_allowed))
        .with_context(|| name(path))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let too_large = || format!("larger than the limit of {} MiB", MAX_BYTES >> 20);
    let mut bytes = Vec::new();
    let source: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin().lock())
    } else {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a folder, not a file");
        ensure!(metadata.len() <= MAX_BYTES, too_large());
        bytes.reserve_exact(metadata.len() as usize);
        Box::new(file)
    };
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, too_large());
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    decode_allowing_latin(bytes.to_vec(), |_| false)
}

/// Works in place where it can, since a file may be a quarter of the memory at hand.
fn decode_allowing_latin(bytes: Vec<u8>, is_allowed: impl FnOnce(&str) -> bool) -> Result<String> {
    let mut bytes = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("the encoding is UTF-32; save the file as UTF-8")
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] | [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..] => {
            bail!("the file is compressed; unpack it first")
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(&bytes, u16::from_le_bytes)?.into_bytes(),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(&bytes, u16::from_be_bytes)?.into_bytes(),
        _ => bytes,
    };
    ensure!(!bytes.contains(&0), "not a text file: it holds a NUL byte");
    tidy(&mut bytes);
    String::from_utf8(bytes).or_else(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let text = utf8_or_latin(error.as_bytes());
        ensure!(
            is_allowed(&text),
            "line {}: byte {:#04x} is not UTF-8; save the file with the UTF-8 encoding",
            1 + valid.iter().filter(|&&byte| byte == b'\n').count(),
            rest[0]
        );
        Ok(text)
    })
}

/// Drops byte-order marks, and the Ctrl-Z with which old Windows tools end a file, and makes every
/// line end in `\n`.
fn tidy(bytes: &mut Vec<u8>) {
    let mark = "\u{feff}".as_bytes();
    let marks = bytes.chunks(mark.len()).take_while(|&start| start == mark);
    bytes.drain(..marks.count() * mark.len());
    while bytes.pop_if(|last| *last == 0x1a).is_some() {}
    if bytes.contains(&b'\r') {
        let mut previous = 0;
        bytes.retain_mut(|byte| {
            let is_second_half = (previous, *byte) == (b'\r', b'\n');
            previous = *byte;
            if *byte == b'\r' {
                *byte = b'\n';
            }
            !is_second_half
        });
    }
}

fn utf8_or_latin(bytes: &[u8]) -> String {
    let latin = |&byte: &u8| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(latin));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    ensure!(odd_byte.is_empty(), "the UTF-16 text ends in mid-character");
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .context("the text is not valid UTF-16")
}

#[cfg(test)]
mod tests {
    use super::{decode, decode_allowing_latin};

    #[test]
    fn latin_bytes_are_read_beside_utf8_where_that_is_allowed() {
        let text = decode_allowing_latin(b"caf\xe9 \x80\x85 caf\xc3\xa9\r\n".into(), |_| true);
        assert_eq!(text.unwrap(), "café €… café\n");
    }

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        for saved in ["a é\nb\n", "\u{feff}a é\r\nb\r\n", "a é\rb\r\u{1a}"] {
            let utf16 = |unit: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(unit).collect();
            for bytes in [
                Vec::from(saved),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
            ] {
                assert_eq!(decode(&bytes).unwrap(), "a é\nb\n");
            }
        }
    }

    #[test]
    fn what_cannot_be_decoded_is_named() {
        for (bytes, cause) in [
            (&b"ab\ncaf\xe9"[..], "line 2: byte 0xe9 is not UTF-8"),
            (b"\xff\xfea", "mid-character"),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
            (b"\x1f\x8b\x08", "compressed"),
            (b"ab\0", "NUL"),
        ] {
            let message = decode(bytes).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
