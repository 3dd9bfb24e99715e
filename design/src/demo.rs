//! The synthesised sounds of the demonstration.

use std::f64::consts::TAU;

use crate::hrtf::{Direction, HrtfSet};
use crate::spectrum::{Complex, ThirdOctaves, Transform, fade_out};

/// The rate of [`demo_phrases`], which is the built-in head's.
pub const DEMO_RATE: u32 = 44_100;
/// Seconds from one note to the next.
const NOTE_SPACING: f64 = 0.2;
const PLUCK_SECONDS: f64 = 1.1;
const SHAKE_SECONDS: f64 = 0.12;
/// Seconds of room on either side of a note for the equaliser's ringing.
const MARGIN: f64 = 0.05;
const PEAK: f64 = 0.25;

/// Semitones above the A below middle C, all from one pentatonic scale so that overlaps agree.
const OPENING: [i32; 6] = [3, 7, 10, 15, 10, 7];
const CALL: [i32; 10] = [0, 7, 12, 15, 12, 7, 10, 12, 7, 3];
const ANSWER: [i32; 10] = [-2, 5, 10, 17, 15, 10, 12, 10, 5, 7];
const CIRCLE: [i32; 25] =
    [3, 7, 10, 15, 19, 15, 0, 7, 12, 15, 19, 15, 5, 12, 15, 17, 15, 12, -2, 5, 10, 17, 19, 17, 15];

/// Four mono phrases of plucked notes and a shaker, the same on every call.
pub fn demo_phrases() -> [Vec<f64>; 4] {
    let transform = Transform::new(frames(PLUCK_SECONDS + 2.0 * MARGIN).next_power_of_two());
    let (equaliser, margin) = (equaliser(&transform), frames(MARGIN));
    let mut random = fastrand::Rng::with_seed(1994);
    let mut phrases = [&OPENING[..], &CALL, &ANSWER, &CIRCLE].map(|pitches| {
        let mut phrase = Vec::new();
        for (index, &pitch) in pitches.iter().enumerate() {
            let mut note = pluck(220.0 * (f64::from(pitch) / 12.0).exp2());
            let accent = if index % 2 == 0 { 0.5 } else { 0.25 };
            add(&mut note, 0, &shake(accent, &mut random));
            let bins = transform.spectrum(&note, 0).into_iter().zip(&equaliser);
            let equalised = transform.taps(bins.map(|(bin, gain)| bin * gain), margin);
            let start = frames(index as f64 * NOTE_SPACING);
            add(&mut phrase, start, &equalised[..note.len() + 2 * margin]);
        }
        phrase
    });
    let peak = phrases.iter().flatten().fold(0.0, |peak, sample| sample.abs().max(peak));
    phrases.iter_mut().flatten().for_each(|sample| *sample *= PEAK / peak);
    phrases
}

/// Takes out what all of the built-in head's directions share, the ear canal and the measuring
/// loudspeaker: the listener brings their own.
fn equaliser(transform: &Transform) -> Vec<f64> {
    let head = HrtfSet::kemar();
    let spectra = [0.0, 45.0, 90.0, 135.0, 180.0].map(|azimuth| {
        head.pair(Direction { azimuth, elevation: 0.0 }).map(|taps| transform.spectrum(&taps, 0))
    });
    let power = |bin: usize| spectra.iter().flatten().map(|ear| ear[bin].norm_sqr()).sum();
    let bins = spectra[0][0].len();
    let shared = ThirdOctaves::new(bins).means((0..bins).map(power));
    let floor = 1e-3 * shared.iter().copied().fold(0.0, f64::max);
    shared.iter().map(|power| (power + floor).sqrt().recip()).collect()
}

/// A plucked string: harmonics that die the sooner the higher they are.
fn pluck(hertz: f64) -> Vec<f64> {
    let mut sound = vec![0.0; frames(PLUCK_SECONDS)];
    let rate = f64::from(DEMO_RATE);
    for harmonic in (1..=16).map(f64::from).take_while(|n| n * hertz < 0.45 * rate) {
        let decay = 3.5 + 1.8 * harmonic;
        let rotation = (Complex::new(-decay, TAU * hertz * harmonic) / rate).exp();
        // A string plucked a seventh of the way along.
        let mut phasor = Complex::from((TAU * harmonic / 14.0).sin() / harmonic.powf(1.3));
        for sample in &mut sound {
            *sample += phasor.im;
            phasor *= rotation;
        }
    }
    apply_envelope(&mut sound, 0.003 * rate);
    sound
}

/// A burst of bright noise, which the ear places more surely than a note.
fn shake(level: f64, random: &mut fastrand::Rng) -> Vec<f64> {
    let length = frames(SHAKE_SECONDS);
    let rate = f64::from(DEMO_RATE);
    let smoothing = |hertz: f64| 1.0 - (-TAU * hertz / rate).exp();
    let (upper, lower) = (smoothing(6_000.0), smoothing(1_500.0));
    let (mut below_upper, mut below_lower) = (0.0, 0.0);
    let sample = |frame: usize| {
        below_upper += upper * (2.0 * random.f64() - 1.0 - below_upper);
        below_lower += lower * (below_upper - below_lower);
        level * (below_upper - below_lower) * (-25.0 * frame as f64 / rate).exp()
    };
    let mut sound: Vec<_> = (0..length).map(sample).collect();
    apply_envelope(&mut sound, 0.008 * rate);
    sound
}

/// Fades in over `attack` frames and out over the last quarter, so that neither end clicks.
fn apply_envelope(sound: &mut [f64], attack: f64) {
    let length = sound.len() as f64;
    for (frame, sample) in sound.iter_mut().enumerate() {
        let frame = frame as f64;
        *sample *= (frame / attack).min(1.0) * fade_out(frame, 0.75 * length, length);
    }
}

fn add(mix: &mut Vec<f64>, start: usize, sound: &[f64]) {
    mix.resize(mix.len().max(start + sound.len()), 0.0);
    mix[start..].iter_mut().zip(sound).for_each(|(sum, sample)| *sum += sample);
}

fn frames(seconds: f64) -> usize {
    (seconds * f64::from(DEMO_RATE)) as usize
}
