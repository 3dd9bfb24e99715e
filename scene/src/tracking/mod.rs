//! Where the head and the markers are: from a recording, or from a tracker over UDP.

mod columns;
mod convention;
mod packet;
mod pose;
mod receiver;
mod recording;
mod slot;
mod state;

pub use convention::{AngleUnit, Axes, Convention, LengthUnit, Origin, Senses};
pub use packet::Protocol;
pub use pose::Pose;
pub use receiver::{Counts, Receiver};
pub use recording::Recording;

use glam::DVec3;

/// The most markers that sources can follow.
const MAX_MARKERS: usize = 256;

/// Poses in the room. A live one gives its latest at any time; `None` means that there is no news.
/// No method allocates or waits.
pub trait Tracker: Send + Sync {
    /// The head, `seconds` into the sound.
    fn head(&self, seconds: f64) -> Option<Pose>;
    /// The markers' names.
    fn markers(&self) -> &[String];
    /// The marker with this index.
    fn marker(&self, index: usize, seconds: f64) -> Option<DVec3>;
    /// The seconds at which it ends, if it is a recording.
    fn end(&self) -> Option<f64> {
        None
    }
    /// The index of the marker with this [`marker_name`].
    fn find_marker(&self, name: &str) -> Option<usize> {
        self.markers().iter().position(|known| known == name)
    }
}

/// A marker's name in lower case, if a column and an OSC address can both hold it.
pub fn marker_name(text: &str) -> Result<String, &'static str> {
    let name = text.to_lowercase();
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return Err("a marker's name has letters, digits and _ only");
    }
    match columns::LEDS.contains(&name.as_str()) {
        true => Err("that name is one of the head's own markers; choose another"),
        false => Ok(name),
    }
}

/// Runs both protocols' parsers over `bytes`, for a fuzzer. Gives the poses that they came to.
pub fn fuzz_packet(bytes: &[u8]) -> Vec<Pose> {
    let pose = |protocol: Protocol| {
        let mut state = state::State::new(protocol.convention(), 1);
        state.take(&protocol.read(bytes, &["a".into()]).ok()?).ok()?;
        state.head()
    };
    Protocol::ALL.iter().copied().filter_map(pose).collect()
}
