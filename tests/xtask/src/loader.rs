//! The file that each board's own loader takes, for flashing without a probe.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use ihex::Record;

use crate::{Board, Image};

/// Writes the .bin or .hex beside the image's ELF, and returns its path.
pub fn write_file(image: &Image) -> Result<PathBuf> {
    let (start, bytes) = image.flash()?;
    let (extension, contents) = match image.board() {
        Board::Stm32f405 => ("bin", bytes),
        Board::Microbit | Board::Hifive1 => ("hex", intel_hex(start, &bytes)?.into_bytes()),
    };
    let path = image.path().with_extension(extension);
    fs::write(&path, contents)?;
    Ok(path)
}

/// What to do with that file.
pub fn instructions(board: Board) -> &'static str {
    match board {
        Board::Stm32f405 => {
            "reset the board with BOOT0 high, then run dfu-util -a 0 -s 0x08000000:leave -D FILE"
        }
        Board::Microbit => "copy the file to the MICROBIT drive",
        Board::Hifive1 => "copy the file to the HiFive drive",
    }
}

fn intel_hex(start: u32, bytes: &[u8]) -> Result<String> {
    let mut records = Vec::new();
    let mut page = None;
    // Flash starts at a multiple of 16, so no record crosses a 64 KB page.
    for (address, value) in (start..).step_by(16).zip(bytes.chunks(16)) {
        let this_page = (address >> 16) as u16;
        if page.replace(this_page) != Some(this_page) {
            records.push(Record::ExtendedLinearAddress(this_page));
        }
        records.push(Record::Data {
            offset: address as u16,
            value: value.to_vec(),
        });
    }
    records.push(Record::EndOfFile);
    Ok(ihex::create_object_file_representation(&records)?)
}
