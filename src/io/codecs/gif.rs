//! GIF, through the `gif` crate: the first frame, at its place on a transparent screen.

use super::bytes::CUT_OFF;
use super::{Header, Result};
use gif::{ColorOutput, DecodeOptions, Decoder};

/// The first row of each pass over an interlaced frame, and the step to the next.
const INTERLACED: [(usize, usize); 4] = [(0, 8), (4, 8), (2, 4), (1, 2)];

pub(super) fn header(file: &[u8]) -> Result<Header> {
    let decoder = decoder(file)?;
    Ok(Header::rgba((decoder.width().into(), decoder.height().into()), true))
}

/// A frame may reach past the screen by any amount, so it is read a row at a time.
pub(super) fn decode(file: &[u8], screen: &mut [[u8; 4]]) -> Result<()> {
    let mut decoder = decoder(file)?;
    let screen_width = usize::from(decoder.width());
    let frame = decoder.next_frame_info()?.ok_or("it has no frame")?;
    let [left, top, width, height] = [frame.left, frame.top, frame.width, frame.height].map(usize::from);
    let passes: &[_] = if frame.interlaced { &INTERLACED } else { &[(0, 1)] };
    let visible = width.min(screen_width.saturating_sub(left));
    let mut row = vec![[0; 4]; width];
    for &(first, step) in passes {
        for y in (first..height).step_by(step) {
            // An index past the palette leaves its pixel as it is.
            row.fill([0; 4]);
            if !decoder.fill_buffer(row.as_flattened_mut())? {
                return Err(CUT_OFF.into());
            }
            if let Some(line) = screen.chunks_exact_mut(screen_width).nth(top + y) {
                line[left.min(screen_width)..][..visible].copy_from_slice(&row[..visible]);
            }
        }
    }
    Ok(())
}

fn decoder(file: &[u8]) -> Result<Decoder<&[u8]>> {
    let mut options = DecodeOptions::new();
    options.set_color_output(ColorOutput::RGBA);
    Ok(options.read_info(file)?)
}
