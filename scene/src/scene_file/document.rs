//! A scene file's keys, and errors that name the line and the key.

use crate::{Place, REFERENCE_DISTANCE, Trajectory};
use serde::Deserialize;
use toml::Spanned;
use xtc_design::SPEED_OF_SOUND;
use xtc_files::Problem;

pub const MAX_SECONDS: f64 = 86_400.0;
/// Sound from a faster source would overtake itself, or nearly.
const MAX_SPEED: f64 = 0.9 * SPEED_OF_SOUND;

type Number = Option<Spanned<f64>>;

#[derive(Deserialize)]
pub struct VersionOnly {
    pub version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    #[serde(rename = "version")]
    _version: i64,
    pub duration: Number,
    pub doppler: Option<bool>,
    pub air_absorption: Option<bool>,
    pub distance: Option<bool>,
    pub source: Vec<Spanned<SourceEntry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceEntry {
    pub file: Spanned<String>,
    pub start: Number,
    pub gain: Number,
    #[serde(default, rename = "loop")]
    pub repeats: bool,
    pub path: Option<Spanned<Vec<Spanned<PointEntry>>>>,
    pub marker: Option<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PointEntry {
    time: Number,
    azimuth: Option<f64>,
    elevation: Option<f64>,
    distance: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
    z: Option<f64>,
}

/// A scene file's text, which turns byte offsets into line numbers.
pub struct SceneText(pub String);

impl SceneText {
    pub fn error_at(&self, offset: usize, cause: impl std::fmt::Display) -> Problem {
        let line = 1 + self.0.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Problem::Malformed(format!("line {line}: {cause}"))
    }

    pub fn read<T: serde::de::DeserializeOwned>(&self) -> Result<T, Problem> {
        toml::from_str(&self.0).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            // The parser points at a value and does not name its key, which stands just before it.
            let before = self.0.get(..offset).unwrap_or_default().rsplit(['\n', '{', ',']).next();
            let key = before
                .and_then(|text| text.split_once('='))
                .map(|(key, _)| format!("`{}`: ", key.trim()));
            self.error_at(offset, key.unwrap_or_default() + error.message())
        })
    }

    pub fn number(
        &self,
        key: &str,
        number: &Number,
        [low, high]: [f64; 2],
    ) -> Result<Option<f64>, Problem> {
        match number {
            Some(number) if !(low..=high).contains(number.get_ref()) => Err(self.error_at(
                number.span().start,
                format!("`{key}` is out of range; give {low} to {high}"),
            )),
            _ => Ok(number.as_ref().map(|number| *number.get_ref())),
        }
    }

    pub fn path(
        &self,
        points: &Spanned<Vec<Spanned<PointEntry>>>,
        doppler: bool,
    ) -> Result<Trajectory, Problem> {
        let cartesian = points
            .get_ref()
            .iter()
            .map(Spanned::get_ref)
            .any(|at| at.x.or(at.y).or(at.z).is_some());
        let mut path = Trajectory { points: Vec::new(), cartesian };
        // A coordinate that is left out stays as it was.
        let mut last = if cartesian { [0.0; 3] } else { [0.0, 0.0, REFERENCE_DISTANCE] };
        for point in points.get_ref() {
            let at = point.get_ref();
            let error_at = |cause: &str| self.error_at(point.span().start, cause);
            if cartesian && at.azimuth.or(at.elevation).or(at.distance).is_some() {
                return Err(error_at(
                    "a `path` takes x, y and z, or azimuth, elevation and distance, but not both",
                ));
            }
            let given = if cartesian {
                [at.x, at.y, at.z]
            } else {
                [at.azimuth, at.elevation, at.distance]
            };
            last = [0, 1, 2].map(|axis| given[axis].unwrap_or(last[axis]));
            let time = self.number("time", &at.time, [0.0, MAX_SECONDS])?.unwrap_or(0.0);
            let alone = Trajectory { points: vec![(0.0, last)], cartesian };
            if let Err(error) = alone.at(0.0).check() {
                let cause = error.to_string();
                return Err(error_at(if cartesian {
                    "`x`, `y` and `z` must lie within 10000 metres"
                } else {
                    &cause
                }));
            }
            if let Some(&(earlier, from)) = path.points.last() {
                let step = [0, 1, 2].map(|axis| last[axis] - from[axis]);
                let metres =
                    if cartesian { Place::from_cartesian(step).distance } else { step[2].abs() };
                if time <= earlier {
                    return Err(error_at("`time` must be later than the point before"));
                }
                if doppler && metres > MAX_SPEED * (time - earlier) {
                    return Err(error_at(
                        "the source nears the speed of sound; give a later `time`, or doppler = false",
                    ));
                }
            }
            path.points.push((time, last));
        }
        match path.points.is_empty() {
            true => Err(self.error_at(points.span().start, "`path` needs at least one point")),
            false => Ok(path),
        }
    }
}
