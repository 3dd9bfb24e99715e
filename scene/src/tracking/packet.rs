//! The readings in one UDP packet.

use super::state::{Reading, UNSEEN};
use super::{Convention, LengthUnit};
use rosc::{OscMessage, OscPacket, OscType};

/// Bundles nest, and their decoder recurses; this bounds it.
pub(super) const MAX_BYTES: usize = 16_384;

xtc_shared::named_enum! {
    /// What a tracker sends.
    pub enum Protocol {
        /// Open Sound Control, to addresses under `/xtc`.
        Osc = "osc",
        /// opentrack's "UDP over network" output.
        Opentrack = "opentrack",
    }
}

impl Protocol {
    /// The port that senders usually take.
    pub fn port(self) -> u16 {
        if self == Self::Osc { 9000 } else { 4242 }
    }

    /// What its numbers mean, unless the user knows better.
    pub fn convention(self) -> Convention {
        match self {
            Self::Osc => Convention::default(),
            Self::Opentrack => Convention {
                lengths: LengthUnit::Centimetres,
                axes: "left,up,back".parse().expect("they are axes"),
                senses: "right,up,left".parse().expect("they are senses"),
                ..Convention::default()
            },
        }
    }

    /// Markers that are not among `markers` are passed over.
    pub(super) fn read(self, bytes: &[u8], markers: &[String]) -> Result<Vec<Reading>, String> {
        if self == Self::Opentrack {
            let numbers: Vec<_> =
                bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            return match numbers[..] {
                [x, y, z, yaw, pitch, roll] if bytes.len() == 48 => {
                    finite(&numbers)?;
                    Ok(vec![Reading::Position([x, y, z]), Reading::Angles([yaw, pitch, roll])])
                }
                _ => Err(format!("{} bytes, where opentrack sends 48", bytes.len())),
            };
        }
        if bytes.len() > MAX_BYTES {
            return Err(format!("more than {MAX_BYTES} bytes"));
        }
        let Ok(([], packet)) = rosc::decoder::decode_udp(bytes) else {
            return Err("not OSC".into());
        };
        let (mut readings, mut waiting, mut is_ours) = (Vec::new(), vec![packet], false);
        while let Some(packet) = waiting.pop() {
            match packet {
                OscPacket::Bundle(bundle) => waiting.extend(bundle.content.into_iter().rev()),
                OscPacket::Message(message) if message.addr.starts_with("/xtc/") => {
                    let shown: String = message.addr.chars().take(60).collect();
                    let read = read_message(&message, markers);
                    readings.extend(read.map_err(|cause| format!("{shown}: {cause}"))?);
                    is_ours = true;
                }
                OscPacket::Message(_) => {}
            }
        }
        is_ours.then_some(readings).ok_or("no address starts with /xtc/".into())
    }
}

fn finite(numbers: &[f64]) -> Result<(), &'static str> {
    numbers.iter().all(|number| number.is_finite()).then_some(()).ok_or("a number is not finite")
}

fn read_message(message: &OscMessage, markers: &[String]) -> Result<Vec<Reading>, &'static str> {
    use Reading::{Angles, Centre, Leds, Marker, Position, Quaternion};
    let number = |argument: &OscType| match *argument {
        OscType::Float(number) => Ok(number.into()),
        OscType::Double(number) => Ok(number),
        OscType::Int(number) => Ok(number.into()),
        OscType::Long(number) => Ok(number as f64),
        _ => Err("an argument is not a number"),
    };
    let numbers = message.args.iter().map(number).collect::<Result<Vec<f64>, _>>()?;
    let address = &message.addr["/xtc/".len()..];
    if let Some(name) = address.strip_prefix("marker/") {
        let point = numbers.try_into().map_err(|_| "it takes 3 numbers")?;
        let index = markers.iter().position(|known| *known == name.to_lowercase());
        return Ok(index.map(|index| Marker(index, point)).into_iter().collect());
    }
    if address == "head/markers" {
        return match numbers.as_chunks() {
            (&[left, right, up], []) => Ok(vec![Leds([left, right, up].map(|led| [led, UNSEEN]))]),
            (&[a, b, c, d, e, f], []) => Ok(vec![Leds([[a, b], [c, d], [e, f]])]),
            _ => Err("it takes 9 or 18 numbers"),
        };
    }
    finite(&numbers)?;
    Ok(match (address, &numbers[..]) {
        ("head/position", &[x, y, z]) => vec![Position([x, y, z])],
        ("head/position", _) => return Err("it takes 3 numbers"),
        ("head/ypr", &[yaw, pitch, roll]) => vec![Angles([yaw, pitch, roll])],
        ("head/ypr", &[yaw, pitch, roll, x, y, z]) => {
            vec![Angles([yaw, pitch, roll]), Position([x, y, z])]
        }
        ("head/ypr", _) => return Err("it takes 3 or 6 numbers"),
        ("head/quaternion", &[w, i, j, k]) => vec![Quaternion([w, i, j, k])],
        ("head/quaternion", &[w, i, j, k, x, y, z]) => {
            vec![Quaternion([w, i, j, k]), Position([x, y, z])]
        }
        ("head/quaternion", _) => return Err("it takes 4 or 7 numbers"),
        ("centre" | "center", _) => vec![Centre],
        _ => return Err("there is no such address"),
    })
}
