//! Plays a stream through JACK or a sound device.
//!
//! [`AudioOutput::open`] comes first, because the filter is designed for the output's rate.

mod callback;
mod error;
mod file;
mod jack_host;
mod meters;
mod system_host;

pub use error::{DeviceError, PlaybackError, PortRole};
pub use jack_host::{JackPorts, list_jack_ports};
pub use meters::Meters;
pub use system_host::{DeviceInfo, list_devices};

use crate::{AudioHost, Limiter};
use callback::{AudioCallback, CallbackInput};
use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use system_host::SystemOutput;
use xtc_files::Input;
use xtc_host::Stream;
use xtc_scene::Renderer;
use xtc_scene::follow::Clock;

/// A device that asks for no sound for this long counts as gone.
const STALL_TIMEOUT: Duration = Duration::from_secs(10);

/// A host's own objects. The sound plays until they are dropped.
type HostHandle = Box<dyn Any>;

/// Which devices to use. Under JACK, a name is the start of two ports' names.
#[derive(Debug, Clone, Copy)]
pub struct Routing<'a> {
    /// What carries the sound.
    pub host: AudioHost,
    /// Whether a file or a scene will be played, so that no input device is needed.
    pub plays_file: bool,
    /// The device to record from. With `None`, JACK's input ports are left unconnected.
    pub input: Option<&'a str>,
    /// The device to play on, or `None` for the default. `none` leaves JACK's ports unconnected.
    pub output: Option<&'a str>,
}

/// What is played.
pub enum AudioInput {
    /// The input of the [`Routing`].
    Device,
    /// An audio file, which is resampled to the output's rate.
    File(Box<Input>),
    /// A scene, rendered at the output's rate.
    Scene(Box<Renderer>),
}

enum Connection {
    Jack(jack::Client),
    System(SystemOutput),
}

/// An output that is open, and not playing yet.
pub struct AudioOutput<'a> {
    connection: Connection,
    routing: Routing<'a>,
}

impl<'a> AudioOutput<'a> {
    /// Connects to the JACK server, or opens the output device.
    pub fn open(routing: Routing<'a>) -> Result<Self, DeviceError> {
        if routing.host != AudioHost::System {
            match jack_host::connect() {
                Ok(client) => return Ok(Self { connection: Connection::Jack(client), routing }),
                Err(error) if routing.host == AudioHost::Jack => return Err(error),
                Err(_) => {}
            }
        }
        // The default input is a microphone, which would feed back from the speakers.
        if !routing.plays_file && routing.input.is_none() {
            return Err(DeviceError::NoInput);
        }
        Ok(Self { connection: Connection::System(SystemOutput::open(routing.output)?), routing })
    }

    /// Whether it plays through JACK.
    pub fn is_jack(&self) -> bool {
        matches!(self.connection, Connection::Jack(_))
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> u32 {
        match &self.connection {
            Connection::Jack(client) => client.sample_rate(),
            Connection::System(output) => output.rate(),
        }
    }

    /// Plays `input` through `stream` and the limiter. `clock` counts the frames played.
    pub fn play(
        self,
        input: AudioInput,
        stream: Stream,
        clock: Clock,
    ) -> Result<Player, DeviceError> {
        let rate = self.rate();
        let meters = Arc::new(Meters::new(clock));
        let input = match input {
            AudioInput::Device => CallbackInput::InPlace,
            AudioInput::File(file) => {
                CallbackInput::Queue(file::spawn_reader(*file, rate, meters.clone()))
            }
            AudioInput::Scene(renderer) => CallbackInput::Scene(renderer),
        };
        let limiter = Limiter::new(rate);
        let callback = AudioCallback { input, stream, limiter, meters: meters.clone(), rate };
        let handle = match self.connection {
            Connection::Jack(client) => jack_host::start(client, callback, self.routing)?,
            Connection::System(output) => output.start(callback, self.routing.input)?,
        };
        Ok(Player { handle: Some(handle), meters, last_frames: 0, last_progress: Instant::now() })
    }
}

/// Sound that plays until this is dropped or stopped.
pub struct Player {
    handle: Option<HostHandle>,
    meters: Arc<Meters>,
    /// The frames played at the last check, and when that count last changed.
    last_frames: u64,
    last_progress: Instant,
}

impl Player {
    /// Its measurements.
    pub fn meters(&self) -> &Meters {
        &self.meters
    }

    /// Whether a file or a scene has ended, and the filter's `tail` frames have been heard too.
    pub fn has_finished(&self, tail: u64) -> bool {
        self.meters.frames_past_end.load(Relaxed) > tail + 2 * self.meters.latency()
    }

    /// Fails if the sound has stopped. Call it several times a second.
    ///
    /// After an error the device stays open until the process ends, because closing a dead device
    /// or the client of a dead server can block for ever.
    pub fn check(&mut self) -> Result<(), PlaybackError> {
        let frames = self.meters.frames();
        if frames != self.last_frames {
            self.last_frames = frames;
            self.last_progress = Instant::now();
        }
        let error = match self.meters.take_error() {
            Some(error) => error,
            None if self.meters.server_gone.load(Relaxed) => PlaybackError::JackServerGone,
            None if self.meters.diverged.load(Relaxed) => PlaybackError::Diverged,
            None if self.last_progress.elapsed() > STALL_TIMEOUT => PlaybackError::Stalled,
            None => return Ok(()),
        };
        std::mem::forget(self.handle.take());
        Err(error)
    }

    /// Ends the sound. The meters keep their last values.
    pub fn stop(&mut self) {
        self.handle = None;
    }
}
