//! Scene files, without their recordings.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = xtc_scene::Description::parse(bytes);
});
