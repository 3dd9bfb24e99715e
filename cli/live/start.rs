//! Opens what the options name, and starts the sound.

use super::session::Session;
use super::{Args, errors};
use crate::failure::Failure::{self, Refused};
use crate::playback::Playback;
use crate::terminal;
use crate::track_args::OpenTracker;
use xtc::Input;
use xtc_live::device::{self, AudioInput, AudioOutput, Routing};
use xtc_live::{DesignThread, Tuner};
use xtc_scene::follow::Clock;
use xtc_scene::{Renderer, Scene};

pub fn run(args: &Args) -> Result<(), Failure> {
    if args.list {
        return list();
    }
    let is_bad_duration = args.seconds.is_some_and(|seconds| seconds.is_nan() || seconds <= 0.0);
    if is_bad_duration || !(-200.0..=200.0).contains(&args.gain) {
        return Err(Refused("--gain is -200 to 200 dB, and --seconds is more than 0".into()));
    }
    let mut session = start(args)?;
    session.run(args.seconds)?;
    terminal::say(&session.summary());
    session.tracker.iter().for_each(OpenTracker::print_counts);
    Ok(())
}

fn start(args: &Args) -> Result<Session, Failure> {
    let (scene, file) = open_input(args)?;
    let markers = scene.as_ref().map(Scene::markers).unwrap_or_default();
    let open_tracker = args.track.open(&markers)?;
    let tracker = open_tracker.as_ref().map(OpenTracker::tracker);
    let output = AudioOutput::open(Routing {
        host: args.host,
        plays_file: args.input.is_some(),
        input: args.input_device.as_deref(),
        output: args.output_device.as_deref(),
    })?;
    let rate = output.rate();

    let (filter, setup) =
        args.playback.canceller(&args.filter, tracker.is_some(), scene.is_some(), rate)?;
    if args.adapt && filter.adaptation().is_none() {
        return Err(Refused("--adapt needs --method lms, nlms, flms or rls".into()));
    }
    let options = args.filter.design_options()?.filter(|_| args.playback == Playback::Speakers);
    let tail = filter.impulse_response().taps() as u64;
    let (mut stream, mut tuner) = Tuner::start(filter, false, args.adapt);
    stream.set_gain(args.gain);

    let input = match (scene, file) {
        (Some(scene), _) => {
            let head = args.filter.head(tracker.is_some())?;
            let scene = scene.ending_with(tracker.as_deref());
            AudioInput::Scene(Box::new(Renderer::live(scene, &head, rate, tracker.clone())?))
        }
        (None, Some(file)) => AudioInput::File(Box::new(file)),
        (None, None) => AudioInput::Device,
    };
    let clock = Clock::default();
    if let Some((setup, tracker)) = setup.zip(tracker) {
        tuner.track(setup, tracker, clock.clone());
    }
    let designer = DesignThread::with_tuner(tuner)
        .map_err(|error| Refused(format!("cannot start the design thread: {error}")))?;

    let host = if output.is_jack() { "JACK" } else { "the sound device" };
    let player = output.play(input, stream, clock)?;
    terminal::say(&format!("playing through {host} at {rate} Hz"));
    Ok(Session {
        player,
        designer,
        options,
        tracker: open_tracker,
        rate,
        tail,
        bypassed: false,
        note: None,
    })
}

/// The scene or the audio file that `--input` names, if any.
fn open_input(args: &Args) -> Result<(Option<Scene>, Option<Input>), Failure> {
    match &args.input {
        Some(path) if xtc_scene::is_scene(path) => Ok((Some(xtc_scene::load_scene(path)?.0), None)),
        _ if args.playback == Playback::Headphones => {
            Err(Refused("--for headphones is for a scene; give --input SCENE.toml".into()))
        }
        path => Ok((None, path.as_ref().map(Input::open).transpose()?)),
    }
}

fn list() -> Result<(), Failure> {
    let mut text = String::from("Devices (--host system):\n");
    for device in device::list_devices() {
        text += &format!("  {}  {}\n", device.name, device.description.replace('\n', ", "));
    }
    match device::list_jack_ports() {
        Err(error) => text += &format!("JACK: {}\n", errors::describe(&error)),
        Ok(ports) => {
            for (role, names) in [("input", ports.sources), ("output", ports.sinks)] {
                text += &format!("JACK ports for --{role}-device:\n");
                text.extend(names.iter().map(|name| format!("  {name}\n")));
            }
        }
    }
    Ok(terminal::print(&text)?)
}
