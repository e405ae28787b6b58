//! Reads a firmware's defmt log, in version 4 of its wire format.
//!
//! Building the crate `defmt-decoder` would be a fifth of a first `cargo xtask demo`. This reads
//! only the kinds of argument that the firmware logs, and refuses any other.
//!
//! A frame is the address of a format string, and then its arguments in little-endian. The strings
//! are not in the flash: each is the name, in JSON, of a symbol at that address.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use defmt_parser::{Fragment, ParserMode, Type};
use serde::Deserialize;

use crate::Image;

/// The symbols by which an image says how it writes its log.
const DIALECT: [&str; 2] = ["_defmt_version_ = 4", "_defmt_encoding_ = rzcobs"];

#[derive(Deserialize)]
struct Symbol {
    tag: String,
    data: String,
}

/// Turns the `frames` that `image` logged into lines of text. A last frame that is cut is left out.
pub fn decode(image: &Image, frames: &[u8]) -> Result<String> {
    let symbols = image.symbols()?;
    for mark in DIALECT {
        ensure!(symbols.contains(&mark), "the image has no `{mark}`");
    }
    let mut strings = HashMap::new();
    for name in symbols {
        if let Ok(symbol) = serde_json::from_str::<Symbol>(name) {
            strings.insert(image.address_of(name)?, symbol);
        }
    }
    let whole = frames.split(|&byte| byte == 0).rev().skip(1);
    let mut lines = Vec::new();
    for frame in whole.filter(|frame| !frame.is_empty()) {
        let line = unstuff(frame).and_then(|bytes| {
            let (strings, bytes) = (&strings, &bytes[..]);
            Reader { strings, bytes }.tagged_value()
        });
        lines.push(line.context("the log holds a malformed defmt frame")? + "\n");
    }
    Ok(lines.into_iter().rev().collect())
}

/// Puts a frame's zeros back. It is read from its end, where a code byte says what comes before.
fn unstuff(frame: &[u8]) -> Result<Vec<u8>> {
    let (mut source, mut bytes) = (frame.iter().rev().copied(), Vec::new());
    while let Some(code) = source.next() {
        let are_zero: Vec<bool> = match code {
            ..0x80 => (0..7).rev().map(|bit| code >> bit & 1 == 1).collect(),
            0x80..0xFF => (0..=code - 0x80 + 7).map(|place| place == 0).collect(),
            0xFF => vec![false; 134],
        };
        for is_zero in are_zero {
            let byte = if is_zero { Some(0) } else { source.next() };
            bytes.push(byte.context("its beginning is missing")?);
        }
    }
    bytes.reverse();
    Ok(bytes)
}

struct Reader<'a> {
    strings: &'a HashMap<u32, Symbol>,
    bytes: &'a [u8],
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.bytes.split_off(..count).context("it ends too soon")
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        Ok(self.take(N)?.try_into()?)
    }

    fn word(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn tag(&mut self) -> Result<&'a Symbol> {
        let address = u16::from_le_bytes(self.array()?).into();
        self.strings.get(&address).context("its format is unknown")
    }

    fn tagged_value(&mut self) -> Result<String> {
        let format = self.tag()?;
        self.value(format)
    }

    fn value(&mut self, Symbol { tag, data }: &Symbol) -> Result<String> {
        let mut format = &data[..];
        // The format of an enum lists its variants, and a byte chooses.
        if matches!(&tag[..], "defmt_derived" | "defmt_prim") && format.contains('|') {
            let [variant] = self.array()?;
            let chosen = format.split('|').nth(variant.into());
            format = chosen.context("its variant is unknown")?;
        }
        let fragments = defmt_parser::parse(format, ParserMode::ForwardsCompatible)?;
        let text = |fragment| match fragment {
            Fragment::Literal(text) => Ok(text.into_owned()),
            Fragment::Parameter(parameter) => self.argument(parameter.ty),
        };
        fragments.into_iter().map(text).collect()
    }

    fn argument(&mut self, kind: Type) -> Result<String> {
        Ok(match kind {
            Type::Bool => (self.array()? != [0]).to_string(),
            Type::U8 => u8::from_le_bytes(self.array()?).to_string(),
            Type::U32 | Type::Usize => self.word()?.to_string(),
            // The shortest text that reads back as the same number.
            Type::F32 => format!("{:?}", f32::from_bits(self.word()?)),
            Type::Str => {
                let len = self.word()?;
                str::from_utf8(self.take(len as usize)?)?.to_owned()
            }
            Type::Format => self.tagged_value()?,
            Type::FormatSlice => {
                let (len, format) = (self.word()?, self.tag()?);
                let entries = (0..len).map(|_| self.value(format));
                format!("[{}]", entries.collect::<Result<Vec<_>>>()?.join(", "))
            }
            other => bail!("it has an argument of the kind {other:?}, which is not read here"),
        })
    }
}
