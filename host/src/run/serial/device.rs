//! Opening a serial device or an emulator's pseudo-terminal.

use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serialport::SerialPort;

use super::link::BAUD;
use crate::syntax::words::one_line;

/// Opens the device, with reads that time out soon.
pub fn open(device: &str) -> Result<Box<dyn SerialPort>> {
    ensure!(
        !Path::new(device).is_file(),
        "{} is a file, not a serial port",
        one_line(device)
    );
    let real_path = fs::canonicalize(device).unwrap_or_else(|_| device.into());
    let baud = baud_for(&real_path.to_string_lossy(), env::consts::OS);
    let port = serialport::new(device, baud).timeout(Duration::from_millis(20));
    port.open()
        .with_context(|| format!("cannot open the serial port {}", one_line(device)))
}

/// macOS refuses to set the rate of a pseudo-terminal, and there zero means to leave it alone.
fn baud_for(path: &str, system: &str) -> u32 {
    let number = path.strip_prefix("/dev/ttys");
    let is_pseudo_terminal = number.is_some_and(|number| number.parse::<u32>().is_ok());
    if system == "macos" && is_pseudo_terminal {
        0
    } else {
        BAUD
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_pseudo_terminal_on_macos_gets_no_rate() {
        assert_eq!(baud_for("/dev/ttys004", "macos"), 0);
        for (path, system) in [
            ("/dev/tty.usbmodem1101", "macos"),
            ("/dev/cu.usbserial-10", "macos"),
            ("/dev/ttys004", "linux"),
            ("/dev/pts/4", "linux"),
        ] {
            assert_eq!(baud_for(path, system), BAUD, "{path}");
        }
    }
}
