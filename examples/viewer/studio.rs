//! What the window shows. It knows nothing of windows but their keys.

use crate::common::{Strategy, lettering};
use crate::lighting::Lighting;
use crate::pilot::Pilot;
use crate::player::Player;
use rastrum::glam::Vec2;
use rastrum::shade::{Distances, Ids, Normals, Shader};
use rastrum::visibility::Traversal;
use rastrum::{
    Color, Lit, Material, ObjectId, Pbr, PixelFormat, Result, Scene, SceneRenderer, Stats, Style, Target, Unlit,
};
use std::time::Instant;
use winit::keyboard::KeyCode;

const STRATEGY_KEYS: [KeyCode; Strategy::ALL.len()] = [
    KeyCode::Digit1,
    KeyCode::Digit2,
    KeyCode::Digit3,
    KeyCode::Digit4,
    KeyCode::Digit5,
    KeyCode::Digit6,
    KeyCode::Digit7,
    KeyCode::Digit8,
];

#[derive(Clone, Copy, Debug)]
enum Shading {
    Pbr,
    Lit,
    Normals,
    Depth,
    Ids,
    Overdraw,
    HiddenLines,
}

const SHADINGS: [Shading; 7] = [
    Shading::Pbr,
    Shading::Lit,
    Shading::Normals,
    Shading::Depth,
    Shading::Ids,
    Shading::Overdraw,
    Shading::HiddenLines,
];

pub struct Studio {
    pub pilot: Pilot,
    player: Player,
    scene: Scene,
    pbr: Pbr,
    lighting: Lighting,
    renderer: SceneRenderer,
    strategy: &'static str,
    shading: usize,
    samples: u32,
    picked: Option<ObjectId>,
    message: String,
}

impl Studio {
    pub fn new(scene: Scene, pbr: Pbr, lighting: Lighting) -> Self {
        Self {
            pilot: Pilot::new(scene.bounds()),
            player: Player::new(),
            scene,
            pbr,
            lighting,
            renderer: SceneRenderer::new(),
            strategy: Strategy::default().caption(),
            shading: 0,
            samples: 1,
            picked: None,
            message: String::new(),
        }
    }

    pub fn is_moving(&self) -> bool {
        self.pilot.is_moving() || self.player.is_playing(&self.scene)
    }

    pub fn press(&mut self, key: KeyCode) {
        match key {
            KeyCode::KeyV => self.shading = (self.shading + 1) % SHADINGS.len(),
            KeyCode::KeyF => self.pilot.flying ^= true,
            KeyCode::KeyM => self.samples = 5 - self.samples,
            KeyCode::KeyN => self.player.next_clip(&self.scene),
            KeyCode::Space => self.player.toggle_pause(),
            _ => {}
        }
        if let Some(position) = STRATEGY_KEYS.iter().position(|&known| known == key) {
            self.choose_strategy(Strategy::ALL[position]);
        }
    }

    fn choose_strategy(&mut self, strategy: Strategy) {
        // The status line is short of room.
        let name = strategy.caption().trim_end_matches(" order");
        match strategy.build(self.scene.objects().map(|object| object.draw(&Unlit)), Traversal::BackToFront) {
            Ok(strategy) => {
                self.renderer.pipeline_mut().set_visibility(strategy);
                self.strategy = name;
            }
            Err(error) => self.message = format!("{name}: {error}"),
        }
    }

    pub fn pick(&mut self, point: Vec2, width: u32, height: u32) -> Result<()> {
        let hit = self.scene.pick(&self.pilot.camera().view(width, height)?, point);
        self.picked = hit.map(|hit| hit.object);
        self.message = hit.map_or_else(String::new, |hit| {
            format!(
                "object {}, triangle {}, distance {:.3}, at {:.3}",
                hit.object.0, hit.triangle.0, hit.distance, hit.point
            )
        });
        Ok(())
    }

    /// Fills the window's pixels.
    pub fn draw(&mut self, pixels: &mut [u32], width: u32, height: u32) -> Result<()> {
        self.pilot.advance();
        let target = Target::borrowed(pixels, width, height, width as usize, PixelFormat::Xrgb32)?;
        let (mut target, shading) = (target.with_samples(self.samples)?, SHADINGS[self.shading]);
        target = target.with_background(Color::srgb(40, 44, 54));
        if let Shading::Overdraw = shading {
            target = target.with_overdraw();
        }
        self.renderer.set_style(if let Shading::HiddenLines = shading { Style::HiddenLines } else { Style::Solid });

        let start = Instant::now();
        self.player.advance(&mut self.scene)?;
        let outcome = match shading {
            Shading::Pbr => {
                // A clip may have moved the lights.
                let pbr = self.pbr.clone().with_lights(self.lighting.lights(&self.scene, false));
                self.render(&mut target, &pbr)
            }
            Shading::Lit => self.render(&mut target, &Lit::default()),
            Shading::Normals => self.render(&mut target, &Normals),
            Shading::Ids => self.render(&mut target, &Ids),
            Shading::Overdraw | Shading::HiddenLines => self.render(&mut target, &Unlit),
            Shading::Depth => {
                let (view, bounds) = (self.pilot.camera().view(width, height)?, self.scene.bounds());
                let (middle, reach) = (view.distance(bounds.center()), bounds.half_size().length());
                self.render(&mut target, &Distances::new((middle - reach).max(0.0), middle + reach))
            }
        };
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;

        if let Some(map) = target.overdraw_map() {
            for (pixel, &[red, green, blue, _]) in pixels.iter_mut().zip(map.rgba().as_chunks().0) {
                *pixel = u32::from_be_bytes([0, red, green, blue]);
            }
        }
        let counts =
            outcome.map_or_else(|error| error.to_string(), |stats| format!("{} triangles", stats.triangles_submitted));
        let mode = if self.pilot.flying { "fly" } else { "orbit" };
        let lines = [
            &format!("{milliseconds:.1} ms, {counts}, {}, {shading:?}, {}x, {mode}", self.strategy, self.samples),
            "drag: turn  wheel: zoom  WASDQE: move  F: fly  click: pick  1-8: strategy  V: view  M: samples",
            &self.player.status(&self.scene),
            &self.message,
        ];
        for (line, top) in lines.into_iter().zip((8..).step_by(14)) {
            for (x, y) in lettering(line).map(|(x, y)| (x + 8, y + top)).filter(|&(x, y)| x < width && y < height) {
                pixels[(y * width + x) as usize] = 0x00FF_FFFF;
            }
        }
        Ok(())
    }

    fn render(&mut self, target: &mut Target<&mut [u8]>, shader: &impl Shader) -> Result<Stats> {
        let yellow = Material::new(Color::srgb(255, 220, 40));
        let picked = self.picked.and_then(|id| self.scene.object(id));
        let edges = picked
            .map(|object| object.draw(&Unlit).with_material(&yellow).with_style(Style::HiddenLines).with_layer(1));
        let shading = rastrum::scene::Shading::new(shader).with_draws(edges.as_slice());
        self.renderer.render(target, &self.pilot.camera(), &self.scene, &shading)
    }
}
