//! OSC and opentrack packets.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for pose in xtc_scene::tracking::fuzz_packet(bytes) {
        assert!(pose.position.is_finite() && pose.orientation.is_normalized());
    }
});
