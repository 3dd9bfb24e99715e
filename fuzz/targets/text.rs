//! Columns of text, whose reading depends on the number of channels.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for channels in [1, 2] {
        let _ = xtc_files::matrix::table::parse(bytes, channels);
    }
});
