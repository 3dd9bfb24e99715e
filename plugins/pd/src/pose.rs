//! What `[xtc.pose]` does, apart from Pd's interface. Its systems and their numbers are those of
//! Cavazzana's external.

use crate::error::ObjectError;
use xtc_scene::tracking::Pose;

const SYSTEMS: [&str; 4] = ["cartesian", "interaural", "vertical", "clockwise"];
const UNITS: [&str; 2] = ["radians", "degrees"];

#[derive(Default)]
pub struct PoseObject {
    system: usize,
    in_radians: bool,
    head: Option<Pose>,
    source: Option<[f64; 3]>,
}

/// The index in `names` that the message's one word gives, by name or by number.
fn choose(
    message: &'static str,
    words: &[String],
    names: &'static [&'static str],
) -> Result<usize, ObjectError> {
    let is_given = |index: &usize| words == [names[*index]] || words == [index.to_string()];
    (0..names.len()).find(is_given).ok_or(ObjectError::UnknownChoice { message, choices: names })
}

impl PoseObject {
    pub fn set_system(&mut self, words: &[String]) -> Result<(), ObjectError> {
        choose("system", words, &SYSTEMS).map(|system| self.system = system)
    }

    pub fn set_angle(&mut self, words: &[String]) -> Result<(), ObjectError> {
        choose("angle", words, &UNITS).map(|unit| self.in_radians = unit == 0)
    }

    /// Takes the left, right and top markers and the source's. If they give no head, or no source,
    /// the last one holds.
    pub fn set_markers(&mut self, words: &[String]) -> Result<(), ObjectError> {
        let numbers: Vec<f64> = words.iter().map_while(|word| word.parse().ok()).collect();
        let (&[left, right, top, source], 12) = (numbers.as_chunks::<3>().0, words.len()) else {
            return Err(ObjectError::MarkerList);
        };
        self.head = Pose::from_markers([left, right, top]).or(self.head);
        self.source = Some(source).filter(|it| it.iter().all(|x| x.is_finite())).or(self.source);
        Ok(())
    }

    /// Distance, azimuth and elevation in degrees, then the place in the chosen system.
    pub fn outputs(&self) -> Option<[f64; 6]> {
        let (head, source) = self.head.zip(self.source)?;
        let place = head.place_of(source);
        let [front, left, up] = head.relative(source).into();
        // An outlet's single precision would round an angle just under 360 up to it.
        let wrap = |degrees: f64| {
            Some(degrees.rem_euclid(360.0)).filter(|&it| it < 359.9999).unwrap_or(0.0)
        };
        let unit = if self.in_radians { 1f64.to_radians() } else { 1.0 };
        let polar = |first: f64, second: f64| [place.distance, first * unit, second * unit];
        let [a, b, c] = match SYSTEMS[self.system] {
            "cartesian" => [-left, front, up],
            "interaural" => polar(
                left.atan2(front.hypot(up)).to_degrees(),
                (up + 0.0).atan2(front).to_degrees(),
            ),
            "vertical" => polar(place.elevation, wrap(place.azimuth)),
            _ => polar(place.elevation, wrap(-place.azimuth)),
        };
        // Adding zero turns -0 into 0.
        Some([place.distance, wrap(place.azimuth), place.elevation, a, b, c].map(|it| it + 0.0))
    }
}
