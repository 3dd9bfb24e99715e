//! JACK, and PipeWire's JACK.

use super::callback::AudioCallback;
use super::{DeviceError, HostHandle, Meters, PortRole, Routing};
use jack::{
    AudioIn, AudioOut, Client, ClientOptions, Control, LatencyType, Port, PortFlags, ProcessScope,
};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const AUDIO_PORT_TYPE: &str = "32 bit float mono audio";

/// The names of the server's audio ports.
#[derive(Debug, Clone)]
pub struct JackPorts {
    /// Those that sound can be taken from.
    pub sources: Vec<String>,
    /// Those that sound can be played on.
    pub sinks: Vec<String>,
}

/// Asks the server for its ports.
pub fn list_jack_ports() -> Result<JackPorts, DeviceError> {
    let client = connect()?;
    let sources = ports(&client, PortFlags::IS_OUTPUT);
    Ok(JackPorts { sources, sinks: ports(&client, PortFlags::IS_INPUT) })
}

pub(super) fn connect() -> Result<Client, DeviceError> {
    // The crate panics if it is asked anything without its library.
    jack::jack_sys::library().map_err(|_| DeviceError::JackNotInstalled)?;
    jack::set_logger(jack::LoggerType::None);
    match Client::new("xtc", ClientOptions::NO_START_SERVER) {
        Ok((client, _status)) => Ok(client),
        Err(_) => Err(DeviceError::NoJackServer),
    }
}

fn ports(client: &Client, flags: PortFlags) -> Vec<String> {
    client.ports(None, Some(AUDIO_PORT_TYPE), flags)
}

/// The first two ports whose names start with `name`.
fn find_pair(client: &Client, role: PortRole, name: &str) -> Result<Vec<String>, DeviceError> {
    // Our input comes from another client's output.
    let flags = if role == PortRole::Input { PortFlags::IS_OUTPUT } else { PortFlags::IS_INPUT };
    let found: Vec<_> =
        ports(client, flags).into_iter().filter(|port| port.starts_with(name)).take(2).collect();
    match found.len() {
        2 => Ok(found),
        _ => Err(DeviceError::NoSuchPorts { role, name: name.into() }),
    }
}

pub(super) fn start(
    client: Client,
    callback: AudioCallback,
    routing: Routing,
) -> Result<HostHandle, DeviceError> {
    let sources = match routing.input {
        Some(name) => find_pair(&client, PortRole::Input, name)?,
        None => Vec::new(),
    };
    let sinks = match routing.output {
        Some("none") => Vec::new(),
        Some(name) => find_pair(&client, PortRole::Output, name)?,
        None => ports(&client, PortFlags::IS_INPUT | PortFlags::IS_PHYSICAL),
    };
    let input = |name| client.register_port(name, AudioIn::default());
    let inputs = [input("in_left")?, input("in_right")?];
    let output = |name| client.register_port(name, AudioOut::default());
    let outputs = [output("out_left")?, output("out_right")?];

    let meters = callback.meters.clone();
    let processor = JackProcessor { inputs, outputs, callback };
    let active = client.activate_async(JackNotifications(meters.clone()), processor)?;
    let client = active.as_client();
    let own = client.name();
    for (side, source) in ["left", "right"].into_iter().zip(&sources) {
        client.connect_ports_by_name(source, &format!("{own}:in_{side}"))?;
    }
    for (side, sink) in ["left", "right"].into_iter().zip(&sinks) {
        client.connect_ports_by_name(&format!("{own}:out_{side}"), sink)?;
    }
    let sink = sinks.first().and_then(|name| client.port_by_name(name));
    let playback = sink.map_or(0, |port| port.get_latency_range(LatencyType::Playback).1);
    meters.latency.store(playback.max(client.buffer_size()), Relaxed);
    Ok(Box::new(active))
}

struct JackProcessor {
    inputs: [Port<AudioIn>; 2],
    outputs: [Port<AudioOut>; 2],
    callback: AudioCallback,
}

impl jack::ProcessHandler for JackProcessor {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let [left, right] = self.outputs.each_mut().map(|port| port.as_mut_slice(scope));
        left.copy_from_slice(self.inputs[0].as_slice(scope));
        right.copy_from_slice(self.inputs[1].as_slice(scope));
        self.callback.process(left, right);
        Control::Continue
    }
}

struct JackNotifications(Arc<Meters>);

#[allow(unsafe_code)]
impl jack::NotificationHandler for JackNotifications {
    // SAFETY: JACK asks this to be as careful as a signal handler, so it only sets a flag.
    unsafe fn shutdown(&mut self, _: jack::ClientStatus, _: &str) {
        self.0.server_gone.store(true, Relaxed);
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.0.dropouts.fetch_add(1, Relaxed);
        Control::Continue
    }
}
