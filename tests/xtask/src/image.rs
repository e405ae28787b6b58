//! A linked firmware image: building it, and reading what is in it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{LittleEndian, Object, ObjectSection, ObjectSymbol, SectionKind};

use crate::Board;
use crate::process::{build_binary, lock, replace_file, target_folder};
use crate::toolchain::cross_cargo;

/// An ELF file for one board.
pub struct Image {
    board: Board,
    path: PathBuf,
    elf: Vec<u8>,
}

impl Image {
    /// One of the board's own programs, as it is flashed: it logs over RTT.
    pub fn for_flashing(board: Board, program: &str) -> Result<Self> {
        Self::build(board, &board.folder(), program, &[])
    }

    /// One of the board's own programs, logging and exiting through semihosting.
    pub fn for_emulator(board: Board, program: &str) -> Result<Self> {
        Self::build(board, &board.folder(), program, &["emulator"])
    }

    /// Builds the binary `program` of the crate in `folder`.
    pub fn build(board: Board, folder: &Path, program: &str, features: &[&str]) -> Result<Self> {
        Self::build_as(board, folder, program, features, program)
    }

    /// The same, with this `name` in the image's file name.
    pub(crate) fn build_as(
        board: Board,
        folder: &Path,
        program: &str,
        features: &[&str],
        name: &str,
    ) -> Result<Self> {
        let mut build = cross_cargo(board, "build", folder)?;
        build.args(["--bin", program, "--features", &features.join(",")]);

        // Cargo has one output path for all features, so each variant is copied to its own.
        let _one_at_a_time = lock("image")?;
        let elf = fs::read(build_binary(&mut build)?)?;
        let images = target_folder().join("images");
        let name = [&[board.name(), name], features].concat().join("-");
        let path = images.join(name).with_extension("elf");
        fs::create_dir_all(images)?;
        replace_file(&path, &elf)?;
        let image = Self { board, path, elf };
        if board == Board::Hifive1
            && let Some(address) = image.first_reservation()?
        {
            bail!(
                "{program} has an lr or sc instruction at {address:#x}, on which the FE310 traps: \
                 use a critical section in place of compare-and-swap"
            );
        }
        Ok(image)
    }

    /// Reads an ELF file that has been built for `board`.
    pub fn open(board: Board, path: &Path) -> Result<Self> {
        let (path, elf) = (path.to_owned(), fs::read(path)?);
        Ok(Self { board, path, elf })
    }

    /// The board that it was built for.
    pub fn board(&self) -> Board {
        self.board
    }

    /// The ELF file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names of its symbols, mangled.
    pub fn symbols(&self) -> Result<Vec<&str>> {
        Ok(self
            .parse()?
            .symbols()
            .map(|symbol| symbol.name())
            .collect::<Result<_, _>>()?)
    }

    /// The address of the symbol called `name`.
    pub fn address_of(&self, name: &str) -> Result<u32> {
        let elf = self.parse()?;
        let symbol = elf.symbol_by_name(name);
        Ok(symbol
            .with_context(|| format!("the image has no {name}"))?
            .address() as u32)
    }

    /// The bytes of RAM that its statics take.
    pub fn static_ram(&self) -> Result<u64> {
        let elf = self.parse()?;
        let sections = [".data", ".bss", ".uninit"].map(|name| elf.section_by_name(name));
        Ok(sections
            .iter()
            .flatten()
            .map(|section| section.size())
            .sum())
    }

    /// The address of its first byte in flash, and all the bytes from there.
    pub fn flash(&self) -> Result<(u32, Vec<u8>)> {
        let elf = self.parse()?;
        let mut segments = Vec::new();
        for header in elf.elf_program_headers() {
            // A segment at offset 0 holds the ELF's own headers, which are no part of the program.
            let is_loaded =
                header.p_type(LittleEndian) == PT_LOAD && header.p_offset(LittleEndian) != 0;
            let data = header
                .data(LittleEndian, &*self.elf)
                .ok()
                .context("a segment is cut off")?;
            if is_loaded && !data.is_empty() {
                segments.push((header.p_paddr(LittleEndian), data));
            }
        }
        segments.sort();
        let start = segments.first().context("the image is empty")?.0;
        let mut bytes = Vec::new();
        for (address, data) in segments {
            let offset = (address - start) as usize;
            ensure!(
                offset < 16 << 20,
                "the segment at {address:#x} is outside the flash"
            );
            bytes.resize(offset, 0xFF);
            bytes.extend(data);
        }
        Ok((start, bytes))
    }

    /// The address of a RISC-V image's first load-reserved or store-conditional. Its target allows
    /// them and QEMU runs them, but of the atomics the FE310 has only the `amo` instructions.
    fn first_reservation(&self) -> Result<Option<u64>> {
        const ATOMIC_OPCODE: u8 = 0b010_1111;
        const LR_AND_SC: [u8; 2] = [0b00010, 0b00011];
        let elf = self.parse()?;
        for section in elf.sections().filter(|it| it.kind() == SectionKind::Text) {
            let (code, mut offset) = (section.data()?, 0);
            while let Some(&[low, _, _, high]) = code.get(offset..offset + 4) {
                if low & 0x7F == ATOMIC_OPCODE && LR_AND_SC.contains(&(high >> 3)) {
                    return Ok(Some(section.address() + offset as u64));
                }
                let is_compressed = low & 0b11 != 0b11;
                offset += if is_compressed { 2 } else { 4 };
            }
        }
        Ok(None)
    }

    fn parse(&self) -> Result<ElfFile32<'_, LittleEndian>> {
        ElfFile32::parse(&*self.elf).with_context(|| format!("cannot read {}", self.path.display()))
    }
}
