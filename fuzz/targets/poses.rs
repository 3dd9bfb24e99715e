//! Recordings of poses.
#![no_main]

use xtc_scene::tracking::{Convention, Origin, Recording, Tracker};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let convention = Convention { origin: Origin::First, ..Convention::default() };
    if let Ok(recording) = Recording::parse(bytes, convention) {
        let pose = recording.head(0.6);
        assert!(pose.is_none_or(|it| it.position.is_finite() && it.orientation.is_normalized()));
    }
});
