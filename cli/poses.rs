//! `xtc poses`.

use crate::failure::Failure::{self, Refused};
use crate::terminal;
use crate::track_args::{Poses, TrackArgs};
use std::time::{Duration, Instant};
use xtc_scene::tracking::{Receiver, Tracker, marker_name};

const GLANCE: Duration = Duration::from_millis(2);

#[derive(clap::Args)]
#[command(mut_arg("track", |arg| arg.required(true)))]
pub struct Args {
    /// Also print this marker of a live tracker; may be given again
    #[arg(long, value_name = "NAME", value_parser = marker_name)]
    marker: Vec<String>,

    /// Stop after this long
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seconds: Option<f64>,

    #[command(flatten)]
    track: TrackArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let limit = args.seconds.unwrap_or(f64::INFINITY);
    if limit.is_nan() || limit <= 0.0 {
        return Err(Refused("--seconds must be more than 0".into()));
    }
    let mut markers = args.marker.clone();
    markers.sort();
    markers.dedup();
    let poses = args.track.open(&markers)?.expect("--track is required");
    let tracker = poses.tracker();
    let markers = tracker.markers().iter().map(|name| format!(",{name}_x,{name}_y,{name}_z"));
    terminal::print(&format!("time,x,y,z,yaw,pitch,roll{}\n", markers.collect::<String>()))?;
    match &poses {
        Poses::Recorded(recording) => {
            for &time in recording.times.iter().take_while(|&&time| time <= limit) {
                terminal::print(&row(time, &cells(&*tracker, time)))?;
            }
        }
        Poses::Live(receiver) => listen(receiver, limit)?,
    }
    poses.say_counts();
    Ok(())
}

/// Prints a row whenever there is news.
fn listen(receiver: &Receiver, limit: f64) -> Result<(), Failure> {
    /// After a silence of this many seconds the last row comes again, so that it reads as held.
    const SILENCE: f64 = 0.1;
    let (started, mut taken, mut dropped) = (Instant::now(), 0, 0);
    let mut last: Option<(f64, String)> = None;
    while started.elapsed().as_secs_f64() < limit {
        std::thread::sleep(GLANCE);
        let (time, counts) = (started.elapsed().as_secs_f64(), receiver.counts());
        if std::mem::replace(&mut dropped, counts.dropped) == 0 && dropped > 0 {
            terminal::warn(&[format!("dropped a packet: {}", counts.cause)]);
        }
        if std::mem::replace(&mut taken, counts.taken) != taken {
            if let Some((_, held)) = last.filter(|(then, _)| time - then > SILENCE) {
                terminal::print(&row(time - GLANCE.as_secs_f64(), &held))?;
            }
            let cells = cells(receiver, time);
            terminal::print(&row(time, &cells))?;
            last = Some((time, cells));
        }
    }
    Ok(())
}

fn row(time: f64, cells: &str) -> String {
    format!("{time:.4}{cells}\n")
}

fn cells(tracker: &dyn Tracker, time: f64) -> String {
    let head = tracker.head(time);
    let markers =
        (0..tracker.markers().len()).map(|index| tracker.marker(index, time).map(Into::into));
    let triples = [head.map(|pose| pose.position.into()), head.map(|pose| pose.angles())];
    // Adding zero turns -0 into 0.
    let cell = |value: f64| format!(",{:.5}", (value * 1e5).round() / 1e5 + 0.0);
    let text = |triple: Option<[f64; 3]>| triple.map_or(",,,".into(), |it| it.map(cell).concat());
    triples.into_iter().chain(markers).map(text).collect()
}
