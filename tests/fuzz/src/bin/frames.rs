//! The bytes reach a board as they are, and then twice as a message with a right CRC, which gets
//! past the framing. Each frame must draw one reply that the host can read.
#![no_main]

use std::convert::Infallible;

use equipoise::protocol::Receiver;
use equipoise_firmware::server::{Platform, Server};
use equipoise_firmware::{Counter, StackUse, server_for};

struct Stopped;

impl Counter for Stopped {
    const TICKS_PER_SECOND: u32 = 1;

    fn now(&self) -> u32 {
        0
    }
}

struct Port<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

impl embedded_io::ErrorType for Port<'_> {
    type Error = Infallible;
}

impl embedded_io::Read for Port<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        self.input.read(buffer)
    }
}

impl embedded_io::Write for Port<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.output.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(bytes);
    let sealed = cobs::encode_vec(&[bytes, &crc.to_le_bytes()].concat());
    let input = [bytes, &sealed, &sealed, &[]].join(&0);
    let mut port = Port {
        input: &input,
        output: Vec::new(),
    };
    let platform = Platform {
        name: "fuzz",
        counter: Stopped,
        stack_use: || StackUse { size: 1, peak: 1 },
    };
    let mut server: server_for!(variables: 3, rows: 2) = Server::new();
    server.serve(&mut port, &platform);

    let replies = |bytes: &[u8]| {
        let mut receiver = Receiver::<1024>::new();
        let is_reply = |&&byte: &&u8| {
            let frame = receiver.push(byte).and_then(Result::ok);
            frame.is_some_and(|frame| frame.reply().is_ok())
        };
        bytes.iter().filter(is_reply).count()
    };
    let frames = input.split(|&byte| byte == 0).filter(|it| !it.is_empty());
    assert_eq!(replies(&port.output), frames.count());
    // The host's reader must survive the same bytes.
    replies(&input);
});
