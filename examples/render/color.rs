//! Colours on the command line.

use rastrum::Color;

pub fn color(text: &str) -> Result<Color, &'static str> {
    let digits = text.trim_start_matches('#');
    let [red, green, blue, alpha] = match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(value)) => (value << 8 | 0xFF).to_be_bytes(),
        (8, Ok(value)) => value.to_be_bytes(),
        _ => return Err("expected six or eight hexadecimal digits"),
    };
    Ok(Color::srgb(red, green, blue).with_alpha(f32::from(alpha) / 255.0))
}
