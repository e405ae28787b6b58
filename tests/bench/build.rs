//! Writes the memory map of the board that the target stands for.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(board, values(any()))");
    let (board, flash, flash_kb, ram, ram_kb) = match env::var("TARGET").as_deref() {
        Ok("thumbv7em-none-eabihf") => ("stm32f405", 0x0800_0000, 1024, 0x2000_0000_u32, 128),
        Ok("thumbv6m-none-eabi") => ("microbit", 0, 256, 0x2000_0000, 16),
        Ok("riscv32imac-unknown-none-elf") => ("hifive1", 0x2001_0000, 4032, 0x8000_0000, 16),
        _ => return Ok(()),
    };
    let mut map = format!(
        "MEMORY {{
            FLASH : ORIGIN = {flash:#x}, LENGTH = {flash_kb}K
            RAM : ORIGIN = {ram:#x}, LENGTH = {ram_kb}K
        }}\n"
    );
    if board == "hifive1" {
        for region in ["TEXT", "RODATA", "DATA", "BSS", "HEAP", "STACK"] {
            let is_constant = matches!(region, "TEXT" | "RODATA");
            let memory = if is_constant { "FLASH" } else { "RAM" };
            map += &format!("REGION_ALIAS(\"REGION_{region}\", {memory});\n");
        }
        map += "_hart_stack_size = 0;\n";
    }
    let folder = env::var("OUT_DIR").map_err(io::Error::other)?;
    fs::write(Path::new(&folder).join("memory.x"), map)?;
    println!("cargo::rustc-link-search={folder}");
    println!("cargo::rustc-cfg=board=\"{board}\"");
    Ok(())
}
