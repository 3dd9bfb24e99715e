//! A recording's channels as loudspeakers that stand in the room. It streams, so any length will do.

use crate::air::AirAbsorption;
use crate::overlap_add::{OverlapAdd, file_hop};
use crate::panner::Panner;
use crate::tracking::{Pose, Tracker};
use crate::{BlockCallback, Place, Stereo};
use xtc_design::{Head, Lattice};
use xtc_files::{FileError, Input, Problem};

/// Bits of WAV's channel mask.
const LFE: u32 = 1 << 3;
const BACK_PAIR: u32 = 0x30;
const SIDE_PAIR: u32 = 0x600;
/// WAV's channel mask for a file that states none, by its number of channels from two on.
const DEFAULT_MASKS: [u32; 7] = [0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];

/// Azimuth and elevation by the mask's bit; `None` for the LFE.
fn directions(mask: u32) -> Vec<Option<[f64; 2]>> {
    // 5.1 is saved with either the back or the side pair, and means the same by both.
    let [side, back] =
        if mask & BACK_PAIR != 0 && mask & SIDE_PAIR != 0 { [90.0, 140.0] } else { [110.0; 2] };
    let level =
        [30.0, -30.0, 0.0, 0.0, back, -back, 15.0, -15.0, 180.0, side, -side].map(|at| [at, 0.0]);
    let high = [30.0, 0.0, -30.0, 140.0, 180.0, -140.0].map(|at| [at, 40.0]);
    let all = level.into_iter().chain([[0.0, 90.0]]).chain(high).enumerate();
    all.filter(|(bit, _)| mask >> bit & 1 == 1)
        .map(|(bit, at)| (1 << bit != LFE).then_some(at))
        .collect()
}

/// Where a mono recording stands.
#[derive(Clone, Copy)]
pub struct MonoPlacement {
    /// As seen from the seat.
    pub place: Place,
    /// The tracker's marker that it follows instead.
    pub marker: Option<usize>,
}

enum ChannelRenderer {
    Fixed { responses: Stereo, air: AirAbsorption, pole: f32 },
    Tracked(MonoPlacement, Box<Panner>),
}

/// Passes what `head` hears of `input` to `write`. Channels stand where the file's mask puts
/// them.
pub fn render_channels(
    input: &mut Input,
    mono: MonoPlacement,
    head: &Head,
    tracker: Option<&dyn Tracker>,
    write: BlockCallback,
) -> Result<(), FileError> {
    let count = input.channels();
    let rate = input.rate();
    let mut lattice = Lattice::new(head, rate);
    let taps = lattice.taps();
    let hop = match tracker {
        Some(_) => file_hop(taps, rate),
        None => (4 * taps).next_power_of_two() - taps,
    };
    let channel = |place: Option<Place>| match place {
        Some(place) if tracker.is_some() => ChannelRenderer::Tracked(
            MonoPlacement { place, ..mono },
            Box::new(Panner::new(hop, taps, rate)),
        ),
        Some(place) => {
            let mut responses = lattice.exact(place.azimuth, place.elevation);
            responses.iter_mut().flatten().for_each(|tap| *tap *= place.gain() as f32);
            ChannelRenderer::Fixed {
                responses,
                air: AirAbsorption::default(),
                pole: AirAbsorption::pole(place.distance, rate),
            }
        }
        None => {
            let responses = lattice.exact(0.0, 0.0).map(|ahead| lfe_response(&ahead));
            ChannelRenderer::Fixed { responses, air: AirAbsorption::default(), pole: 0.0 }
        }
    };
    let mut channels: Vec<_> = places(input, mono.place)?.into_iter().map(channel).collect();

    let origin = lattice.origin();
    let mut overlap = OverlapAdd::new(hop, taps);
    let mut done = 0;
    let mut render_block = |samples: &[f32]| {
        let frames = samples.len() / count;
        let seconds = (done + frames) as f64 / f64::from(rate);
        let pose = tracker.and_then(|it| it.head(seconds)).unwrap_or(Pose::SEATED);
        for (index, channel) in channels.iter_mut().enumerate() {
            let mut row: Vec<_> = samples.iter().skip(index).step_by(count).copied().collect();
            match channel {
                ChannelRenderer::Fixed { responses, air, pole } => {
                    air.process(&mut row, *pole);
                    overlap.add(&row, responses);
                }
                ChannelRenderer::Tracked(MonoPlacement { place, marker }, panner) => {
                    let position = tracker.zip(*marker).and_then(|(it, at)| it.marker(at, seconds));
                    let place = pose.place_of(position.unwrap_or(place.cartesian()));
                    panner.add(&mut row, place, &lattice, &mut overlap);
                }
            }
        }
        lattice.trim();
        // The responses start `origin` frames before their time zero, and those frames are cut.
        let first = origin.saturating_sub(done).min(frames);
        done += frames;
        write(overlap.advance(frames).map(|row| &row[first..]))
    };
    let mut pending = Vec::new();
    input.for_each_finite_piece(&mut |samples| {
        pending.extend_from_slice(samples);
        let whole = pending.len() - pending.len() % (hop * count);
        pending.drain(..whole).as_slice().chunks(hop * count).try_for_each(&mut render_block)
    })?;
    pending.resize(pending.len() + origin * count, 0.0);
    pending.chunks(hop * count).try_for_each(render_block)
}

/// Each channel's place; `None` for the LFE.
fn places(input: &Input, mono: Place) -> Result<Vec<Option<Place>>, FileError> {
    let channels = input.channels();
    let mask = match (channels, input.channel_mask()) {
        (1, _) => return Ok(vec![Some(mono)]),
        (_, 0) => *DEFAULT_MASKS.get(channels - 2).unwrap_or(&0),
        (_, stated) => stated,
    };
    let directions = directions(mask);
    let Some(directions) = directions.get(..channels) else {
        let cause = format!(
            "has {channels} channels, and its channel mask places {}; save it with a full mask",
            directions.len()
        );
        return Err(Problem::Unsupported(cause).at(input.path()));
    };
    let place = |[azimuth, elevation]: [f64; 2]| Place { azimuth, elevation, ..Place::AHEAD };
    Ok(directions.iter().map(|direction| direction.map(place)).collect())
}

/// The LFE has no direction, and the head's responses are weak in the bass. So it goes straight to
/// the ear, at the moment when sound from ahead arrives.
fn lfe_response(ahead: &[f32]) -> Vec<f32> {
    let arrival = (0..ahead.len()).max_by(|&a, &b| ahead[a].abs().total_cmp(&ahead[b].abs()));
    (0..ahead.len()).map(|tap| if Some(tap) == arrival { 0.5f32.sqrt() } else { 0.0 }).collect()
}
