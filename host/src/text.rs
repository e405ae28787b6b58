//! Reads text files as people save them. Every reader starts here, and so sees only UTF-8 and `\n`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

/// The largest input, in bytes.
pub const MAX_BYTES: u64 = 128 << 20;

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

/// Reads a file, or standard input for `-`. Errors name the file.
pub fn read(path: &Path) -> Result<String> {
    read_bytes(path)
        .and_then(|bytes| decode(&bytes))
        .with_context(|| name(path))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let too_large = || format!("larger than the limit of {} MiB", MAX_BYTES >> 20);
    let source: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin().lock())
    } else {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a folder, not a file");
        ensure!(metadata.len() <= MAX_BYTES, too_large());
        Box::new(file)
    };
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, too_large());
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("the encoding is UTF-32; save the file as UTF-8")
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
            bail!("the file is compressed; unpack it first")
        }
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes)?,
    };
    ensure!(!text.contains('\0'), "not a text file: it holds a NUL byte");
    // Old Windows tools end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String> {
    String::from_utf8(bytes.to_vec()).map_err(|error| {
        let (valid, rest) = bytes.split_at(error.utf8_error().valid_up_to());
        let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
        anyhow!(
            "line {line}: byte {:#04x} is not UTF-8; save the file with the UTF-8 encoding",
            rest[0]
        )
    })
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
    use super::decode;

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
