//! How alike two pictures are.

/// A pixel is wrong if one of its channels is off by more than this, of 255.
const TOLERANCE: u8 = 24;

pub struct Agreement {
    /// The peak signal-to-noise ratio in dB, which is infinite for equal pictures.
    pub psnr: f64,
    pub wrong_percent: f64,
}

impl Agreement {
    /// Compares the red, green and blue of two RGBA pictures of one size.
    pub fn between(first: &[u8], second: &[u8]) -> Self {
        assert_eq!(first.len(), second.len());
        let mut squared_error = 0.0;
        let mut wrong_pixels = 0;
        for (first, second) in first.chunks_exact(4).zip(second.chunks_exact(4)) {
            let errors = [0, 1, 2].map(|channel| first[channel].abs_diff(second[channel]));
            squared_error += errors.iter().map(|&error| (f64::from(error) / 255.0).powi(2)).sum::<f64>();
            wrong_pixels += u32::from(errors.iter().any(|&error| error > TOLERANCE));
        }
        let pixels = (first.len() / 4) as f64;
        Self {
            psnr: -10.0 * (squared_error / (3.0 * pixels)).log10(),
            wrong_percent: 100.0 * f64::from(wrong_pixels) / pixels,
        }
    }
}
