//! The parts of audio input that are our own, in front of the third-party decoders.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| xtc_files::fuzz_decoders(bytes));
