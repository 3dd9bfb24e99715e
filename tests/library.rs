//! The library's ways in and out, against the definition of the filter and an independent reader.

use std::io::Cursor;
use xtc::{
    Align, CancelToken, Container, Filter, FilterMatrix, Gain, Input, OptionError, ProcessError,
    ProcessOptions, Processor, RawPcm, SampleFormat, WorkError,
};

const RATE: u32 = 48_000;

/// Doubles the left channel, and moves it to the right two frames later.
fn delayed_swap() -> Filter {
    let silent = || vec![0.0; 3];
    let matrix = FilterMatrix::new([silent(), vec![0.0, 0.0, 2.0], silent(), silent()]).unwrap();
    Filter::new(matrix, RATE).unwrap().with_delay(2).unwrap()
}

fn options(change: impl FnOnce(&mut ProcessOptions)) -> ProcessOptions {
    let mut options = ProcessOptions::default();
    change(&mut options);
    options
}

fn raw(samples: &[i16]) -> Input {
    let bytes: Vec<_> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    Input::from_raw_reader(Cursor::new(bytes), RawPcm::new(SampleFormat::S16, RATE, 2)).unwrap()
}

#[test]
fn frames_in_memory_follow_the_alignment_and_the_tail() {
    let input = [[0.1, 9.0], [0.2, 9.0], [0.3, 9.0]];
    for (align, tail, right) in [
        (Align::Auto, false, &[0.2, 0.4, 0.6][..]),
        (Align::None, false, &[0.0, 0.0, 0.2]),
        (Align::None, true, &[0.0, 0.0, 0.2, 0.4, 0.6]),
    ] {
        let options = options(|it| (it.align, it.tail, it.exact) = (align, tail, true));
        let (output, _) = Processor::new(&delayed_swap(), &options).process_frames(&input).unwrap();
        assert_eq!(output, right.iter().map(|&sample| [0.0, sample]).collect::<Vec<_>>());
    }
}

#[test]
fn automatic_gain_keeps_memory_and_writers_from_clipping() {
    let (filter, options) = (delayed_swap(), ProcessOptions::default());
    let mut processor = Processor::new(&filter, &options);
    let (frames, report) = processor.process_frames(&[[24_576_i16, 0]]).unwrap();
    // 20 log10(1 / 1.5) is -3.522, and 49,152 at -3.53 dB is 32,737.
    assert_eq!(report.gain_db, -3.53);
    assert_eq!(frames, [[0, 32_737]]);

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [0, 0x60, 0, 0]).unwrap();
    let input = Input::open_raw(&file, RawPcm::new(SampleFormat::S16, RATE, 2)).unwrap();
    let mut wav = Vec::new();
    processor.write_to(input, &mut wav, Container::Wav).unwrap();
    let samples = hound::WavReader::new(&wav[..]).unwrap().into_samples::<i16>();
    assert_eq!(samples.map(Result::unwrap).collect::<Vec<_>>(), [0, 32_737]);
}

#[test]
fn a_reader_goes_to_a_writer_as_flac() {
    let mut flac = Vec::new();
    Processor::new(&delayed_swap(), &ProcessOptions::default())
        .write_to(raw(&[100, 7, -200, 7]), &mut flac, Container::Flac)
        .unwrap();
    let mut reader = claxon::FlacReader::new(&flac[..]).unwrap();
    assert_eq!(reader.samples().map(Result::unwrap).collect::<Vec<_>>(), [0, 200, 0, -400]);
}

#[test]
fn a_cancelled_job_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let endless = RawPcm::new(SampleFormat::S16, RATE, 2);
    let endless = Input::from_raw_reader(std::io::repeat(1), endless).unwrap();
    let token = CancelToken::new();
    let result = Processor::new(&delayed_swap(), &ProcessOptions::default())
        .with_cancel(&token)
        .with_progress(|_| token.cancel())
        .write_file(endless, folder.path().join("out.wav"));
    assert!(matches!(result, Err(ProcessError::Cancelled)));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn errors_carry_their_cause_and_name_no_flag() {
    let filter = delayed_swap();
    let failure = |options, sample: f32| {
        let error = Processor::new(&filter, &options).process_frames(&[[sample; 2]]).unwrap_err();
        assert!(!error.to_string().contains("--"), "{error}");
        error
    };
    assert!(matches!(
        failure(options(|it| it.engine.workers = Some(0)), 0.0),
        ProcessError::InvalidOption(OptionError::Count { field: "workers", given: 0, .. })
    ));
    assert!(matches!(
        failure(options(|it| it.gain = Gain::Db(300.0)), 0.0),
        ProcessError::InvalidOption(OptionError::Gain(300.0))
    ));
    assert!(matches!(
        failure(options(|it| it.format = Some(SampleFormat::S16)), 0.0),
        ProcessError::InvalidOption(OptionError::Format { .. })
    ));
    assert!(matches!(
        failure(options(|_| {}), f32::NAN),
        ProcessError::Work { cause: WorkError::NonFinite(0), .. }
    ));
}

#[test]
fn the_free_functions_give_their_released_variants() {
    let folder = tempfile::tempdir().unwrap();
    let options = options(|it| it.engine.workers = Some(0));
    let result = xtc::process(raw(&[0; 2]), folder.path().join("a.wav"), &delayed_swap(), &options);
    assert!(matches!(result, Err(ProcessError::Option(_))));
    let result = xtc::convolve(&[[f32::NAN; 2]], &delayed_swap(), &Default::default());
    assert!(matches!(result, Err(ProcessError::Engine(_))));
}

#[test]
fn raw_samples_need_one_or_two_channels_and_a_usable_rate() {
    for (rate, channels) in [(RATE, 0), (RATE, 3), (RATE, usize::MAX), (0, 2)] {
        let raw = RawPcm::new(SampleFormat::F64, rate, channels);
        assert!(Input::from_raw_reader(std::io::empty(), raw).is_err(), "{raw:?}");
    }
}

/// Released programs may rely on these traits.
const _: fn(Input) -> Box<dyn std::fmt::Debug + Send + Sync> = |input| Box::new(input);
