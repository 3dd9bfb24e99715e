#![no_main]
//! Cue sheets and playlists. With no path changed, no byte may change.

use xtc_files::Listing::{Cue, M3u, Pls, Xml};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for listing in [Cue, M3u, Pls, Xml] {
        assert_eq!(listing.rewrite(bytes, &|_| None), bytes);
        listing.rewrite(bytes, &|path| Some(format!("{path}.flac")));
    }
});
