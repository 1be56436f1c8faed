//! Times frames, for `--bench`.

use crate::{Result, output};
use rastrum::Camera;
use std::time::Instant;

/// Prints the mean over the cameras of each one's median time, after a round that is not counted.
pub fn run(cameras: &[Camera], rounds: usize, mut frame: impl FnMut(&Camera) -> Result<()>) -> Result<()> {
    let mut times = vec![Vec::new(); cameras.len()];
    for _ in 0..=rounds {
        for (camera, times) in cameras.iter().zip(&mut times) {
            let start = Instant::now();
            frame(camera)?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    let median = |times: &mut Vec<f64>| *times[1..].select_nth_unstable_by(rounds / 2, f64::total_cmp).1;
    let mean = times.iter_mut().map(median).sum::<f64>() / cameras.len() as f64;
    Ok(output::print(format_args!("frame_ms={mean:.3}"))?)
}
