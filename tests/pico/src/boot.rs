//! What the chips' ROMs do with a file: the emulators come with no ROM.

use anyhow::{Result, ensure};
use crc::{CRC_32_MPEG_2, Crc};

use crate::memory::FLASH;

const BLOCK: usize = 512;
const PAGE: usize = 256;
const MAGIC: [u32; 3] = [0x0A32_4655, 0x9E5D_5157, 0x0AB1_6F30];
const HAS_FAMILY: u32 = 0x2000;
/// The window in which the chips see their flash.
const MOST_FLASH: usize = 16 << 20;

/// The flash after this UF2 file has been copied to the board.
pub fn flash_from(uf2: &[u8], family: u32) -> Result<Vec<u8>> {
    let (blocks, rest) = uf2.as_chunks::<BLOCK>();
    ensure!(!blocks.is_empty() && rest.is_empty(), "not a UF2 file");
    let mut flash = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        let words = words(block);
        let (address, size) = (words[3], words[4] as usize);
        ensure!([words[0], words[1], words[127]] == MAGIC, "not a UF2 file");
        let is_ours = (words[2], words[7]) == (HAS_FAMILY, family);
        ensure!(is_ours, "block {index} is for another chip");
        let is_counted = (words[5] as usize, words[6] as usize) == (index, blocks.len());
        ensure!(is_counted, "block {index} is misnumbered");
        let offset = address.wrapping_sub(FLASH) as usize;
        let is_page = size == PAGE && offset.is_multiple_of(PAGE) && offset < MOST_FLASH;
        ensure!(is_page, "block {index} is no page of flash");
        flash.resize(flash.len().max(offset + PAGE), 0xFF);
        flash[offset..][..PAGE].copy_from_slice(&block[32..][..PAGE]);
    }
    Ok(flash)
}

/// The address of the vector table, which follows a second-stage loader that ends in its own CRC.
pub fn rp2040_vectors(flash: &[u8]) -> Result<u32> {
    let (loader, checksum) = flash[..PAGE].split_at(PAGE - 4);
    let expected = Crc::<u32>::new(&CRC_32_MPEG_2).checksum(loader);
    let is_sound = checksum == expected.to_le_bytes();
    ensure!(is_sound, "the image has no second-stage loader");
    Ok(FLASH + PAGE as u32)
}

/// The address of the vector table. The first 4 KB must define the image as a secure Arm program.
pub fn rp2350_vectors(flash: &[u8]) -> Result<u32> {
    const DEFINITION: [u32; 5] = [0xFFFF_DED3, 0x1021_0142, 0x0000_01FF, 0, 0xAB12_3579];
    let start = words(&flash[..flash.len().min(4096)]);
    let is_defined = start.windows(5).any(|block| block == DEFINITION);
    ensure!(is_defined, "the image has no definition block");
    Ok(FLASH)
}

fn words(bytes: &[u8]) -> Vec<u32> {
    let words = bytes.as_chunks().0.iter();
    words.map(|&word| u32::from_le_bytes(word)).collect()
}
