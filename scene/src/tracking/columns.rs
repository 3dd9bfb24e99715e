//! What the columns of a recording of poses hold.

use super::state::{Reading, UNSEEN};
use super::{Convention, LengthUnit, MAX_MARKERS, marker_name};
use std::collections::BTreeMap;

/// The head's markers, in the order of [`Reading::Leds`].
pub(super) const LEDS: [&str; 6] = ["left", "left2", "right", "right2", "up", "up2"];
const ANGLES: [&str; 3] = ["yaw", "pitch", "roll"];

#[derive(Clone, Copy)]
struct Column {
    index: usize,
    /// Turns the heading's own unit into the convention's.
    scale: f64,
}

/// Numbers that belong together.
type Group<const N: usize> = [Option<Column>; N];

pub(super) struct Columns {
    pub count: usize,
    time: Column,
    position: Group<3>,
    angles: Group<3>,
    quaternion: Group<4>,
    leds: [Group<3>; 6],
    markers: Vec<Group<3>>,
    /// The last position and angles.
    held: [[f64; 3]; 2],
    pub marker_names: Vec<String>,
    /// The headings that mean nothing here.
    pub unknown: Vec<String>,
}

/// A heading in lower case with `_` between its words, and the unit that it has in brackets.
fn split(heading: &str) -> (String, String) {
    let lower = heading.to_lowercase();
    let (name, unit) = lower.split_once(['(', '[']).unwrap_or((&lower, ""));
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    (words.collect::<Vec<_>>().join("_"), unit.trim_end_matches([')', ']']).trim().into())
}

pub(super) fn is_time(heading: &str) -> bool {
    ["time", "t", "seconds"].contains(&split(heading).0.as_str())
}

/// The columns that no meaning has been found for yet, by name.
struct Headings<'a> {
    left: BTreeMap<String, Vec<(usize, String)>>,
    convention: &'a Convention,
}

impl Headings<'_> {
    fn take(&mut self, name: &str) -> Result<Option<Column>, String> {
        let Some(found) = self.left.remove(name) else { return Ok(None) };
        let [(index, unit)] = &found[..] else {
            return Err(format!("`{name}` is there twice; remove one"));
        };
        let Convention { angles, lengths, .. } = self.convention;
        let scale = match (name, unit.as_str()) {
            (_, "") | ("time", "s" | "sec" | "seconds") => Some(1.0),
            ("time", unit) => (unit == "ms").then_some(1e-3),
            ("yaw" | "pitch" | "roll", unit) => match unit {
                "deg" | "degrees" | "\u{B0}" => Some(1f64.to_radians() / angles.radians()),
                "rad" | "radians" => Some(angles.radians().recip()),
                _ => None,
            },
            (_, unit) => unit.parse().ok().map(|own: LengthUnit| own.metres() / lengths.metres()),
        };
        let known = "s or ms; deg or rad; m, cm, mm or in";
        let scale = scale.ok_or(format!("`{name}` cannot be in {unit:.20}; give {known}"))?;
        Ok(Some(Column { index: *index, scale }))
    }

    fn some_of<const N: usize>(&mut self, names: [&str; N]) -> Result<Group<N>, String> {
        let mut group = [None; N];
        for (column, name) in group.iter_mut().zip(names) {
            *column = self.take(name)?;
        }
        Ok(group)
    }

    fn all_or_none<const N: usize>(&mut self, names: [&str; N]) -> Result<Group<N>, String> {
        let group = self.some_of(names)?;
        match group.iter().position(Option::is_none) {
            Some(gap) if has(&group) => Err(format!("`{}` is missing; add it", names[gap])),
            _ => Ok(group),
        }
    }

    fn point(&mut self, name: &str) -> Result<Group<3>, String> {
        let names = ["x", "y", "z"].map(|axis| format!("{name}_{axis}"));
        self.all_or_none(names.each_ref().map(String::as_str))
    }
}

fn has(group: &[Option<Column>]) -> bool {
    group.iter().any(Option::is_some)
}

impl Columns {
    /// One of `headings` is the time's.
    pub fn new(headings: &[&str], convention: &Convention) -> Result<Self, String> {
        let mut found = Headings { left: BTreeMap::new(), convention };
        for (index, heading) in headings.iter().enumerate() {
            let (name, unit) = split(heading);
            let name = if is_time(heading) { "time".into() } else { name };
            found.left.entry(name).or_default().push((index, unit));
        }
        let time = found.take("time")?.ok_or("`time` is missing; add it")?;
        let (position, angles) = (found.some_of(["x", "y", "z"])?, found.some_of(ANGLES)?);
        let quaternion = found.all_or_none(["qw", "qx", "qy", "qz"])?;
        let mut leds = [[None; 3]; 6];
        for (led, name) in leds.iter_mut().zip(LEDS) {
            *led = found.point(name)?;
        }
        let has_leds = has(leds.as_flattened());
        if let Some(led) = [0, 2, 4].into_iter().find(|&led| has_leds && !has(&leds[led])) {
            return Err(format!("`{}_x` is missing; the head needs left, right and up", LEDS[led]));
        }
        if (has(&angles) && has(&quaternion))
            || (has_leds && (has(&position) || has(&angles) || has(&quaternion)))
        {
            return Err(
                "the pose is given twice; keep the markers, the quaternion or the angles".into()
            );
        }

        let names = found.left.keys().filter_map(|name| marker_name(name.strip_suffix("_x")?).ok());
        let marker_names: Vec<_> = names.collect();
        if marker_names.len() > MAX_MARKERS {
            return Err(format!("the limit is {MAX_MARKERS} markers"));
        }
        let markers: Vec<_> =
            marker_names.iter().map(|name| found.point(name)).collect::<Result<_, _>>()?;
        if !(has_leds || has(&position) || has(&angles) || has(&quaternion)) && markers.is_empty() {
            return Err("no column holds a pose; name them x, y, z, yaw, pitch and roll".into());
        }
        let unknown = found.left.into_keys().filter(|name| !name.is_empty()).collect();
        Ok(Self {
            count: headings.len(),
            time,
            position,
            angles,
            quaternion,
            leds,
            markers,
            held: [[0.0; 3]; 2],
            marker_names,
            unknown,
        })
    }

    /// The indices of the columns that are read.
    pub fn used(&self) -> Vec<usize> {
        let points = self.leds.iter().chain(&self.markers).chain([&self.position, &self.angles]);
        let columns = points.flatten().chain(&self.quaternion).flatten().chain([&self.time]);
        columns.map(|column| column.index).collect()
    }

    /// The time and the readings of a row, whose empty cells are not numbers.
    pub fn read(&mut self, row: &[f64]) -> (f64, Vec<Reading>) {
        fn values<const N: usize>(group: &Group<N>, row: &[f64]) -> Option<[f64; N]> {
            has(group).then(|| group.map(|at| at.map_or(f64::NAN, |at| row[at.index] * at.scale)))
        }
        let led = |index: usize| values(&self.leds[index], row).unwrap_or(UNSEEN);
        let head = [
            hold(values(&self.position, row), &mut self.held[0]).map(Reading::Position),
            hold(values(&self.angles, row), &mut self.held[1]).map(Reading::Angles),
            values(&self.quaternion, row).map(Reading::Quaternion),
            has(&self.leds[0]).then(|| Reading::Leds([0, 2, 4].map(|at| [led(at), led(at + 1)]))),
        ];
        let markers = self.markers.iter().enumerate();
        let markers =
            markers.map(|(index, group)| Some(Reading::Marker(index, values(group, row)?)));
        (
            row[self.time.index] * self.time.scale,
            head.into_iter().chain(markers).flatten().collect(),
        )
    }
}

/// Each of these means something alone, so one that is missing stays as it was.
fn hold(values: Option<[f64; 3]>, last: &mut [f64; 3]) -> Option<[f64; 3]> {
    let values = values.filter(|values| values.iter().any(|value| !value.is_nan()))?;
    *last = std::array::from_fn(|at| if values[at].is_nan() { last[at] } else { values[at] });
    Some(*last)
}
