//! Octave's text format.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = xtc_files::matrix::octave::parse(bytes);
});
