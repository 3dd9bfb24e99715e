//! The live scene, binaural source and tracked canceller: what they give, and that they never
//! allocate on the audio thread.

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use std::net::UdpSocket;
use std::sync::Arc;
use std::time::{Duration, Instant};
use xtc::{DesignOptions, Head, Speakers};
use xtc_design::Lattice;
use xtc_live::Tuner;
use xtc_scene::follow::{Clock, TrackingSetup};
use xtc_scene::tracking::{Protocol, UdpTracker};
use xtc_scene::{Binaural, Place, Renderer, Scene, SoundSource, Trajectory};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const RATE: u32 = 44_100;

fn noise(frames: usize) -> Vec<f32> {
    xtc_shared::noise(1).take(frames).map(|sample| sample as f32).collect()
}

fn is_near(actual: &[f32], expected: impl IntoIterator<Item = f32>) -> bool {
    actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4)
}

/// A tracker, and a function that turns its head to the left and waits for the packet to arrive.
fn opentrack() -> (Arc<UdpTracker>, impl Fn(f64)) {
    let (protocol, address) = (Protocol::Opentrack, "127.0.0.1:0".parse().unwrap());
    let tracker = UdpTracker::bind(protocol, address, protocol.convention(), &[]).unwrap();
    let (socket, receiver) = (UdpSocket::bind(address).unwrap(), tracker.clone());
    let turn = move |degrees: f64| {
        let (taken, packet) = (receiver.counts().taken, [0.0, 0.0, 0.0, -degrees, 0.0, 0.0]);
        socket.send_to(&packet.map(f64::to_le_bytes).concat(), receiver.address).unwrap();
        wait_for(|| receiver.counts().taken > taken);
    };
    (tracker, turn)
}

fn wait_for(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A second of `samples` from 30 degrees to the left.
fn one_source(samples: &[f32], rate: u32, repeats: bool) -> Scene {
    let path = Trajectory { points: vec![(0.0, [30.0, 0.0, 1.4])], cartesian: false };
    let source =
        SoundSource { samples: samples.into(), start: 0.0, repeats, gain: 1.0, path, marker: None };
    let (doppler, air_absorption, distance, sources) = (true, true, true, vec![source]);
    Scene { rate, frames: rate.into(), endless: false, doppler, air_absorption, distance, sources }
}

/// The left ear's sound of `signal` from `azimuth`, by the definition.
fn left_ear(signal: &[f32], azimuth: f64) -> Vec<f32> {
    let ([taps, _], _) = Head::default().responses(azimuth, 0.0, RATE);
    let frame =
        |n| signal[..=n].iter().rev().zip(&taps).map(|(&x, h)| f64::from(x) * h).sum::<f64>();
    (0..signal.len()).map(|n| frame(n) as f32).collect()
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_canceller_is_redesigned_off_the_audio_thread_and_holds_its_last_pose() {
    let ((tracker, turn), input) = (opentrack(), noise(2048));
    let mut options = DesignOptions::default();
    let (mut stream, mut tuner) =
        Tuner::start(xtc::design(&options, RATE).unwrap().filter, false, false);
    let setup = TrackingSetup { options: options.clone(), design_rate: Some(RATE), distance: 1.4 };
    tuner.track(setup, tracker, Clock::default());
    for degrees in [0.0, 20.0, -7.0, 3.0, 20.0] {
        options.speakers = Speakers::at(30.0 - degrees, -30.0 - degrees).unwrap();
        let frames: Vec<_> = input.iter().map(|&sample| [sample, 0.0]).collect();
        let filter = xtc::design(&options, RATE).unwrap().filter;
        let expected = xtc::convolve(&frames, &filter, &Default::default()).unwrap();
        let mut is_there = || {
            let (mut left, mut right) = (input.clone(), vec![0.0; 2048]);
            for (left, right) in left.chunks_mut(100).zip(right.chunks_mut(100)) {
                assert_no_alloc(|| stream.process(left, right));
            }
            is_near(&right[1100 + 8..], expected[1100..].iter().map(|frame| frame[1]))
        };
        turn(degrees);
        wait_for(&mut is_there);
        assert!((0..20).all(|_| is_there()));
    }
    // The default filter's 256 frames, and the interpolator's 8.
    assert_eq!(stream.latency(), 256 + 8);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_live_scene_turns_with_the_head_within_20_ms() {
    let ((tracker, turn), samples) = (opentrack(), noise(4000));
    let scene = one_source(&samples, RATE, false);
    let mut renderer = Renderer::live(scene, &Head::default(), RATE, Some(tracker)).unwrap();
    let (mut left, mut right) = (vec![0.0; 4000], vec![0.0; 4000]);
    // The worst moment: just after the tracker was read.
    let turned = 2049;
    assert_no_alloc(|| renderer.fill(&mut left[..turned], &mut right[..turned]));
    turn(50.0);
    assert_no_alloc(|| renderer.fill(&mut left[turned..], &mut right[turned..]));
    assert!(is_near(&left[..turned], left_ear(&samples, 30.0)));
    let late = turned + 882;
    assert!(is_near(&left[late..], left_ear(&samples, -20.0).split_off(late)));
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_binaural_source_is_the_measured_pair_and_survives_any_place() {
    let mut source = Binaural::new(Arc::new(Lattice::full(&Head::default(), RATE).unwrap()), RATE);
    let (signal, mut random) = (noise(3000), fastrand::Rng::with_seed(8));
    let mut heard = Vec::with_capacity(signal.len());
    for piece in signal.chunks(50) {
        let place = Place { azimuth: 75.0, ..Place::AHEAD };
        assert_no_alloc(|| heard.extend_from_slice(source.process(piece, place)[0]));
    }
    // Sound takes 180 frames for 1.4 m, and the interpolator 8.
    assert!(is_near(&heard[188..], left_ear(&signal, 75.0)));
    for _ in 0..2000 {
        let wild = [f64::NAN, f64::INFINITY, -1e38, 0.0, 1e-300, 1e4, 720.0 * random.f64()];
        let [azimuth, elevation, distance, sample] = [(); 4].map(|()| random.choice(wild).unwrap());
        let (piece, place) = ([sample as f32; 64], Place { azimuth, elevation, distance });
        let is_finite = |ear: &&[f32]| ear.iter().all(|sample| sample.is_finite());
        assert!(assert_no_alloc(|| source
            .process(&piece[..random.usize(1..=64)], place)
            .iter()
            .all(is_finite)));
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_scene_at_a_higher_rate_loses_only_what_the_device_cannot_play() {
    let tone = |hertz: f64, rate: u32, frames: u32| -> Vec<f32> {
        let step = std::f64::consts::TAU * hertz / f64::from(rate);
        (0..frames).map(|frame| (step * f64::from(frame)).sin() as f32).collect()
    };
    let expected = left_ear(&tone(1000.0, RATE, 4000), 30.0);
    for (rate, ultrasound) in [(48_000, 23_000.0), (96_000, 30_000.0), (192_000, 43_000.0)] {
        // A loop shorter than the low-pass, a longer one, and a sound that plays once.
        for (frames, repeats) in [(rate / 1000, true), (rate / 25, true), (rate / 5, false)] {
            let both = tone(1000.0, rate, frames).into_iter().zip(tone(ultrasound, rate, frames));
            let samples: Vec<_> = both.map(|(heard, unheard)| heard + unheard).collect();
            let scene = one_source(&samples, rate, repeats);
            let mut renderer = Renderer::live(scene, &Head::default(), RATE, None).unwrap();
            let (mut left, mut right) = (vec![0.0; 4000], vec![0.0; 4000]);
            assert_no_alloc(|| renderer.fill(&mut left, &mut right));
            let errors = left.iter().zip(&expected).skip(1000).map(|(a, b)| (a - b).abs());
            let worst = errors.fold(0.0, f32::max);
            assert!(worst < 5e-4, "{worst} at {rate} Hz, {frames} frames");
        }
    }
}
