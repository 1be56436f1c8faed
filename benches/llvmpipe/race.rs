//! Times both sides on a scene, and prints the table.

use crate::Result;
use crate::agreement::Agreement;
use crate::opengl::{Context, Peer};
use image::ColorType;
use rastrum::simd::SimdLevel;
use rastrum::{Camera, Color, Headlight, Scene, SceneRenderer, Target};
use std::path::PathBuf;
use std::time::{Duration, Instant};

pub const WIDTH: u32 = 1920;
pub const HEIGHT: u32 = 1080;

/// The sides take turns, so that a busy moment of the machine does not fall on one alone. The best turn counts.
const TURNS: usize = 3;
const FRAMES_IN_A_TURN: usize = 5;

pub struct Race<'a> {
    pub context: &'a Context,
    pub simd: SimdLevel,
    /// The folder to save the pictures in.
    pub pictures: Option<PathBuf>,
}

impl Race<'_> {
    pub fn print_heading(&self) {
        let their_threads = llvmpipe_threads().map_or("unknown".into(), |count| count.to_string());
        println!(
            "{}, threads: {their_threads}; rastrum with {}, threads: {}; {WIDTH}x{HEIGHT}\n",
            self.context.description,
            self.simd,
            rayon::current_num_threads(),
        );
        println!("| Scene                | Primitives | llvmpipe, ms | rastrum, ms | Ratio | PSNR, dB | Wrong, % |");
        println!("|----------------------|-----------:|-------------:|------------:|------:|---------:|---------:|");
    }

    pub fn print_row(&self, name: &str, scene: &Scene, camera: &Camera) -> Result<()> {
        let peer = Peer::new(self.context, scene, WIDTH, HEIGHT);
        let mut target = Target::new(WIDTH, HEIGHT)?.with_background(Color::BLACK);
        let mut renderer = SceneRenderer::new();
        renderer.pipeline_mut().set_simd(self.simd);

        let mut their_ms = f64::INFINITY;
        let mut our_ms = f64::INFINITY;
        for _ in 0..TURNS {
            their_ms = their_ms.min(turn(|| peer.draw(camera))?);
            our_ms = our_ms.min(turn(|| {
                let start = Instant::now();
                renderer.render(&mut target, camera, scene, &Headlight)?;
                Ok(start.elapsed())
            })?);
        }

        let their_picture = peer.rgba()?;
        self.save(&format!("{name} llvmpipe"), &their_picture)?;
        self.save(&format!("{name} rastrum"), target.rgba())?;
        let Agreement { psnr, wrong_percent } = Agreement::between(&their_picture, target.rgba());
        let primitives: usize = scene.objects().map(|object| object.mesh().view().primitive_count()).sum();
        let ratio = their_ms / our_ms;
        println!(
            "| {name:20} | {primitives:10} | {their_ms:12.1} | {our_ms:11.2} | {ratio:5.1} | {psnr:8.1} | \
             {wrong_percent:8.3} |"
        );
        Ok(())
    }

    fn save(&self, name: &str, rgba: &[u8]) -> Result<()> {
        let Some(folder) = &self.pictures else { return Ok(()) };
        std::fs::create_dir_all(folder)?;
        let path = folder.join(name.replace(' ', "-") + ".png");
        Ok(image::save_buffer(path, rgba, WIDTH, HEIGHT, ColorType::Rgba8)?)
    }
}

/// The median time of a few frames in ms, after one that compiles shaders and warms the caches.
fn turn(mut frame: impl FnMut() -> Result<Duration>) -> Result<f64> {
    frame()?;
    let mut times = (0..FRAMES_IN_A_TURN).map(|_| frame()).collect::<Result<Vec<_>>>()?;
    times.sort();
    Ok(1000.0 * times[FRAMES_IN_A_TURN / 2].as_secs_f64())
}

/// The number of llvmpipe's rasterizer threads. OpenGL does not tell it, but Linux lists them by name.
fn llvmpipe_threads() -> Option<usize> {
    // This program's name starts as theirs do, and a thread without a name of its own has the program's.
    let program = std::fs::read_to_string("/proc/self/comm").ok()?;
    let threads = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let names = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("comm")).ok());
    Some(names.filter(|name| name.starts_with("llvmpipe-") && *name != program).count())
}
