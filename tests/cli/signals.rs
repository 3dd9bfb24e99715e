//! Test signals, and measures of what becomes of them.

use std::f64::consts::TAU;

pub const RATE: f64 = 44_100.0;

pub fn impulse<const CHANNELS: usize>(channel: usize) -> Vec<[f64; CHANNELS]> {
    let mut frames = vec![[0.0; CHANNELS]; 600];
    frames[0][channel] = 0.5;
    frames
}

pub fn tone(seconds: f64) -> Vec<[f64; 1]> {
    (0..(seconds * RATE) as u32)
        .map(|n| [0.25 * (TAU * 1000.0 * f64::from(n) / RATE).sin()])
        .collect()
}

/// The amplitude of one ear's sound at `hertz`, under a squared Hann window.
pub fn amplitude(frames: &[[f64; 2]], ear: usize, hertz: f64) -> f64 {
    let length = frames.len() as f64;
    let terms = frames.iter().zip(0..).map(|(frame, n): (_, u32)| {
        let (weight, (sin, cos)) = (
            (TAU / 2.0 * f64::from(n) / length).sin().powi(4),
            (TAU * hertz * f64::from(n) / RATE).sin_cos(),
        );
        (weight * frame[ear] * cos, weight * frame[ear] * sin)
    });
    let (re, im) = terms.fold((0.0, 0.0), |(re, im), (a, b)| (re + a, im + b));
    f64::hypot(re, im) / (length * 3.0 / 16.0)
}

pub fn energy_db(frames: &[[f64; 2]], ear: usize) -> f64 {
    10.0 * frames.iter().map(|frame| frame[ear].powi(2)).sum::<f64>().log10()
}

/// The left ear's frequency, from where it rises through zero.
pub fn pitch(heard: &[[f64; 2]]) -> f64 {
    let rises = (1..heard.len()).filter(|&n| heard[n - 1][0] < 0.0 && heard[n][0] >= 0.0);
    let rises: Vec<_> =
        rises.map(|n| n as f64 + heard[n][0] / (heard[n - 1][0] - heard[n][0])).collect();
    RATE * (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0])
}

/// The most that lies an octave or more from a 1 kHz tone, against the tone.
pub fn stray_db(heard: &[[f64; 2]]) -> f64 {
    let (mut tone, mut stray) = (0.0f64, 0.0f64);
    for (stretch, ear) in heard.windows(2048).step_by(2048).flat_map(|it| [(it, 0), (it, 1)]) {
        tone = tone.max(amplitude(stretch, ear, 1000.0));
        let far = (1..=20)
            .map(|step| 25 * step)
            .chain((80..160).map(|step| 25 * step))
            .chain((4..20).map(|step| 1000 * step));
        stray = far.map(|hertz| amplitude(stretch, ear, hertz.into())).fold(stray, f64::max);
    }
    20.0 * (stray / tone).log10()
}
