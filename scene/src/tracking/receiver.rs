//! Listens to a tracker over UDP.

use super::packet::MAX_BYTES;
use super::slot::Slot;
use super::state::{Reading, State};
use super::{Convention, Pose, Protocol, Tracker};
use glam::{DQuat, DVec3};
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

/// The listening thread looks this often whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(100);

/// What has come in.
#[derive(Debug, Clone, Default)]
pub struct Counts {
    /// Packets that were used.
    pub taken: u64,
    /// Packets that were not.
    pub dropped: u64,
    /// Why the last of those was dropped.
    pub cause: String,
    /// When the last packet was used.
    pub heard: Option<Instant>,
}

/// A tracker's latest poses. It listens until it is dropped.
pub struct Receiver {
    /// Where it listens.
    pub address: SocketAddr,
    names: Vec<String>,
    head: Slot<7>,
    markers: Vec<Slot<3>>,
    /// Audio threads never take this.
    desk: Mutex<(State, Counts)>,
}

impl Receiver {
    /// Starts listening, for the head and for the markers with these `names`.
    pub fn bind(
        protocol: Protocol,
        address: SocketAddr,
        convention: Convention,
        names: &[String],
    ) -> io::Result<Arc<Self>> {
        let socket = UdpSocket::bind(address)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let receiver = Arc::new(Self {
            address: socket.local_addr()?,
            names: names.to_vec(),
            head: Slot::new(),
            markers: names.iter().map(|_| Slot::new()).collect(),
            desk: Mutex::new((State::new(convention, names.len()), Counts::default())),
        });
        let weak = Arc::downgrade(&receiver);
        let thread = std::thread::Builder::new().name("xtc-tracker".into());
        thread.spawn(move || listen(&socket, protocol, &weak))?;
        Ok(receiver)
    }

    /// What has come in so far.
    pub fn counts(&self) -> Counts {
        self.desk().1.clone()
    }

    /// Takes the head's pose for the seat.
    pub fn centre(&self) {
        _ = self.take(&mut self.desk().0, &[Reading::Centre]);
    }

    fn desk(&self) -> MutexGuard<'_, (State, Counts)> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn receive(&self, readings: Result<Vec<Reading>, String>) {
        let (state, counts) = &mut *self.desk();
        match readings.and_then(|readings| Ok(self.take(state, &readings)?)) {
            Ok(()) => (counts.taken, counts.heard) = (counts.taken + 1, Some(Instant::now())),
            Err(cause) => (counts.dropped, counts.cause) = (counts.dropped + 1, cause),
        }
    }

    fn take(&self, state: &mut State, readings: &[Reading]) -> Result<(), &'static str> {
        state.take(readings)?;
        if let Some(Pose { position: at, orientation: turn }) = state.head() {
            self.head.write([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w]);
        }
        for (index, slot) in self.markers.iter().enumerate() {
            state.marker(index).into_iter().for_each(|point| slot.write(point.into()));
        }
        Ok(())
    }
}

fn listen(socket: &UdpSocket, protocol: Protocol, receiver: &Weak<Receiver>) {
    let mut bytes = vec![0; MAX_BYTES + 1];
    loop {
        let received = socket.recv(&mut bytes);
        let Some(receiver) = receiver.upgrade() else { return };
        match received {
            Ok(size) => receiver.receive(protocol.read(&bytes[..size], &receiver.names)),
            Err(error) => {
                use ErrorKind::{Interrupted, TimedOut, WouldBlock};
                if !matches!(error.kind(), Interrupted | TimedOut | WouldBlock) {
                    receiver.receive(Err(error.to_string()));
                    // The fault may last, and must not take a whole core.
                    std::thread::sleep(Duration::from_millis(1));
                }
            }
        }
    }
}

impl Tracker for Receiver {
    fn head(&self, _: f64) -> Option<Pose> {
        let [x, y, z, turn @ ..] = self.head.read()?;
        Some(Pose { position: DVec3::new(x, y, z), orientation: DQuat::from_array(turn) })
    }

    fn markers(&self) -> &[String] {
        &self.names
    }

    fn marker(&self, index: usize, _: f64) -> Option<DVec3> {
        self.markers[index].read().map(DVec3::from)
    }
}
