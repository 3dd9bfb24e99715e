//! Every form of input, built here byte by byte or made by `fixtures/formats/generate`.

use crate::support::*;
use std::fs::{self, File};
use std::io;
use std::process::Stdio;

const FRAMES: usize = 701;
const WAVE64_TAIL: &[u8] = b"\xF3\xAC\xD3\x11\x8C\xD1\x00\xC0\x4F\x8E\xDB\x8A";
const PCM_GUID: &[u8] = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71";

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/fixtures/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Numbers with their widths, little-endian.
pub fn little(fields: &[(u64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, width)| value.to_le_bytes()[..width].to_vec()).collect()
}

fn big(fields: &[(u64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, width)| value.to_be_bytes()[8 - width..].to_vec()).collect()
}

pub type Order = fn(&[(u64, usize)]) -> Vec<u8>;

pub fn chunk(order: Order, name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &order(&[(body.len() as u64, 4)]), body, &vec![0; body.len() % 2]].concat()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(little, b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn format(order: Order, tag: u64, channels: u64, bytes: u64) -> Vec<u8> {
    let frame = channels * bytes;
    order(&[(tag, 2), (channels, 2), (44_100, 4), (44_100 * frame, 4), (frame, 2), (8 * bytes, 2)])
}

pub fn pcm(order: Order, samples: &[f64], bytes: usize) -> Vec<u8> {
    let scale = 2f64.powi(8 * bytes as i32 - 1);
    order(&samples.iter().map(|x| ((x * scale) as i64 as u64, bytes)).collect::<Vec<_>>())
}

fn wav_forms(samples: &[f64], channels: u64) -> Vec<(&'static str, Vec<u8>)> {
    let le = |name: &[u8], body: &[u8]| chunk(little, name, body);
    let (plain, raw) = (format(little, 1, channels, 2), pcm(little, samples, 2));
    let (fmt, data) = (le(b"fmt ", &plain), le(b"data", &raw));
    let extensible = |bytes, valid| {
        let more = little(&[(22, 2), (valid, 2), (0, 4)]);
        let body = [&format(little, 0xFFFE, channels, bytes)[..], &more, PCM_GUID].concat();
        riff(&[&le(b"fmt ", &body), &le(b"data", &pcm(little, samples, bytes as usize))])
    };
    let sized = |magic: &[u8], size: &[u8], first: &[u8]| {
        [magic, size, b"WAVE", first, &fmt, b"data", size, &raw].concat()
    };
    let ds64 = le(b"ds64", &little(&[(0, 8), (raw.len() as u64, 8), (0, 8), (0, 4)]));
    let rifx = |bytes| {
        let fmt = chunk(big, b"fmt ", &format(big, 1, channels, bytes));
        let data = chunk(big, b"data", &pcm(big, samples, bytes as usize));
        chunk(big, b"RIFX", &[&b"WAVE"[..], &fmt, &data].concat())
    };
    let long =
        |name: &[u8], body: &[u8]| [name, &little(&[(body.len() as u64 + 24, 8)]), body].concat();
    let guid = |name: &[u8]| [name, WAVE64_TAIL].concat();
    let wave64 = [
        guid(b"wave"),
        long(&guid(b"junk"), b"odd"),
        vec![0; 5],
        long(&guid(b"fmt "), &plain),
        long(&guid(b"data"), &raw),
    ];
    let doubles: Vec<_> = samples.iter().flat_map(|x| x.to_le_bytes()).collect();
    vec![
        ("extensible", extensible(2, 16)),
        ("zero valid bits", extensible(2, 0)),
        ("24 bits", extensible(3, 24)),
        ("24 in 32", extensible(4, 24)),
        ("doubles", riff(&[&le(b"fmt ", &format(little, 3, channels, 8)), &le(b"data", &doubles)])),
        (
            "extra chunks",
            riff(&[
                &le(b"bext", &[0; 602]),
                &fmt,
                &le(b"note", b"odd"),
                &data,
                &le(b"cue ", &[1; 8]),
            ]),
        ),
        ("unpadded chunk", riff(&[&fmt, &le(b"note", b"odd")[..11], &data])),
        ("streamed", sized(b"RIFF", &[0xFF; 4], b"")),
        ("sizes never written", sized(b"RIFF", &[0; 4], b"")),
        ("RF64", [&sized(b"RF64", &[0xFF; 4], &ds64)[..], &le(b"JUNK", &[1; 8])].concat()),
        ("RIFX", rifx(2)),
        ("24-bit RIFX", rifx(3)),
        ("Wave64", long(b"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\0\0", &wave64.concat())),
    ]
}

pub fn apple_forms(samples: &[f64], channels: u64) -> Vec<(&'static str, Vec<u8>)> {
    let aiff = |kind: &[u8], codec: &[u8], order, bytes: u64| {
        let frames = samples.len() as u64 / channels;
        let common = big(&[(channels, 2), (frames, 4), (8 * bytes, 2), (0x400E_AC44, 4), (0, 6)]);
        let sound =
            chunk(big, b"SSND", &[vec![0; 8], pcm(order, samples, bytes as usize)].concat());
        chunk(
            big,
            b"FORM",
            &[kind, &chunk(big, b"COMM", &[&common, codec].concat()), &sound].concat(),
        )
    };
    let raw = pcm(big, samples, 2);
    let layout = big(&[(0, 4), (2 * channels, 4), (1, 4), (channels, 4), (16, 4)]);
    let size = big(&[(raw.len() as u64 + 4, 8), (0, 4)]);
    let caf = [
        &b"caff\0\x01\0\0desc"[..],
        &big(&[(32, 8)]),
        &44_100f64.to_be_bytes(),
        b"lpcm",
        &layout,
        b"data",
        &size,
        &raw,
    ];
    vec![
        ("AIFF", aiff(b"AIFF", b"", big, 2)),
        ("24-bit AIFF", aiff(b"AIFF", b"", big, 3)),
        ("AIFF-C", aiff(b"AIFC", b"sowt\0\0", little, 2)),
        ("CAF", caf.concat()),
    ]
}

/// Gives the samples that xtc reads in `bytes`, and what it said.
pub fn decode(bytes: &[u8], piped: bool, options: &str) -> (Frames, String) {
    let folder = Folder::new();
    folder.write("in.txt", bytes);
    folder.write_wav("unit.wav", &[[1.0, 0.0, 0.0, 1.0]], 0);
    let input = if piped { "-" } else { "in.txt" };
    let line = format!("process {input} out.wav --filter unit.wav --format f32 --gain 0 {options}");
    let mut child =
        folder.command(&line).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // xtc need not read its standard input to the end.
    io::copy(&mut File::open(folder.path("in.txt")).unwrap(), &mut child.stdin.take().unwrap())
        .ok();
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    (folder.read_wav("out.wav"), said)
}

pub fn expect(name: &str, bytes: &[u8], options: &str, expected: &[[f64; 2]], tolerance: f64) {
    for piped in [false, true] {
        println!("{name}, piped: {piped}");
        let (frames, said) = decode(bytes, piped, options);
        assert_close(&frames, expected, tolerance);
        assert!(!said.contains("warning"), "{said}");
    }
}

pub fn sweep() -> Frames {
    let folder = Folder::new();
    folder.write("sweep.wav", fixture("sweep.wav"));
    folder.read_wav("sweep.wav")
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn every_pcm_form_in_stereo_and_mono() {
    let stereo: Frames = noise(1, FRAMES, 0.9);
    let mono: Vec<_> = stereo.iter().map(|frame| frame[0]).collect();
    let doubled: Frames = mono.iter().map(|&x| [x, x]).collect();
    for (samples, channels, expected) in [(stereo.as_flattened(), 2, &stereo), (&mono, 1, &doubled)]
    {
        for (name, bytes) in [wav_forms(samples, channels), apple_forms(samples, channels)].concat()
        {
            expect(name, &bytes, "", expected, 1e-6);
        }
        let options = format!("--raw s24,44100,{channels}");
        expect("raw", &pcm(little, samples, 3), &options, expected, 1e-6);
    }
}

#[test]
fn mu_law_follows_the_g711_table() {
    let fmt = chunk(little, b"fmt ", &[format(little, 7, 1, 1), vec![0; 2]].concat());
    let bytes = riff(&[&fmt, &chunk(little, b"data", &[0x00, 0x80, 0xFF, 0xEF])]);
    expect(
        "mu-law",
        &bytes,
        "",
        &[-32_124.0, 32_124.0, 0.0, 132.0].map(|x| [x / 32_768.0; 2]),
        1e-6,
    );
}

#[test]
fn lossless_files_give_the_same_samples() {
    let behind_id3 = [&b"ID3\x03\0\0\0\0\0\x10"[..], &[0; 16], &fixture("sweep.flac")].concat();
    expect("FLAC", &behind_id3, "", &sweep(), 1e-6);
    expect("ALAC", &fixture("alac.m4a"), "", &sweep(), 1e-6);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn lossy_files_keep_their_length_and_timing() {
    for name in ["lame.mp3", "vorbis.ogg", "aac.m4a"] {
        for piped in [false, true] {
            let ((frames, said), clean) = (decode(&fixture(name), piped, ""), sweep());
            assert!(
                frames.len() == clean.len() && !said.contains("warning"),
                "{name}: {} {said}",
                frames.len()
            );
            let error = |lag: usize| -> f64 {
                frames[lag..].iter().zip(&clean[1..4000]).map(|(a, b)| (a[1] - b[1]).powi(2)).sum()
            };
            assert!(error(1) < 0.5 * error(0).min(error(2)), "{name} is out of time");
        }
    }
}

#[test]
fn a_truncated_file_goes_as_far_as_it_can() {
    let mut files = apple_forms(sweep().as_flattened(), 2);
    files.extend(["sweep.wav", "sweep.flac"].map(|name| (name, fixture(name))));
    for (name, bytes) in files {
        let (frames, said) = decode(&bytes[..bytes.len() * 3 / 4], false, "");
        assert!(
            (2000..4500).contains(&frames.len()) && said.contains("cut short"),
            "{name}: {said}"
        );
        assert_close(&frames, &sweep()[..frames.len()], 1e-6);
    }
}

#[test]
fn silence_stands_in_for_a_damaged_frame() {
    let mut bytes = fixture("sweep.flac");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x55;
    let (frames, said) = decode(&bytes, false, "");
    assert!(said.contains("damaged"), "{said}");
    let mut expected = sweep();
    let lost =
        frames.chunks(1024).position(|block| block.iter().all(|x| x[0].abs() < 1e-6)).unwrap();
    expected[1024 * lost..][..1024].fill([0.0; 2]);
    assert_close(&frames, &expected, 1e-6);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn tags_and_covers_are_read_without_replay_gain() {
    let (folder, _, _) = scene(1);
    for name in ["sweep.flac", "alac.m4a", "aac.m4a", "lame.mp3", "vorbis.ogg"] {
        folder.write("song", fixture(name));
        folder.ok("process song out.flac --filter filter.wav --force");
        let output = folder.read("out.flac");
        let holds = |part: &[u8]| output.windows(part.len()).any(|window| window == part);
        for tag in ["TITLE=Café", "ARTIST=Nobody", "TRACKNUMBER=3"] {
            assert!(holds(tag.as_bytes()), "{name} lost {tag}");
        }
        assert!(!holds(b"REPLAYGAIN"), "{name}");
        assert_eq!(holds(&fixture("cover.png")), name != "vorbis.ogg", "{name}");
    }
}

#[test]
fn verify_reads_compressed_files_on_either_side() {
    let folder = Folder::new();
    folder.write("flac", fixture("sweep.flac"));
    folder.write("alac", fixture("alac.m4a"));
    folder.write_wav("other.wav", &noise::<2>(1, 4500, 0.5), 16);
    folder.ok("verify flac alac");
    assert_eq!(folder.run("verify other.wav flac").status.code(), Some(1));
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn mutated_files_end_in_success_or_one_line() {
    let ((folder, _, _), mut random) = (scene(1), fastrand::Rng::with_seed(6));
    for name in ["sweep.flac", "alac.m4a", "aac.m4a", "lame.mp3", "vorbis.ogg"].repeat(12) {
        let mut bytes = fixture(name);
        for _ in 0..6 {
            let at = random.usize(..bytes.len());
            bytes[at] = random.u8(..);
        }
        folder.write("song", bytes);
        let output = folder.run("process song out.wav --filter filter.wav --force");
        let said = String::from_utf8_lossy(&output.stderr);
        let refused = output.status.code() == Some(2) && said.lines().count() == 1;
        assert!(output.status.success() || refused, "{name}: {said}");
    }
}
