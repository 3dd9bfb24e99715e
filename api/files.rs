//! Inputs and filter files, with examples.

/// Audio to filter, from a file:
///
/// ```
/// # let song = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats/sweep.flac");
/// let input = xtc::Input::open(song)?;
/// assert_eq!((input.rate(), input.channels()), (44_100, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Or from any reader:
///
/// ```
/// # let bytes = include_bytes!("../tests/fixtures/formats/sweep.wav").to_vec();
/// let input = xtc::Input::from_reader(std::io::Cursor::new(bytes))?;
/// assert_eq!(input.format(), xtc::SampleFormat::S16);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_files::Input;

/// The format of samples that have no header.
///
/// ```
/// let raw = xtc::RawPcm::new(xtc::SampleFormat::S16, 48_000, 1);
/// assert_eq!(raw, "s16,48000,1".parse()?);
/// let input = xtc::Input::from_raw_reader(&[0_u8; 960][..], raw)?;
/// assert_eq!(input.channels(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_files::RawPcm;

/// A 2x2 filter for one sample rate. Design one, load one, or make one from taps:
///
/// ```
/// let swap = xtc::FilterMatrix::new([vec![0.0], vec![1.0], vec![1.0], vec![0.0]])?;
/// let filter = xtc::Filter::new(swap, 48_000)?;
/// assert_ne!(filter, xtc::Filter::identity(48_000)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_shared::Filter;

/// Saves a filter.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("filter.wav");
/// let filter = xtc::Filter::identity(48_000)?;
/// xtc::save_filter(&filter, &path, false)?;
/// let again = xtc::save_filter(&filter, &path, false).unwrap_err();
/// assert!(matches!(again.problem, xtc::Problem::Exists));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_files::save_filter;

/// Loads a filter.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/filter-v1.wav");
/// let filter = xtc::load_filter(path)?;
/// assert!(filter.design().starts_with("--method"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
#[doc(inline)]
pub use xtc_files::load_filter;
