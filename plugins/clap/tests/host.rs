//! The plugin in a host built on clack-host. `XTC_CLAP` names a built plugin to load instead of
//! the one linked in, and `XTC_BINARY` a command whose `process` is then the reference.
#![allow(unsafe_code)]

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use clack_extensions::latency::PluginLatency;
use clack_extensions::state::PluginState;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use xtc_shared::noise;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const STATE: &str = include_str!("state-v1.json");
const CONFIG: PluginAudioConfiguration =
    PluginAudioConfiguration { sample_rate: 48_000.0, min_frames_count: 1, max_frames_count: 4096 };

struct Host;
struct Requests(AtomicBool);

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.0.store(true, Relaxed);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();
}

fn instance() -> PluginInstance<Host> {
    let entry =
        match std::env::var_os("XTC_CLAP") {
            // SAFETY: the file is our own plugin.
            Some(path) => unsafe { PluginEntry::load(path) },
            None => PluginEntry::load_from_clack::<
                clack_plugin::entry::SinglePluginEntry<xtc_clap::Xtc>,
            >(c""),
        };
    let info = HostInfo::new("xtc tests", "xtc", "", "1").unwrap();
    PluginInstance::new(
        |_| Requests(false.into()),
        |_| (),
        &entry.unwrap(),
        c"org.xtc.canceller",
        &info,
    )
    .unwrap()
}

fn load(plugin: &mut PluginInstance<Host>, state: &str) -> bool {
    let handle = plugin.plugin_handle();
    handle.get_extension::<PluginState>().unwrap().load(&handle, &mut state.as_bytes()).is_ok()
}

fn latency(plugin: &mut PluginInstance<Host>) -> u32 {
    let handle = plugin.plugin_handle();
    handle.get_extension::<PluginLatency>().unwrap().get(&handle)
}

fn play(
    processor: &mut StartedPluginAudioProcessor<Host>,
    frames: &[[f32; 2]],
    changes: &[(u32, f64)],
) -> Vec<[f32; 2]> {
    let mut input = [0, 1].map(|side| frames.iter().map(|frame| frame[side]).collect::<Vec<_>>());
    let (mut output, mut events) = (input.clone(), EventBuffer::new());
    for &(id, value) in changes {
        events.push(&ParamValueEvent::new(0, ClapId::new(id), Pckn::match_all(), value));
    }
    let [mut from, mut to] = [(); 2].map(|()| AudioPorts::with_capacity(2, 1));
    let channels =
        AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
    let from = from.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
    let channels = AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
    let mut to = to.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
    assert_no_alloc(|| {
        processor.process(&from, &mut to, &events.as_input(), &mut OutputEvents::void(), None, None)
    })
    .unwrap();
    output[0].iter().zip(&output[1]).map(|(&left, &right)| [left, right]).collect()
}

fn music(frames: usize) -> Vec<[f32; 2]> {
    noise(1).zip(noise(2)).take(frames).map(|(left, right)| [left as f32, right as f32]).collect()
}

/// What the file engine makes of `input` with the settings of the stored state.
fn processed(input: &[[f32; 2]]) -> Vec<f32> {
    let Some(binary) = std::env::var_os("XTC_BINARY") else {
        let mut options = xtc::DesignOptions::default();
        options.speakers = xtc::Speakers::symmetric(20.0).unwrap();
        (options.method, options.beta) = (xtc::Method::FastDeconvolution, Some(0.05));
        let filter = xtc::design(&options, 48_000).unwrap().filter;
        let output = xtc::convolve(input, &filter, &Default::default()).unwrap();
        return output.as_flattened().iter().map(|sample| sample * 10f32.powf(-0.6)).collect();
    };
    let path = format!("{}/clap-input.raw", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(
        &path,
        input.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>(),
    )
    .unwrap();
    let options = "- --raw f32,48000,2 --align none --speakers 20 --method fast-deconvolution --beta 0.05 --gain -12";
    let wav = std::process::Command::new(binary)
        .args(["process", &path])
        .args(options.split(' '))
        .output()
        .unwrap()
        .stdout;
    wav[wav.len() - 8 * input.len()..]
        .as_chunks()
        .0
        .iter()
        .map(|word| f32::from_le_bytes(*word))
        .collect()
}

#[test]
fn a_version_1_state_sounds_as_the_file_engine_does_and_is_saved_whole() {
    let mut plugin = instance();
    assert!(load(&mut plugin, STATE));
    assert!(!load(&mut plugin, &STATE.replace("\"version\":1", "\"version\":2")));
    assert!(!load(&mut plugin, &STATE[..90]));
    let mut processor = plugin.activate(|_, _| (), CONFIG).unwrap().start_processing().unwrap();
    assert_eq!(latency(&mut plugin), 512);

    let (input, mut output) = (music(20_000), Vec::new());
    for size in [1, 64, 700, 4096, 33].into_iter().cycle() {
        let rest = &input[output.len()..];
        if rest.is_empty() {
            break;
        }
        output.extend(play(&mut processor, &rest[..size.min(rest.len())], &[]));
    }
    let pairs = output.as_flattened().iter().zip(processed(&input));
    let (error, energy) = pairs.fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b).powi(2), s + b * b));
    println!("CLAP: {:.1} dB", 10.0 * f32::log10(error / energy));
    assert!(error < energy * 1e-11);
    plugin.deactivate(processor.stop_processing());

    let (handle, mut saved) = (plugin.plugin_handle(), Vec::new());
    handle.get_extension::<PluginState>().unwrap().save(&handle, &mut saved).unwrap();
    let parse = |bytes| serde_json::from_slice::<serde_json::Value>(bytes).unwrap();
    assert_eq!(parse(&saved), parse(STATE.as_bytes()));
}

#[test]
fn parameters_take_effect_during_playback_and_a_new_latency_asks_for_a_restart() {
    let mut plugin = instance();
    let mut processor = plugin.activate(|_, _| (), CONFIG).unwrap().start_processing().unwrap();
    assert_eq!(latency(&mut plugin), 278);
    let left_only: Vec<_> = music(4096).iter().map(|[left, _]| [*left, 0.0]).collect();
    let mut until = |changes: &[(u32, f64)], done: &dyn Fn(&[[f32; 2]]) -> bool| {
        (0..6000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(5));
            done(&play(&mut processor, &left_only, changes))
        })
    };
    // The same block plays again and again, so a filter's output repeats from the second block on.
    let sounds_like = |degrees: f64| {
        let mut options = xtc::DesignOptions::default();
        options.speakers = xtc::Speakers::symmetric(degrees).unwrap();
        let filter = xtc::design(&options, 48_000).unwrap().filter;
        let twice = xtc::convolve(&left_only.repeat(2), &filter, &Default::default()).unwrap();
        let expected = twice[left_only.len()..].concat();
        move |output: &[[f32; 2]]| {
            output.as_flattened().iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-4)
        }
    };
    let (angle, method, bypass) = (0, 1, 6);
    assert!(until(&[], &sounds_like(30.0)));
    assert!(until(&[(bypass, 1.0)], &|output| output.iter().all(|[_, right]| right.abs() < 1e-4)));
    assert!(until(&[(bypass, 0.0), (angle, 15.0)], &sounds_like(15.0)));
    assert!(until(&[(method, 1.0)], &|_| plugin
        .access_shared_handler(|requests| requests.0.load(Relaxed))));
    plugin.deactivate(processor.stop_processing());
    let processor = plugin.activate(|_, _| (), CONFIG).unwrap();
    assert_eq!(latency(&mut plugin), 512);
    plugin.deactivate(processor);
}
