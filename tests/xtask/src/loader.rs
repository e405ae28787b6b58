//! The file that each board's own loader takes, for flashing without a probe.

use std::path::PathBuf;

use anyhow::Result;
use ihex::Record;

use crate::process::replace_file;
use crate::{Board, Image};

const RP2040_FAMILY: u32 = 0xE48B_FF56;
const RP2350_SECURE_ARM_FAMILY: u32 = 0xE48B_FF59;

/// Writes the .bin, .hex or .uf2 beside the image's ELF, and returns its path.
pub fn write_file(image: &Image) -> Result<PathBuf> {
    let (start, bytes) = image.flash()?;
    let (extension, contents) = match image.board() {
        Board::Stm32f405 => ("bin", bytes),
        Board::Microbit | Board::Hifive1 => ("hex", intel_hex(start, &bytes)?.into_bytes()),
        Board::Pico => ("uf2", uf2(start, &bytes, RP2040_FAMILY)),
        Board::Pico2 => ("uf2", uf2(start, &bytes, RP2350_SECURE_ARM_FAMILY)),
    };
    let path = image.path().with_extension(extension);
    replace_file(&path, &contents)?;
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
        Board::Pico => {
            "hold BOOTSEL as you plug the board in, and copy the file to the RPI-RP2 drive"
        }
        Board::Pico2 => {
            "hold BOOTSEL as you plug the board in, and copy the file to the RP2350 drive"
        }
    }
}

/// Microsoft's USB Flashing Format: each page of flash in a 512-byte block that says where it goes.
fn uf2(start: u32, bytes: &[u8], family: u32) -> Vec<u8> {
    const PAGE: u32 = 256;
    const OPENING: [u32; 2] = [0x0A32_4655, 0x9E5D_5157];
    const CLOSING: u32 = 0x0AB1_6F30;
    const HAS_FAMILY: u32 = 0x2000;

    let pages = bytes.chunks(PAGE as usize);
    let count = pages.len() as u32;
    let block = |(index, page): (u32, &[u8])| {
        let fields = [HAS_FAMILY, start + index * PAGE, PAGE, index, count, family];
        let head = OPENING.into_iter().chain(fields);
        let mut block: Vec<u8> = head.flat_map(u32::to_le_bytes).collect();
        block.extend(page);
        block.resize(512 - size_of_val(&CLOSING), 0);
        block.extend(CLOSING.to_le_bytes());
        block
    };
    (0..).zip(pages).flat_map(block).collect()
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
