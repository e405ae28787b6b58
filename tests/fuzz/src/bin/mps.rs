//! The bytes are a QPS or MPS file.
#![no_main]

use equipoise_fuzz::{accepted, read_and_solve};
use equipoise_host::front::Format;
use equipoise_host::syntax::text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(text) = accepted(text::decode(bytes)) {
        read_and_solve(&text, Format::Qps);
    }
});
