//! A ROS map's image, and what its shades mean. The rule is Nav2's.

use std::io::Cursor;
use std::path::Path;

use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use super::cells::{Cells, MAX_CELLS};
use crate::Error;
use crate::file::read_bytes;
use crate::text::grouped;

/// The grey that map savers give to unknown cells.
const DEFAULT_UNKNOWN: f64 = 205.0;
/// What a decoder may hold besides the pixels, such as a compressed colour profile.
const MAX_DECODER_BYTES: u64 = 64 << 20;
/// No PNG, JPEG or GIF holds more pixels than this in a byte, nor a PGM or a BMP more than eight.
const MAX_PIXELS_PER_BYTE: u64 = 8 * 1032;

#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    Trinary,
    Scale,
    Raw,
}

pub(super) struct Rule {
    pub(super) mode: Mode,
    pub(super) is_negated: bool,
    pub(super) free: f64,
    pub(super) occupied: f64,
}

/// A cell's value is from 0 for free to 100 for occupied, or else this.
pub(super) const UNKNOWN: u8 = u8::MAX;
pub(super) const OCCUPIED: u8 = 100;

impl Rule {
    fn value(&self, grey: f64, is_opaque: bool) -> u8 {
        let occupancy = if self.is_negated { grey / 255.0 } else { 1.0 - grey / 255.0 };
        match self.mode {
            Mode::Raw if grey.round() <= 100.0 => grey.round() as u8,
            Mode::Raw => UNKNOWN,
            _ if !is_opaque => UNKNOWN,
            _ if occupancy >= self.occupied => OCCUPIED,
            _ if occupancy <= self.free => 0,
            Mode::Trinary => UNKNOWN,
            Mode::Scale => (100.0 * (occupancy - self.free) / (self.occupied - self.free)).round() as u8,
        }
    }

    /// A pixel's value before Jazzy 1.3.7, from the mean of its channels. In `trinary`, its `alpha` counted as one of those.
    fn former_value(&self, colour: [f64; 3], alpha: Option<f64>) -> u8 {
        let sum: f64 = colour.iter().sum();
        match alpha.filter(|_| self.mode == Mode::Trinary) {
            Some(alpha) => self.value((sum + alpha) / 4.0, true),
            None => self.value(sum / 3.0, alpha.is_none_or(|alpha| alpha == 255.0)),
        }
    }
}

pub(super) struct Occupancy {
    pub(super) size: [i32; 2],
    /// Row by row, from the bottom.
    values: Vec<u8>,
    /// How many cells have each value.
    pub(super) counts: [u64; 256],
    /// The cells that have the usual grey of unknown ones, and are free by the rule,
    pub(super) doubtful: u64,
    /// those that would be occupied if they were opaque,
    pub(super) translucent: u64,
    /// and those that older versions of Nav2 judge otherwise.
    pub(super) disputed: u64,
}

impl Occupancy {
    pub(super) fn read(path: &Path, rule: &Rule) -> Result<Self, Error> {
        let bad = |fault: String| Error::Input(format!("cannot use the image {}: {fault}", path.display()));
        let image = decode(&read_bytes(path)?, rule.mode).map_err(bad)?;
        let image = if image.color().bytes_per_pixel() > 2 * image.color().channel_count() {
            image.into_rgba16().into()
        } else {
            image
        };
        let (colour, size) = (image.color(), [image.width(), image.height()].map(|side| side as i32));
        let (pixel_bytes, channels) = (usize::from(colour.bytes_per_pixel()), usize::from(colour.channel_count()));
        let colours = channels - usize::from(colour.has_alpha());
        let channel = |pixel: &[u8], index: usize| match pixel_bytes / channels {
            1 => f64::from(pixel[index]),
            _ => f64::from(u16::from_ne_bytes([pixel[2 * index], pixel[2 * index + 1]])) / 257.0,
        };
        let judge = |pixel: &[u8]| {
            let (colour, alpha) = (
                [0, 1, 2].map(|index| channel(pixel, index % colours)),
                (colours < channels).then(|| channel(pixel, colours)),
            );
            let luma = ((299.0 * colour[0] + 587.0 * colour[1] + 114.0 * colour[2]) / 1000.0).floor();
            let (value, former) =
                (rule.value(luma, alpha.is_none_or(|alpha| alpha == 255.0)), rule.former_value(colour, alpha));
            (
                value,
                [
                    value == 0 && luma == DEFAULT_UNKNOWN,
                    value == UNKNOWN && rule.value(luma, true) == OCCUPIED,
                    value != former,
                ],
            )
        };
        let (mut values, mut counts, mut oddities) =
            (Vec::with_capacity(image.as_bytes().len() / pixel_bytes), [0; 256], [0; 3]);
        let mut last = (&[][..], (0, [false; 3]));
        for pixel in image
            .as_bytes()
            .chunks_exact(pixel_bytes * size[0] as usize)
            .rev()
            .flat_map(|row| row.chunks_exact(pixel_bytes))
        {
            // Most pixels are like the one before.
            if !pixel.iter().eq(last.0) {
                last = (pixel, judge(pixel));
            }
            let (value, are_odd) = last.1;
            values.push(value);
            counts[usize::from(value)] += 1;
            (0..3).for_each(|kind| oddities[kind] += u64::from(are_odd[kind]));
        }
        let [doubtful, translucent, disputed] = oddities;
        Ok(Self { size, values, counts, doubtful, translucent, disputed })
    }

    /// The cells whose values are `wanted`.
    pub(super) fn cells(&self, wanted: impl Fn(u8) -> bool) -> Result<Cells, String> {
        let mut cells = Cells::default();
        self.values
            .chunks_exact(self.size[0] as usize)
            .try_for_each(|row| cells.push_row(row.iter().map(|&value| wanted(value))))?;
        Ok(cells)
    }

    /// How many cells have values in this range.
    pub(super) fn count(&self, values: std::ops::Range<u8>) -> u64 {
        values.map(|value| self.counts[usize::from(value)]).sum()
    }
}

/// The size is checked before anything of that size is allocated.
fn decode(bytes: &[u8], mode: Mode) -> Result<DynamicImage, String> {
    let damaged = |error: image::ImageError| format!("it is damaged or cut short ({error}); save the map again");
    let format = image::guess_format(bytes).ok().filter(|format| format.reading_enabled());
    let format = format.ok_or("it is not a PGM, PNG, BMP, JPEG, GIF or TIFF file; save it as one of those")?;
    if mode == Mode::Raw && PnmDecoder::new(bytes).is_ok_and(|decoder| decoder.header().maximal_sample() != 255) {
        return Err("in the mode raw its greatest value must be 255, since any other is scaled to that".to_owned());
    }
    let (mut cursor, mut limits) = (Cursor::new(bytes), Limits::default());
    // These two decode into a buffer of their own.
    limits.max_alloc = Some(
        MAX_DECODER_BYTES + if matches!(format, ImageFormat::Gif | ImageFormat::Tiff) { 4 * MAX_CELLS } else { 0 },
    );
    let mut reader = ImageReader::with_format(&mut cursor, format);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    if !(1..=MAX_CELLS).contains(&pixels) {
        return Err(format!("it is {width} by {height} pixels, and a map has from 1 to {}", grouped(MAX_CELLS as f64)));
    }
    let per_byte = match format {
        ImageFormat::Pnm | ImageFormat::Bmp => 8,
        ImageFormat::Tiff => MAX_CELLS,
        _ => MAX_PIXELS_PER_BYTE,
    };
    if pixels > bytes.len() as u64 * per_byte {
        let fault = format!("its header says {width} by {height} pixels, which {} bytes cannot hold", bytes.len());
        return Err(fault + "; save the map again");
    }
    let image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    let unread = bytes.get(cursor.position() as usize..).unwrap_or_default();
    if format == ImageFormat::Pnm && !unread.trim_ascii().is_empty() {
        return Err(format!(
            "it has more than the {width} by {height} pixels of its header, as when its line ends have been changed; save the map again"
        ));
    }
    Ok(image)
}
