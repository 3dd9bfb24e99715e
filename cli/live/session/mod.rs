//! Starts the sound.

mod chain;
mod file;
mod jack_host;
mod panel;
mod steering;
mod system_host;

use super::{Args, Host};
use crate::failure::Failure::{self, Refused};
use crate::playback::Playback;
use crate::terminal;
use crate::track_args::Poses;
use chain::{Chain, Feed, Meters};
use std::any::Any;
use std::sync::Arc;
use steering::Session;
use xtc::Input;
use xtc::tuner::Tuner;
use xtc_scene::Renderer;

/// The sound plays until this is dropped.
type Running = Box<dyn Any>;

enum Outlet {
    Jack(jack::Client),
    System(system_host::Speakers),
}

pub fn run(args: &Args) -> Result<(), Failure> {
    if args.list {
        return list();
    }
    if !(-200.0..=200.0).contains(&args.gain)
        || args.seconds.is_some_and(|s| s.is_nan() || s <= 0.0)
    {
        return Err(Refused("--gain is -200 to 200 dB, and --seconds is more than 0".into()));
    }
    let (scene, input) = match &args.input {
        Some(path) if xtc_scene::is_scene(path) => (Some(xtc_scene::load_scene(path)?.0), None),
        _ if args.playback == Playback::Headphones => {
            return Err(Refused("--for headphones is for a scene; give --input SCENE.toml".into()));
        }
        path => (None, path.as_ref().map(Input::open).transpose()?),
    };
    let poses = args.track.open(&scene.as_ref().map(|it| it.markers()).unwrap_or_default())?;
    let tracker = poses.as_ref().map(Poses::tracker);
    let outlet = open(args).map_err(Refused)?;
    let rate = match &outlet {
        Outlet::Jack(client) => client.sample_rate(),
        Outlet::System(speakers) => speakers.rate(),
    };
    let (filter, rig) =
        args.playback.canceller(&args.filter, tracker.is_some(), scene.is_some(), rate)?;
    if args.adapt && filter.adaptation().is_none() {
        return Err(Refused("--adapt needs --method lms, nlms, flms or rls".into()));
    }
    let options = args.filter.design_options()?.filter(|_| args.playback == Playback::Speakers);
    let (mut stream, mut tuner) = Tuner::start(filter, false, args.adapt);
    stream.set_gain(args.gain);
    let meters = Arc::new(Meters::default());
    let feed = match (scene, input) {
        (Some(scene), _) => {
            let head = args.filter.head(tracker.is_some())?;
            let scene = scene.ending_with(tracker.as_deref());
            Feed::Scene(Box::new(Renderer::live(scene, &head, rate, tracker.clone())?))
        }
        (_, Some(input)) => Feed::Queue(file::feed(input, rate, meters.clone())),
        _ => Feed::Ports,
    };
    if let Some((rig, tracker)) = rig.zip(tracker) {
        tuner.track(rig, tracker, meters.frames.clone());
    }
    let chain = Chain { stream, feed, meters: meters.clone(), rate, allowed: 1.0 };
    let (from, to) = (args.input_device.as_deref(), args.output_device.as_deref());
    let (running, host) = match outlet {
        Outlet::Jack(client) => (jack_host::start(client, chain, from, to), "JACK"),
        Outlet::System(speakers) => (speakers.start(chain, from), "the sound device"),
    };
    let running = running.map_err(Refused)?;
    terminal::say(&format!("playing through {host} at {rate} Hz"));

    let mut session = Session { tuner, options, meters, poses, note: None };
    if let Err(cause) = session.steer(args.seconds) {
        // Closing a dead server's client or a dead device can block for ever.
        std::mem::forget(running);
        return Err(Refused(cause));
    }
    drop(running);
    terminal::say(&session.summary());
    session.poses.iter().for_each(Poses::say_counts);
    Ok(())
}

fn open(args: &Args) -> Result<Outlet, String> {
    if args.host != Host::System {
        match jack_host::connect() {
            Ok(client) => return Ok(Outlet::Jack(client)),
            Err(cause) if args.host == Host::Jack => return Err(cause),
            Err(_) => {}
        }
    }
    // The default input is a microphone, which would howl.
    if args.input.is_none() && args.input_device.is_none() {
        return Err(
            "without JACK, give --input FILE or --input-device NAME; see `xtc live --list`".into(),
        );
    }
    system_host::Speakers::open(args.output_device.as_deref()).map(Outlet::System)
}

fn list() -> Result<(), Failure> {
    let mut text = String::from("Devices (--host system):\n");
    for (name, description, _) in system_host::devices() {
        text += &format!("  {name}  {}\n", description.replace('\n', ", "));
    }
    match jack_host::connect() {
        Err(cause) => text += &format!("JACK: {cause}\n"),
        Ok(client) => {
            for (side, flags) in
                [("input", jack::PortFlags::IS_OUTPUT), ("output", jack::PortFlags::IS_INPUT)]
            {
                text += &format!("JACK ports for --{side}-device:\n");
                text.extend(
                    jack_host::ports(&client, flags).iter().map(|port| format!("  {port}\n")),
                );
            }
        }
    }
    Ok(terminal::print(&text)?)
}
