//! How long a live canceller takes to be heard at a new pose, and how fast a file is tracked.

use crate::{RATE, elements, group};
use criterion::Criterion;
use std::net::UdpSocket;
use std::sync::Arc;
use std::time::{Duration, Instant};
use xtc::{DesignOptions, Filter};
use xtc_scene::follow::{Clock, FileCanceller, TrackedCanceller, TrackingSetup};
use xtc_scene::tracking::{Protocol, Recording, UdpTracker};
use xtc_worker::Streaming;

const BLOCK: usize = 64;
/// The blocks of one trial, by which the output has long settled.
const BLOCKS: u32 = 50;

type Block = [[f32; BLOCK]; 2];

fn noise(seed: u64) -> [f32; BLOCK] {
    let mut noise = xtc_shared::noise(seed);
    [(); BLOCK].map(|()| noise.next().unwrap() as f32)
}

/// From sending a UDP packet that moves the head by 20 cm and 20 degrees, to the end of the first
/// block from which the output stays within -20 dB of where it settles. The audio thread keeps
/// real time, and every block has the same input.
fn pose_to_sound(filter: &Filter, setup: &TrackingSetup) -> Duration {
    let (protocol, address) = (Protocol::Opentrack, "127.0.0.1:0".parse().unwrap());
    let tracker = UdpTracker::bind(protocol, address, protocol.convention(), &[]).unwrap();
    let mut canceller = TrackedCanceller::live(filter, setup, tracker.clone(), Clock::default());
    let input = [1, 2].map(noise);
    let mut next = || {
        let mut output = [[0.0; BLOCK]; 2];
        canceller.process([&input[0], &input[1]], output.each_mut().map(|row| &mut row[..]));
        output
    };
    (0..BLOCKS).for_each(|_| _ = next());

    let period = Duration::from_secs_f64(BLOCK as f64 / f64::from(filter.rate()));
    let (socket, packet) = (UdpSocket::bind(address).unwrap(), [20.0, 0.0, 0.0, -20.0, 0.0, 0.0]);
    let sent = Instant::now();
    socket.send_to(&packet.map(f64::to_le_bytes).concat(), tracker.address).unwrap();
    let play = |block| {
        std::thread::sleep((period * block).saturating_sub(sent.elapsed()));
        (next(), sent.elapsed() + period)
    };
    let played: Vec<_> = (0..BLOCKS).map(play).collect();
    let settled = played[played.len() - 1].0;
    let power = |a: &Block, b: &Block| -> f32 {
        a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| (a - b).powi(2)).sum()
    };
    let limit = 0.01 * power(&settled, &[[0.0; BLOCK]; 2]);
    let last_off = played.iter().rposition(|(block, _)| power(block, &settled) > limit);
    played[last_off.expect("the pose changes the sound") + 1].1
}

pub fn benches(criterion: &mut Criterion) {
    let filter_and_setup = |rate| {
        let setup = TrackingSetup {
            options: DesignOptions::default(),
            design_rate: Some(rate),
            distance: 1.4,
        };
        (xtc::design(&setup.options, rate).unwrap().filter, setup)
    };
    let mut group = group(criterion, "tracking");
    for rate in [RATE, 48_000] {
        let (filter, setup) = filter_and_setup(rate);
        group.bench_function(format!("pose-to-sound/{rate}"), |bencher| {
            bencher.iter_custom(|trials| (0..trials).map(|_| pose_to_sound(&filter, &setup)).sum());
        });
    }

    // Four seconds at 10 cm and 10 degrees a second, with no filter designed yet.
    let poses = Recording::parse(b"time,y,yaw\n0,-0.2,-20\n4,0.2,20", Default::default());
    let (poses, (filter, setup)) = (Arc::new(poses.unwrap()), filter_and_setup(RATE));
    let input = noise(1).repeat(4 * RATE as usize / BLOCK);
    group.throughput(elements(input.len()));
    group.bench_function("file", |bencher| {
        bencher.iter(|| {
            let mut canceller = FileCanceller::new(&filter, &setup, poses.clone(), true, false);
            let mut check = |[left, _]: [&[f32]; 2]| {
                assert!(left[left.len() - 1].is_normal());
                Ok(())
            };
            canceller.process([&input, &input], &mut check).unwrap();
        });
    });
    group.finish();
}
