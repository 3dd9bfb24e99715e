//! The bytes that go before and after a WAV file's samples.

use super::{FLOAT, Metadata, PCM, Spec};

const UNKNOWN: u32 = u32::MAX;
const DS64_BYTES: usize = 28;

/// Makes the header of one WAV file. The header has one size whatever the final length, so
/// it can be written again once that is known.
pub struct HeaderWriter {
    spec: Spec,
    tags: Vec<u8>,
    room_for_rf64: bool,
}

impl HeaderWriter {
    /// `frames` is the length, if it is known.
    pub fn new(spec: Spec, metadata: &Metadata, frames: Option<u64>) -> Self {
        let mut tags = Vec::new();
        if !metadata.info.is_empty() {
            let mut list = b"INFO".to_vec();
            for (name, text) in &metadata.info {
                chunk(&mut list, name, &[text.as_bytes(), &[0]].concat());
            }
            chunk(&mut tags, b"LIST", &list);
        }
        if !metadata.id3.is_empty() {
            chunk(&mut tags, b"id3 ", &metadata.id3);
        }
        let mut writer = Self { spec, tags, room_for_rf64: false };
        writer.room_for_rf64 =
            frames.is_none_or(|frames| writer.riff_size(frames) >= UNKNOWN.into());
        writer
    }

    /// Where the samples start.
    pub fn data_offset(&self) -> u64 {
        self.header(None).len() as u64
    }

    /// Where the samples end.
    pub fn data_end(&self, frames: u64) -> u64 {
        self.data_offset() + self.data_size(frames)
    }

    /// What goes before the samples. With no length, the sizes say "until the end".
    pub fn header(&self, frames: Option<u64>) -> Vec<u8> {
        let sizes = frames.map(|frames| [self.riff_size(frames), self.data_size(frames), frames]);
        let long = sizes.filter(|sizes| sizes[0] >= UNKNOWN.into());
        let short =
            sizes.filter(|_| long.is_none()).map_or([UNKNOWN; 3], |all| all.map(|n| n as u32));
        let [riff_size, data_size, frames] = short.map(u32::to_le_bytes);

        let mut bytes = [if long.is_some() { b"RF64" } else { b"RIFF" }, &riff_size, b"WAVE"]
            .map(|b| *b)
            .concat();
        if let Some(sizes) = long {
            let mut body = sizes.map(u64::to_le_bytes).concat();
            body.resize(DS64_BYTES, 0);
            chunk(&mut bytes, b"ds64", &body);
        } else if self.room_for_rf64 {
            chunk(&mut bytes, b"JUNK", &[0; DS64_BYTES]);
        }
        chunk(&mut bytes, b"fmt ", &self.format_chunk());
        if self.spec.format.is_float() {
            chunk(&mut bytes, b"fact", &frames);
        }
        [&bytes, &self.tags, &b"data"[..], &data_size].concat()
    }

    /// What goes after the samples: chunks of odd size are padded.
    pub fn trailer(&self, frames: u64) -> &'static [u8] {
        if self.data_size(frames).is_multiple_of(2) { &[] } else { &[0] }
    }

    fn data_size(&self, frames: u64) -> u64 {
        frames * self.spec.frame_bytes() as u64
    }

    fn riff_size(&self, frames: u64) -> u64 {
        self.data_end(frames) + self.trailer(frames).len() as u64 - 8
    }

    /// Never the extensible form: every reader takes this one, and a channel mask would invite
    /// players to reorder a filter's channels.
    fn format_chunk(&self) -> Vec<u8> {
        let Spec { channels, rate, format } = self.spec;
        let frame_bytes = self.spec.frame_bytes() as u16;
        let mut body = Vec::new();
        body.extend(if format.is_float() { FLOAT } else { PCM }.to_le_bytes());
        body.extend((channels as u16).to_le_bytes());
        body.extend(rate.to_le_bytes());
        body.extend(rate.saturating_mul(frame_bytes.into()).to_le_bytes());
        body.extend(frame_bytes.to_le_bytes());
        body.extend((8 * format.bytes() as u16).to_le_bytes());
        if format.is_float() {
            body.extend(0u16.to_le_bytes());
        }
        body
    }
}

/// The header of a stream with this format chunk, whose samples run to its end.
pub(super) fn streaming_header(format: &[u8]) -> Vec<u8> {
    let mut bytes = [*b"RIFF", UNKNOWN.to_le_bytes(), *b"WAVE"].concat();
    chunk(&mut bytes, b"fmt ", format);
    [&bytes, &b"data"[..], &UNKNOWN.to_le_bytes()].concat()
}

/// The same for A-law or mu-law, which `encoding` names.
pub(crate) fn g711_header(encoding: u16, channels: usize, rate: u32) -> Vec<u8> {
    let spec = Spec { channels, rate, format: xtc_shared::SampleFormat::U8 };
    let writer = HeaderWriter::new(spec, &Metadata::default(), None);
    streaming_header(&[&encoding.to_le_bytes(), &writer.format_chunk()[2..], &[0; 2]].concat())
}

fn chunk(bytes: &mut Vec<u8>, name: &[u8; 4], body: &[u8]) {
    bytes.extend(name);
    bytes.extend((body.len() as u32).to_le_bytes());
    bytes.extend(body);
    bytes.resize(bytes.len() + body.len() % 2, 0);
}

#[cfg(test)]
mod tests {
    use super::*;
    use xtc_shared::SampleFormat;

    fn header(known: Option<u64>, frames: u64) -> Vec<u8> {
        let spec = Spec { channels: 2, rate: 48_000, format: SampleFormat::S16 };
        let writer = HeaderWriter::new(spec, &Metadata::default(), known);
        let header = writer.header(Some(frames));
        assert_eq!(header.len() as u64, writer.data_offset());
        header
    }

    /// The offsets are those of EBU Tech 3306.
    #[test]
    fn past_4_gib_the_sizes_move_to_ds64() {
        let frames = 5u64 << 28;
        for known in [Some(frames), None] {
            let header = header(known, frames);
            assert_eq!(&header[..20], b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0");
            let sizes = [4 * frames + 72, 4 * frames, frames].map(u64::to_le_bytes);
            assert_eq!(header[20..44], sizes.concat());
            assert_eq!(&header[44..52], b"\0\0\0\0fmt ");
            assert_eq!(&header[72..], b"data\xFF\xFF\xFF\xFF");
        }
    }

    #[test]
    fn a_file_stays_riff_for_as_long_as_it_fits() {
        let most = (u64::from(u32::MAX) - 36) / 4;
        assert_eq!(&header(Some(most), most)[..16], b"RIFF\xFC\xFF\xFF\xFFWAVEfmt ");
        assert_eq!(&header(Some(most + 1), most + 1)[..4], b"RF64");
        assert_eq!(&header(None, 1)[..16], b"RIFF\x4C\0\0\0WAVEJUNK");
    }
}
