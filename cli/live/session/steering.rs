//! Steers the sound by the keys, and watches it until it ends.

use super::chain::Meters;
use super::panel::{Key, Panel};
use crate::track_args::Poses;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use xtc::tuner::{Recipe, Tuner};
use xtc::{DesignOptions, Speakers};

const REFRESH: Duration = Duration::from_millis(100);
/// A device that asks for no sound for this long is gone.
const STALL: Duration = Duration::from_secs(10);
/// A tracker that sends nothing for this long is shown as held.
const SILENT: Duration = Duration::from_secs(1);

pub struct Session {
    pub tuner: Tuner,
    /// `None` for a filter from a file, and for headphones.
    pub options: Option<DesignOptions>,
    pub meters: Arc<Meters>,
    pub poses: Option<Poses>,
    /// Why the last key did nothing.
    pub note: Option<String>,
}

impl Session {
    pub fn steer(&mut self, seconds: Option<f64>) -> Result<(), String> {
        let (panel, meters) =
            (Panel::open(matches!(self.poses, Some(Poses::Live(_)))), self.meters.clone());
        let ring_out = self.tuner.filter().impulse_response().taps() as u64;
        let (mut seen, mut moved) = (0, Instant::now());
        loop {
            match panel.key(REFRESH) {
                Some(Key::Quit) => return Ok(()),
                Some(Key::Bypass) => {
                    self.note = None;
                    self.tuner.set_bypass(!self.tuner.is_bypassed());
                }
                Some(Key::Widen(degrees)) => self.note = self.widen(degrees).err(),
                Some(Key::Centre) => {
                    if let Some(Poses::Live(receiver)) = &self.poses {
                        receiver.centre();
                    }
                }
                None => {}
            }
            self.tuner.tend();
            panel.show(&self.status());
            let frames = meters.frames.load(Relaxed);
            if std::mem::replace(&mut seen, frames) != frames {
                moved = Instant::now();
            }
            self.check(moved.elapsed())?;
            let played_out = meters.frames_past_end.load(Relaxed)
                > ring_out + 2 * u64::from(meters.latency.load(Relaxed));
            if played_out || seconds.is_some_and(|limit| self.seconds(frames) >= limit) {
                return Ok(());
            }
        }
    }

    fn check(&self, still_for: Duration) -> Result<(), String> {
        Err(match self.meters.lost.get() {
            Some(cause) => cause.clone(),
            None if self.meters.server_gone.load(Relaxed) => {
                "the JACK server has gone; start it and xtc again".into()
            }
            None if self.meters.diverged.load(Relaxed) => {
                "the filter has diverged; lower --mu".into()
            }
            None if still_for > STALL => {
                "the sound device or server has stopped; check it and start again".into()
            }
            None => return Ok(()),
        })
    }

    fn widen(&mut self, degrees: f64) -> Result<(), String> {
        let mut options =
            self.options.clone().ok_or("only a designed filter has an angle to change")?;
        let (left, right) = (options.speakers.left() + degrees, options.speakers.right() - degrees);
        options.speakers = Speakers::at(left, right).map_err(|error| error.to_string())?;
        self.tuner.follow(&Recipe::Design(options.clone())).map_err(|error| error.to_string())?;
        self.options = Some(options);
        Ok(())
    }

    fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.tuner.filter().rate())
    }

    fn latency_ms(&self) -> f64 {
        let delay = self.tuner.filter().delay().unwrap_or(0) as u64;
        1e3 * self.seconds(delay + u64::from(self.meters.latency.load(Relaxed)))
    }

    fn status(&self) -> String {
        let level = (20.0 * self.meters.level.take().log10()).max(-99.0);
        let state = match (self.tuner.is_bypassed(), &self.options) {
            (true, _) => "BYPASS".into(),
            (false, Some(options)) => {
                format!("{:.0},{:.0} deg", options.speakers.left(), options.speakers.right())
            }
            (false, None) => "filter".into(),
        };
        let tracking = self.tracking().unwrap_or_default();
        // With a tracker's part, the line fits 80 columns only without these.
        let [level_is, latency_is] =
            if tracking.is_empty() { ["level ", "latency "] } else { [""; 2] };
        self.note.clone().unwrap_or_else(|| {
            format!(
                "{state}  {level_is}{level:5.1} dB  load {:4.1}%  {latency_is}{:.0} ms  dropouts {}{}{tracking}",
                100.0 * self.meters.load.take(),
                self.latency_ms(),
                self.meters.dropouts.load(Relaxed),
                if level > 0.0 { "  LIMITING" } else { "" },
            )
        })
    }

    fn tracking(&self) -> Option<String> {
        let poses = self.poses.as_ref()?;
        let pose = poses.tracker().head(self.seconds(self.meters.frames.load(Relaxed)));
        let mut text = pose.map_or("  no head".into(), |pose| {
            format!("  yaw {:.0} y {:.2}", pose.angles()[0], pose.position.y)
        });
        if let Poses::Live(receiver) = poses {
            let counts = receiver.counts();
            if counts.heard.is_some_and(|heard| heard.elapsed() > SILENT) {
                text += " HELD";
            }
            if counts.dropped > 0 {
                text += &format!("  bad {}", counts.dropped);
            }
        }
        Some(text)
    }

    pub fn summary(&self) -> String {
        let limiter = match self.meters.limited_frames.load(Relaxed) {
            0 => String::new(),
            frames => {
                format!("; the limiter acted for {:.2} s, so lower --gain", self.seconds(frames))
            }
        };
        let speakers =
            self.options.as_ref().map(|options| format!(" with --speakers {}", options.speakers));
        format!(
            "played {:.1} s{}, latency {:.0} ms, {} dropouts{limiter}",
            self.seconds(self.meters.frames.load(Relaxed)),
            speakers.unwrap_or_default(),
            self.latency_ms(),
            self.meters.dropouts.load(Relaxed),
        )
    }
}
