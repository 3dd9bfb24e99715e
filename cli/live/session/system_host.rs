//! ALSA, CoreAudio and WASAPI, through cpal.

use super::Running;
use super::chain::{Chain, Feed, Meters};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{Device, ErrorKind, FromSample, Sample, SampleFormat, SizedSample, StreamConfig};
use rtrb::{Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const PIECE: usize = 512;
/// Two devices call back at their own times, so this much sound waits between them.
const CUSHION_SECONDS: f64 = 0.08;

/// Each device's name, and what it is.
pub fn devices() -> Vec<(String, String, Device)> {
    let named = |device: Device| {
        Some((device.id().ok()?.to_string(), device.description().ok()?.to_string(), device))
    };
    cpal::default_host().devices().into_iter().flatten().filter_map(named).collect()
}

fn find(option: &str, name: &str) -> Result<Device, String> {
    let is_it = |id: &str| id == name || id.split_once(':').is_some_and(|(_, rest)| rest == name);
    let found = devices().into_iter().find(|(id, description, _)| is_it(id) || description == name);
    found
        .map(|(_, _, device)| device)
        .ok_or(format!("{option} {name}: no such device; see `xtc live --list`"))
}

pub struct Speakers {
    device: Device,
    config: StreamConfig,
    format: SampleFormat,
}

macro_rules! by_format {
    ($format:expr, $build:ident $arguments:tt) => {
        match $format {
            SampleFormat::I16 => $build::<i16> $arguments,
            SampleFormat::I24 => $build::<cpal::I24> $arguments,
            SampleFormat::I32 => $build::<i32> $arguments,
            _ => $build::<f32> $arguments,
        }
    };
}

impl Speakers {
    pub fn open(name: Option<&str>) -> Result<Self, String> {
        let device = match name {
            Some(name) => find("--output-device", name)?,
            None => {
                cpal::default_host().default_output_device().ok_or("there is no sound device")?
            }
        };
        let config = device.default_output_config();
        let config = config.map_err(|error| {
            format!("cannot open the output device ({error}); see `xtc live --list`")
        })?;
        if config.channels() < 2 {
            return Err("the output device has one channel; choose a stereo one".into());
        }
        Ok(Self { device, format: config.sample_format(), config: config.into() })
    }

    pub fn rate(&self) -> u32 {
        self.config.sample_rate
    }

    pub fn start(self, mut chain: Chain, input: Option<&str>) -> Result<Running, String> {
        let (mut streams, mut cushion) = (Vec::new(), 0);
        if let Some(name) = input {
            let failed = |error| {
                format!("--input-device {name}: cannot record at {} Hz ({error})", self.rate())
            };
            let device = find("--input-device", name)?;
            let usual = device.default_input_config().map_err(failed)?;
            let config = StreamConfig { channels: usual.channels(), ..self.config };
            cushion = (CUSHION_SECONDS * f64::from(self.rate())) as u32;
            let (mut producer, consumer) = RingBuffer::new(3 * cushion as usize);
            (0..cushion).for_each(|_| _ = producer.push([0.0; 2]));
            chain.feed = Feed::Queue(consumer);
            let meters = chain.meters.clone();
            streams.push(
                by_format!(usual.sample_format(), record(&device, config, producer, meters))
                    .map_err(failed)?,
            );
        }
        let failed =
            |error| format!("cannot play on the output device ({error}); see `xtc live --list`");
        streams.push(
            by_format!(self.format, play(&self.device, self.config, chain, cushion))
                .map_err(failed)?,
        );
        streams.iter().try_for_each(StreamTrait::play).map_err(failed)?;
        Ok(Box::new(streams))
    }
}

fn record<T: SizedSample>(
    device: &Device,
    config: StreamConfig,
    mut queue: Producer<[f32; 2]>,
    meters: Arc<Meters>,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let (channels, on_error) = (usize::from(config.channels), on_error(meters.clone()));
    let take = move |data: &[T], _: &_| {
        let mut frames = data.chunks_exact(channels).map(|frame| [frame[0], frame[1 % channels]]);
        if !frames.all(|frame| queue.push(frame.map(f32::from_sample)).is_ok()) {
            meters.dropouts.fetch_add(1, Relaxed);
        }
    };
    device.build_input_stream(config, take, on_error, None)
}

fn play<T: SizedSample + FromSample<f32>>(
    device: &Device,
    config: StreamConfig,
    mut chain: Chain,
    cushion: u32,
) -> Result<cpal::Stream, cpal::Error> {
    let (channels, on_error) = (usize::from(config.channels), on_error(chain.meters.clone()));
    let fill = move |data: &mut [T], _: &_| {
        chain.meters.latency.store((data.len() / channels) as u32 + cushion, Relaxed);
        data.fill(T::EQUILIBRIUM);
        for piece in data.chunks_mut(PIECE * channels) {
            let mut rows = [[0.0; PIECE]; 2];
            let [left, right] = rows.each_mut().map(|row| &mut row[..piece.len() / channels]);
            chain.process(left, right);
            for (frame, (left, right)) in
                piece.chunks_exact_mut(channels).zip(left.iter().zip(right))
            {
                [frame[0], frame[1]] =
                    [*left, *right].map(|sample| T::from_sample(sample.min(1f32.next_down())));
            }
        }
    };
    device.build_output_stream(config, fill, on_error, None)
}

fn on_error(meters: Arc<Meters>) -> impl FnMut(cpal::Error) + Send + 'static {
    move |error| match error.kind() {
        ErrorKind::Xrun => _ = meters.dropouts.fetch_add(1, Relaxed),
        ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
        _ => {
            _ = meters
                .lost
                .set(format!("the sound device was lost ({error}); plug it in and start again"))
        }
    }
}
