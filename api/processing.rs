//! The ways to run a filter over a whole recording, with examples.

/// Filters audio into a file:
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let song = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats/sweep.flac");
/// # let output = folder.path().join("out.flac");
/// let input = xtc::Input::open(song)?;
/// let filter = xtc::design(&Default::default(), input.rate())?.filter;
/// let options = xtc::ProcessOptions::default();
/// let report = xtc::Processor::new(&filter, &options)
///     .with_progress(|progress| println!("{} frames", progress.done))
///     .write_file(input, output)?;
/// assert_eq!(report.frames, 4500);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Into any writer:
///
/// ```
/// # let song = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats/sweep.wav");
/// # let (filter, options) = (xtc::Filter::identity(44_100)?, xtc::ProcessOptions::default());
/// let mut flac = Vec::new();
/// let mut processor = xtc::Processor::new(&filter, &options);
/// processor.write_to(xtc::Input::open(song)?, &mut flac, xtc::Container::Flac)?;
/// assert!(flac.starts_with(b"fLaC"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Or from memory to memory:
///
/// ```
/// let filter = xtc::Filter::identity(48_000)?;
/// let mut options = xtc::ProcessOptions::default();
/// options.gain = xtc::Gain::Db(20.0);
/// options.exact = true;
/// let (frames, _) = xtc::Processor::new(&filter, &options).process_frames(&[[3_i16, -4]])?;
/// assert_eq!(frames, [[30, -40]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_host::Processor;

/// Cancels a [`Processor`].
///
/// ```
/// # let (filter, options) = (xtc::Filter::identity(48_000)?, xtc::ProcessOptions::default());
/// let raw = xtc::RawPcm::new(xtc::SampleFormat::S16, 48_000, 2);
/// let endless = xtc::Input::from_raw_reader(std::io::repeat(0), raw)?;
///
/// let token = xtc::CancelToken::new();
/// let mut processor = xtc::Processor::new(&filter, &options).with_cancel(&token);
/// std::thread::spawn(move || token.cancel());
/// let result = processor.write_to(endless, std::io::sink(), xtc::Container::Wav);
/// assert!(matches!(result, Err(xtc::ProcessError::Cancelled)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_host::CancelToken;

/// Filters a file.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let song = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats/sweep.flac");
/// # let output = folder.path().join("out.flac");
/// let input = xtc::Input::open(song)?;
/// let filter = xtc::design(&Default::default(), input.rate())?.filter;
/// let report = xtc::process(input, output, &filter, &Default::default())?;
/// assert_eq!(report.clipped, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_host::process;

/// Filters a file, and says how far it has come.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let song = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats/sweep.flac");
/// # let output = folder.path().join("out.flac");
/// # let (filter, options) = (xtc::Filter::identity(44_100)?, xtc::ProcessOptions::default());
/// let mut done = 0;
/// let input = xtc::Input::open(song)?;
/// xtc::process_with_progress(input, output, &filter, &options, |progress| done = progress.done)?;
/// assert_eq!(done, 4500);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_host::process_with_progress;

/// Plain convolution in memory.
///
/// ```
/// let echo = xtc::FilterMatrix::new([vec![1.0, 0.5], vec![0.0; 2], vec![0.0; 2], vec![1.0, 0.5]])?;
/// let filter = xtc::Filter::new(echo, 48_000)?;
/// let output = xtc::convolve(&[[1.0, 0.0], [0.0, 0.0]], &filter, &Default::default())?;
/// assert!((output[1][0] - 0.5).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_host::convolve;
