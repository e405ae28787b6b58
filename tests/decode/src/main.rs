//! `decode ELF`: reads defmt frames on standard input and prints one line for each.

use std::io::{self, Read};
use std::{env, fs};

use anyhow::{Context, Result, bail};
use defmt_decoder::{DecodeError, Table};

fn main() -> Result<()> {
    let path = env::args_os()
        .nth(1)
        .context("usage: decode ELF < FRAMES")?;
    let table = Table::parse(&fs::read(path)?)?.context("the image has no defmt table")?;
    let mut frames = Vec::new();
    io::stdin().read_to_end(&mut frames)?;

    let mut decoder = table.new_stream_decoder();
    decoder.received(&frames);
    loop {
        match decoder.decode() {
            Ok(frame) => println!("{}", frame.display_message()),
            Err(DecodeError::UnexpectedEof) => return Ok(()),
            Err(DecodeError::Malformed) => bail!("the log holds a malformed defmt frame"),
        }
    }
}
