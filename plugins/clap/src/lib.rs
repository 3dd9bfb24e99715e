//! xtc as a CLAP plugin.

mod designer;
mod parameters;

use clack_extensions::audio_ports::*;
use clack_extensions::latency::{HostLatency, PluginLatency, PluginLatencyImpl};
use clack_extensions::params::*;
use clack_extensions::state::{PluginState, PluginStateImpl};
use clack_plugin::events::event_types::ParamValueEvent;
use clack_plugin::plugin::features;
use clack_plugin::prelude::*;
use clack_plugin::stream::{InputStream, OutputStream};
use parameters::{BYPASS, GAIN, METHOD, PARAMETERS, ParameterValues};
use std::cell::Cell;
use std::ffi::CStr;
use std::io::{Read, Write};
use std::sync::Arc;
use xtc_live::DesignThread;

const MAX_STATE_BYTES: u64 = 1 << 16;

/// The plugin.
pub struct Xtc;

/// What all of the plugin's threads share.
pub struct Shared(Arc<ParameterValues>);

/// The main thread's part.
pub struct MainThread<'a> {
    host: HostMainThreadHandle<'a>,
    shared: &'a Shared,
    latency: Cell<u32>,
}

/// The audio thread's part.
pub struct AudioProcessor<'a> {
    host: HostAudioProcessorHandle<'a>,
    shared: &'a Shared,
    stream: xtc::Stream,
    designer: DesignThread,
    /// The latency that the host knows of, or has been asked to restart for.
    latency: u32,
}

impl Plugin for Xtc {
    type AudioProcessor<'a> = AudioProcessor<'a>;
    type Shared<'a> = Shared;
    type MainThread<'a> = MainThread<'a>;

    fn declare_extensions(builder: &mut PluginExtensions<Self>, _: Option<&Shared>) {
        builder
            .register::<PluginAudioPorts>()
            .register::<PluginLatency>()
            .register::<PluginParams>()
            .register::<PluginState>();
    }
}

impl DefaultPluginFactory for Xtc {
    fn get_descriptor() -> PluginDescriptor {
        PluginDescriptor::new("org.xtc.canceller", "xtc")
            .with_vendor("The xtc authors")
            .with_version(env!("CARGO_PKG_VERSION"))
            .with_description("Crosstalk canceller for two loudspeakers")
            .with_features([features::AUDIO_EFFECT, features::STEREO])
    }

    fn new_shared(_: HostSharedHandle<'_>) -> Result<Shared, PluginError> {
        Ok(Shared(Arc::new(ParameterValues::new())))
    }

    fn new_main_thread<'a>(
        host: HostMainThreadHandle<'a>,
        shared: &'a Shared,
    ) -> Result<MainThread<'a>, PluginError> {
        Ok(MainThread { host, shared, latency: Cell::new(0) })
    }
}

impl PluginShared<'_> for Shared {}
impl<'a> PluginMainThread<'a, Shared> for MainThread<'a> {}

impl Shared {
    fn apply_events(&self, events: &InputEvents) {
        for event in events.iter().filter_map(|event| event.as_event::<ParamValueEvent>()) {
            if let Some(id) = event.param_id() {
                self.0.set(id.get() as usize, event.value());
            }
        }
    }
}

impl<'a> PluginAudioProcessor<'a, Shared, MainThread<'a>> for AudioProcessor<'a> {
    fn activate(
        host: HostAudioProcessorHandle<'a>,
        main: &MainThread<'a>,
        shared: &'a Shared,
        config: PluginAudioConfiguration,
    ) -> Result<Self, PluginError> {
        let (stream, designer) =
            designer::start(shared.0.clone(), config.sample_rate.round() as u32)?;
        let latency = designer.delay() as u32;
        if main.latency.replace(latency) != latency
            && let Some(extension) = main.host.get_extension::<HostLatency>()
        {
            extension.changed(&main.host);
        }
        Ok(Self { host, shared, stream, designer, latency })
    }

    fn process(
        &mut self,
        _: Process,
        mut audio: Audio,
        events: Events,
    ) -> Result<ProcessStatus, PluginError> {
        self.shared.apply_events(events.input);
        self.stream.set_gain(self.shared.0.get(GAIN));
        // CLAP lets the latency change only while the plugin is being activated.
        let delay = self.designer.delay() as u32;
        if self.latency != delay {
            self.latency = delay;
            self.host.request_restart();
        }

        let unusable = || PluginError::Message("xtc needs one stereo port of 32-bit samples");
        let mut port = audio.port_pair(0).ok_or_else(unusable)?;
        let mut channels =
            port.channels().ok().and_then(|all| all.into_f32()).ok_or_else(unusable)?;
        let mut output = |index| match channels.channel_pair(index)? {
            ChannelPair::InputOnly(_) => None,
            ChannelPair::InPlace(output) => Some(output),
            ChannelPair::OutputOnly(output) => {
                output.fill(0.0);
                Some(output)
            }
            ChannelPair::InputOutput(input, output) => {
                output.copy_from_slice(input);
                Some(output)
            }
        };
        let (left, right) = output(0).zip(output(1)).ok_or_else(unusable)?;
        self.stream.process(left, right);
        Ok(ProcessStatus::Continue)
    }

    fn reset(&mut self) {
        self.stream.reset();
    }
}

impl PluginAudioProcessorParams for AudioProcessor<'_> {
    fn flush(&mut self, input: &InputEvents, _: &mut OutputEvents) {
        self.shared.apply_events(input);
    }
}

impl PluginMainThreadParams for MainThread<'_> {
    fn count(&self) -> u32 {
        PARAMETERS.len() as u32
    }

    fn get_info(&self, index: u32, info: &mut ParamInfoWriter) {
        let Some(parameter) = PARAMETERS.get(index as usize) else { return };
        let kind = match index as usize {
            METHOD => ParamInfoFlags::IS_STEPPED | ParamInfoFlags::IS_ENUM,
            BYPASS => ParamInfoFlags::IS_STEPPED | ParamInfoFlags::IS_BYPASS,
            _ => ParamInfoFlags::empty(),
        };
        info.set(&ParamInfo {
            id: ClapId::new(index),
            flags: kind | ParamInfoFlags::IS_AUTOMATABLE,
            cookie: Default::default(),
            name: parameter.name.as_bytes(),
            module: b"",
            min_value: parameter.range[0],
            max_value: parameter.range[1],
            default_value: parameter.default,
        });
    }

    fn get_value(&self, id: ClapId) -> Option<f64> {
        let id = id.get() as usize;
        (id < PARAMETERS.len()).then(|| self.shared.0.get(id))
    }

    fn value_to_text(
        &self,
        id: ClapId,
        value: f64,
        writer: &mut ParamDisplayWriter,
    ) -> std::fmt::Result {
        std::fmt::Write::write_str(
            writer,
            &parameters::to_text(id.get() as usize, value).ok_or(std::fmt::Error)?,
        )
    }

    fn text_to_value(&self, id: ClapId, text: &CStr) -> Option<f64> {
        parameters::from_text(id.get() as usize, text.to_str().ok()?)
    }

    fn flush(&self, input: &InputEvents, _: &mut OutputEvents) {
        self.shared.apply_events(input);
    }
}

impl PluginStateImpl for MainThread<'_> {
    fn save(&self, output: &mut OutputStream) -> Result<(), PluginError> {
        Ok(output.write_all(self.shared.0.save().as_bytes())?)
    }

    fn load(&self, input: &mut InputStream) -> Result<(), PluginError> {
        let mut bytes = Vec::new();
        input.take(MAX_STATE_BYTES).read_to_end(&mut bytes)?;
        self.shared
            .0
            .load(&bytes)
            .ok_or(PluginError::Message("the state is damaged, or from a newer xtc"))?;
        if let Some(extension) = self.host.get_extension::<HostParams>() {
            extension.rescan(&self.host, ParamRescanFlags::VALUES);
        }
        Ok(())
    }
}

impl PluginLatencyImpl for MainThread<'_> {
    fn get(&self) -> u32 {
        self.latency.get()
    }
}

impl PluginAudioPortsImpl for MainThread<'_> {
    fn count(&self, _is_input: bool) -> u32 {
        1
    }

    fn get(&self, index: u32, _is_input: bool, writer: &mut AudioPortInfoWriter) {
        if index == 0 {
            writer.set(&AudioPortInfo {
                id: ClapId::new(0),
                name: b"main",
                channel_count: 2,
                flags: AudioPortFlags::IS_MAIN,
                port_type: Some(AudioPortType::STEREO),
                in_place_pair: Some(ClapId::new(0)),
            });
        }
    }
}

/// The symbol that hosts look for.
#[allow(unsafe_code)]
mod entry {
    clack_plugin::clack_export_entry!(clack_plugin::entry::SinglePluginEntry<super::Xtc>);
}
