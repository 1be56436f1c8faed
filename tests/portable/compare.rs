//! Ways to compare pictures. `tests/all` shares them.

use rastrum::{Camera, Draw, Renderer, Result, Stats, Target};

pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const BLACK: [u8; 4] = [0, 0, 0, 255];

/// [`both_ways`] for a plain list of draws.
#[track_caller]
pub fn draw_both_ways(
    renderer: &mut Renderer,
    picture: &mut Target,
    camera: &Camera,
    draws: &[Draw<'_>],
) -> Result<Stats> {
    both_ways(picture, |picture| renderer.render(picture, camera, draws))
}

/// Draws a frame without overdraw counts and with them, and checks that the pictures agree and the counts add up.
///
/// Counting overdraw turns off the depth test's kernels for narrow and tiny triangles, so these are two code paths.
/// `picture` must come without the counts, and is left with them. The stats are those of that second frame.
#[track_caller]
pub fn both_ways(picture: &mut Target, mut draw: impl FnMut(&mut Target) -> Result<Stats>) -> Result<Stats> {
    assert_eq!(picture.overdraw(0, 0), None, "the target already counts overdraw");
    let mut plain = picture.clone();
    assert_adds_up(&draw(&mut plain)?);
    *picture = picture.clone().with_overdraw();
    let stats = draw(picture).expect("the same frame was drawn without overdraw counts");
    assert_adds_up(&stats);
    assert_same_picture("both-ways", &plain, picture);
    let surface = |picture: &Target, x, y| (picture.object(x, y), picture.triangle(x, y), picture.normal(x, y));
    let wrong = pixels(picture).find(|&(x, y)| surface(&plain, x, y) != surface(picture, x, y));
    assert_eq!(wrong, None, "both-ways: the ids or normals differ, or a normal is NaN");
    Ok(stats)
}

#[track_caller]
pub fn assert_adds_up(stats: &Stats) {
    let dropped =
        stats.triangles_non_finite + stats.triangles_outside + stats.triangles_face_culled + stats.triangles_too_small;
    assert_eq!(dropped + stats.triangles_occluded + stats.triangles_rasterized, stats.triangles_submitted, "{stats}");
    assert!(stats.triangles_clipped <= stats.triangles_rasterized, "{stats}");
}

/// The column and row of every pixel.
pub fn pixels(picture: &Target) -> impl Iterator<Item = (u32, u32)> + use<> {
    let width = picture.width();
    (0..width * picture.height()).map(move |i| (i % width, i / width))
}

/// Compares colours and depths.
#[track_caller]
pub fn assert_same_picture(name: &str, found: &Target, expected: &Target) {
    assert_same_colors(name, found, expected.rgba());
    let wrong = pixels(found).find(|&(x, y)| found.depth(x, y) != expected.depth(x, y));
    assert_eq!(wrong, None, "{name}: the depths differ");
}

/// On a mismatch, writes what was found, what was expected and where they differ, one above the other.
#[track_caller]
pub fn assert_same_colors(name: &str, found: &Target, expected: &[u8]) {
    assert_eq!(found.rgba().len(), expected.len(), "{name}: the sizes differ");
    if found.rgba() == expected {
        return;
    }
    let pairs = found.rgba().chunks(4).zip(expected.chunks(4));
    let marks: Vec<_> = pairs.map(|(found, expected)| if found == expected { BLACK } else { RED }).collect();
    let path = format!("{}/{name}-diff.png", env!("CARGO_TARGET_TMPDIR"));
    let sheet = [found.rgba(), expected, marks.as_flattened()].concat();
    if save_rgba(&path, &sheet, found.width(), 3 * found.height()).is_ok() {
        eprintln!("see {path}");
    }
    panic!("{name}: {} pixels differ", marks.iter().filter(|&&mark| mark == RED).count());
}

#[cfg(feature = "png")]
fn save_rgba(path: &str, rgba: &[u8], width: u32, height: u32) -> std::io::Result<()> {
    let mut sheet = Target::new(width, height).map_err(std::io::Error::other)?;
    sheet.rgba_mut().copy_from_slice(rgba);
    sheet.save_png(path)
}

#[cfg(not(feature = "png"))]
fn save_rgba(path: &str, rgba: &[u8], width: u32, height: u32) -> image::ImageResult<()> {
    image::save_buffer(path, rgba, width, height, image::ColorType::Rgba8)
}
