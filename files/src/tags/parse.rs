//! Has lofty parse one block of tags. It reads only whole files, so a block is wrapped in the
//! least file that could hold it.

use super::items::Collector;
use super::{MAX_TAG_BYTES, TagBlock, Tags, id3_repeats};
use crate::flac::block;
use crate::{contain_panic, text};
use lofty::config::{GlobalOptions, ParseOptions, ParsingMode, apply_global_options};
use lofty::file::AudioFile;
use lofty::flac::FlacFile;
use lofty::mp4::Mp4File;
use lofty::mpeg::MpegFile;
use lofty::ogg::OggPictureStorage;
use lofty::picture::Picture;
use lofty::tag::{ItemKey, Tag, TagType};
use std::io::{BufReader, Cursor};

/// Stands where an MP3 file has its frames, and is longer than any tag's footer.
const NO_FRAMES: [u8; 256] = [1; 256];
const STREAMINFO_BYTES: usize = 34;

pub(super) fn block(block: &TagBlock, with_pictures: bool) -> Tags {
    let options = ParseOptions::new()
        .read_properties(false)
        .read_cover_art(with_pictures)
        .parsing_mode(ParsingMode::Relaxed);
    let mut collector = Collector::default();
    if contain_panic(|| collect(block, options, &mut collector)).flatten().is_none() {
        collector.lose(match block {
            TagBlock::FlacPicture(_) | TagBlock::Image(_) => "a picture that cannot be read",
            _ => "a block of tags that cannot be read",
        });
    }
    collector.finish()
}

fn collect(block: &TagBlock, mut options: ParseOptions, collector: &mut Collector) -> Option<()> {
    match block {
        TagBlock::Comments(body) => {
            // Vorbis comments are our own form, so they are kept as they are spelt.
            let file = flac_file(body, options.implicit_conversions(false))?;
            let comments = file.vorbis_comments()?;
            collector.note_encoder(comments.vendor());
            comments.items().for_each(|(name, value)| collector.add_text(name, value));
            comments.pictures().iter().for_each(|(picture, _)| collector.add_picture(picture));
        }
        TagBlock::FlacPicture(body) => {
            collector
                .add_picture(&Picture::from_flac_bytes(body, false, ParsingMode::Relaxed).ok()?.0);
        }
        TagBlock::Mp4(file) => {
            let mut file = Mp4File::read_from(&mut BufReader::new(file.clone()), options).ok()?;
            file.remove_ilst().into_iter().for_each(|tag| collector.add_mp4(tag));
        }
        TagBlock::Id3v2(bytes) => {
            let parts = id3_repeats::separate(bytes);
            for part in parts.as_deref().unwrap_or(std::slice::from_ref(bytes)) {
                collector.add_id3v2(mpeg_file(&[part, &NO_FRAMES], options)?.remove_id3v2()?);
            }
        }
        TagBlock::Ape(bytes) => {
            collector.add_ape(mpeg_file(&[&NO_FRAMES, bytes], options)?.remove_ape()?)
        }
        TagBlock::Id3v1(bytes) => {
            collector
                .add_items(Tag::from(mpeg_file(&[&NO_FRAMES, bytes], options)?.remove_id3v1()?));
        }
        TagBlock::Info(name, value) => collector.add_chunk(TagType::RiffInfo, name, value),
        TagBlock::AiffText(name, bytes) => {
            let value = text::decode(bytes.split(|&byte| byte == 0).next()?);
            collector.add_chunk(TagType::AiffText, name, &value);
        }
        TagBlock::Text(name, value) => match plain_key(name) {
            Some(key) => collector.add_item(key, value),
            None => collector.add_text(name.strip_prefix("WM/").unwrap_or(name), value),
        },
        TagBlock::Image(bytes) => {
            let mut picture = Picture::from_reader(&mut &bytes[..]).ok()?;
            picture.set_pic_type(lofty::picture::PictureType::CoverFront);
            collector.add_picture(&picture);
        }
        TagBlock::Lost(what) => collector.lose(what),
    }
    Some(())
}

fn flac_file(comments: &[u8], options: ParseOptions) -> Option<FlacFile> {
    let info = block::wrap(block::STREAMINFO, &[0; STREAMINFO_BYTES]);
    let comments = (comments.len() <= block::MAX_BYTES).then_some(comments)?;
    let file =
        [b"fLaC", &info[..], &block::wrap(block::VORBIS_COMMENT | block::LAST, comments)].concat();
    FlacFile::read_from(&mut Cursor::new(file), options).ok()
}

fn mpeg_file(parts: &[&[u8]; 2], options: ParseOptions) -> Option<MpegFile> {
    let file = parts.concat();
    if file.len() > GlobalOptions::DEFAULT_ALLOCATION_LIMIT {
        apply_global_options(GlobalOptions::new().allocation_limit(MAX_TAG_BYTES as usize));
    }
    MpegFile::read_from(&mut Cursor::new(file), options).ok()
}

/// ffmpeg and CAF spell most names as APE or Vorbis comments do, and Windows Media as MP4 does.
fn plain_key(name: &str) -> Option<ItemKey> {
    let name = name.strip_prefix("WM/").unwrap_or(name);
    let spaced = name.replace(['_', '/'], " ");
    match spaced.to_lowercase().as_str() {
        "track" | "track number" | "part number" => Some(ItemKey::TrackNumber),
        "disc" => Some(ItemKey::DiscNumber),
        "recorded date" | "date released" => Some(ItemKey::RecordingDate),
        "comments" => Some(ItemKey::Comment),
        "iscompilation" => Some(ItemKey::FlagCompilation),
        "totaltracks" | "total parts" => Some(ItemKey::TrackTotal),
        _ => ItemKey::from_key(TagType::Ape, &spaced)
            .or(ItemKey::from_key(TagType::VorbisComments, name))
            .or(ItemKey::from_key(TagType::Mp4Ilst, &format!("----:com.apple.iTunes:{spaced}"))),
    }
}
