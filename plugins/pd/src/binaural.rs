//! What `[xtc.binaural~]` does, apart from Pd's interface.

use crate::error::ObjectError;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use xtc::Head;
use xtc_design::Lattice;
use xtc_scene::{Binaural, Place, REFERENCE_DISTANCE};

/// Objects with one head and rate share their responses, which are large and slow to make.
static LATTICES: Mutex<Vec<(Head, u32, Weak<Lattice>)>> = Mutex::new(Vec::new());

pub struct BinauralObject {
    head: Head,
    running: Option<(u32, Binaural)>,
    pub doppler: bool,
}

impl BinauralObject {
    /// Reads up to three coordinates and a head's file. The coordinates are returned too, as the
    /// inlets' first values.
    pub fn new(
        words: &[String],
        find: impl Fn(&str) -> PathBuf,
    ) -> Result<(Self, [f32; 3]), ObjectError> {
        let numbers: Vec<f32> = words.iter().map_while(|word| word.parse().ok()).collect();
        let head = match &words[numbers.len()..] {
            [] if numbers.len() <= 3 => Head::default(),
            [name] if numbers.len() <= 3 => Head::load(find(name))?,
            _ => return Err(ObjectError::BinauralArguments),
        };
        if !head.has_directions() {
            return Err(ObjectError::TooFewDirections);
        }
        let mut place = [0.0, 0.0, REFERENCE_DISTANCE as f32];
        place[..numbers.len()].copy_from_slice(&numbers);
        Ok((Self { head, running: None, doppler: true }, place))
    }

    /// Called while Pd builds its graph. After an error it is silent.
    pub fn prepare(&mut self, rate: u32) -> Result<(), ObjectError> {
        if self.running.as_ref().is_none_or(|(old, _)| *old != rate) {
            self.running = None;
            self.running = Some((rate, Binaural::new(lattice(&self.head, rate)?, rate)));
        }
        Ok(())
    }

    /// Both ears, as long as `signal`.
    pub fn process(&mut self, signal: &[f32], place: Place) -> [&[f32]; 2] {
        static SILENCE: [f32; Binaural::MAX_FRAMES] = [0.0; Binaural::MAX_FRAMES];
        let Some((_, binaural)) = &mut self.running else { return [&SILENCE[..signal.len()]; 2] };
        binaural.doppler = self.doppler;
        binaural.process(signal, place)
    }
}

fn lattice(head: &Head, rate: u32) -> Result<Arc<Lattice>, ObjectError> {
    let mut known = LATTICES.lock().unwrap_or_else(PoisonError::into_inner);
    known.retain(|(.., lattice)| lattice.strong_count() > 0);
    let found = known.iter().find(|(its_head, its_rate, _)| its_head == head && *its_rate == rate);
    if let Some(lattice) = found.and_then(|(.., lattice)| lattice.upgrade()) {
        return Ok(lattice);
    }
    let lattice = Arc::new(Lattice::full(head, rate)?);
    known.push((head.clone(), rate, Arc::downgrade(&lattice)));
    Ok(lattice)
}
