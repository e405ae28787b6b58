//! A chip with its UART on a pseudo-terminal, and its reset button and probe on standard input.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use serialport::{SerialPort, TTYPort};

use crate::chip::Chip;

/// The instructions between two looks at the outside: well under a millisecond's work.
const SLICE: u32 = 10_000;
/// After so many polls of an empty UART the firmware is only waiting, and so may the emulator.
const IDLE_POLLS: u32 = 100;
const IDLE_PAUSE: Duration = Duration::from_millis(50);

enum Event {
    Received(Vec<u8>),
    Command(String),
    End,
}

pub fn serve<C: Chip>(flash: &[u8]) -> Result<()> {
    let mut chip = C::boot(flash)?;
    // The far end is held open, since reading a terminal that nobody has open is an error.
    let (mut line, far_end) = TTYPort::pair()?;
    println!("{}", far_end.name().context("the terminal has no name")?);
    let (sender, events) = mpsc::channel();
    listen(line.try_clone_native()?, sender);

    loop {
        (0..SLICE).for_each(|_| chip.step());
        let memory = chip.memory();
        // As on a wire, bytes that nobody takes are lost.
        let _ = line.write_all(&std::mem::take(&mut memory.transmitted));
        let is_idle = memory.polls_in_vain > IDLE_POLLS && memory.received.is_empty();
        match events.recv_timeout(if is_idle { IDLE_PAUSE } else { Duration::ZERO }) {
            Ok(Event::Received(bytes)) => memory.received.extend(bytes),
            Ok(Event::Command(command)) => obey(&command, &mut chip, flash)?,
            Ok(Event::End) => return Ok(()),
            Err(_) => {}
        }
    }
}

fn obey<C: Chip>(command: &str, chip: &mut C, flash: &[u8]) -> Result<()> {
    let mut reply = String::new();
    match command.split(' ').collect::<Vec<_>>()[..] {
        ["reset"] => *chip = C::boot(flash)?,
        ["memory", address, length] => {
            let bytes = chip.memory().bytes(address.parse()?, length.parse()?);
            reply.extend(bytes.unwrap_or_default().iter().map(|b| format!("{b} ")));
        }
        _ => bail!("there is no command `{command}`"),
    }
    println!("{reply}");
    Ok(())
}

fn listen(mut line: TTYPort, events: Sender<Event>) {
    let commands = events.clone();
    thread::spawn(move || {
        let lines = io::stdin().lines().map_while(Result::ok);
        let mut all = lines.map(Event::Command).chain([Event::End]);
        all.try_for_each(|event| commands.send(event))
    });
    thread::spawn(move || {
        let mut bytes = [0; 4096];
        loop {
            match line.read(&mut bytes) {
                Ok(count) => events.send(Event::Received(bytes[..count].to_vec()))?,
                Err(error) if error.kind() == ErrorKind::TimedOut => {}
                Err(_) => return events.send(Event::End),
            }
        }
    });
}
