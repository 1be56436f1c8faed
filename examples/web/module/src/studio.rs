//! One model, and all that draws it.

use crate::framing::Framing;
use crate::{Companions, Error, Frame, Settings, Shading, Strategy, materials, showcase, town};
use rastrum::glam::Vec3;
use rastrum::io::Limits;
use rastrum::shade::{Ids, Normals};
use rastrum::visibility::Traversal;
use rastrum::{Color, Environment, Lit, Pbr, Scene, SceneRenderer, Style, Target, Unlit};

/// The scenes that need no file.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
#[derive(Clone, Copy, Debug)]
pub enum Generated {
    /// That of the `render` example.
    Showcase,
    /// Metal, lacquer, velvet and glass.
    Materials,
    /// Sixteen blocks of buildings and trees.
    Town,
}

/// A model with its renderer. Each model gets a new one, so a load that fails leaves the last as it was.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
pub struct Studio {
    scene: Scene,
    framing: Framing,
    warnings: Vec<String>,
    environment: Environment,
    renderer: SceneRenderer,
    /// What the renderer has been given.
    prepared: Option<(Strategy, Traversal)>,
}

#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
impl Studio {
    fn new(scene: Scene, warnings: Vec<String>) -> Self {
        Self {
            framing: Framing::around(scene.bounds()),
            scene,
            warnings,
            environment: Environment::studio(),
            renderer: SceneRenderer::new(),
            prepared: None,
        }
    }

    /// Makes one of the built-in scenes.
    pub fn generate(scene: Generated) -> Result<Self, Error> {
        Ok(match scene {
            Generated::Showcase => Self {
                // The floor runs to the horizon, so the bounds say nothing of what to look at.
                framing: Framing { center: Vec3::Y, radius: 5.4 },
                environment: Environment::studio().with_intensity(0.5),
                ..Self::new(showcase::scene()?, Vec::new())
            },
            Generated::Materials => Self::new(materials::scene(48)?, Vec::new()),
            Generated::Town => Self::new(town::scene(4), Vec::new()),
        })
    }

    /// Loads a glTF, GLB, OBJ, STL or PLY file.
    pub fn load(file: &[u8], companions: Companions) -> Result<Self, Error> {
        let loaded = companions.0.with_limits(Limits::untrusted()).load_bytes(file).map_err(Error::Load)?;
        Ok(Self::new(loaded.scene, loaded.warnings.iter().map(ToString::to_string).collect()))
    }

    /// What the loader left out.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Those of the whole model.
    pub fn triangles(&self) -> u64 {
        self.scene.triangle_count()
    }

    /// Sets the strategy, if it has changed. `draw` does so too: call this first to keep the build of a BSP tree out
    /// of the frame's time.
    pub fn prepare(&mut self, settings: &Settings) -> Result<(), Error> {
        // The walk from the front is the faster, but it has no overdraw to show.
        let traversal =
            if settings.shading == Shading::Overdraw { Traversal::BackToFront } else { Traversal::FrontToBack };
        let wanted = Some((settings.strategy, traversal));
        if self.prepared != wanted {
            let draws = self.scene.objects().map(|object| object.draw(&Unlit));
            self.renderer.pipeline_mut().set_visibility(settings.strategy.build(draws, traversal)?);
            self.prepared = wanted;
        }
        Ok(())
    }

    /// Draws a frame.
    pub fn draw(&mut self, settings: &Settings) -> Result<Frame, Error> {
        self.prepare(settings)?;
        let Self { scene, renderer, .. } = self;
        let camera = self.framing.camera(settings);
        let up = if settings.z_up { Vec3::Z } else { Vec3::Y };
        let mut target = Target::new(settings.width, settings.height)?
            .with_background(Color::srgb(34, 38, 46))
            .with_samples(if settings.antialias { 4 } else { 1 })?;
        renderer.set_style(if settings.shading == Shading::HiddenLines { Style::HiddenLines } else { Style::Solid });
        let stats = match settings.shading {
            Shading::Pbr => {
                let pbr = Pbr::new(self.environment.clone().with_up(up)).with_lights(scene.lights());
                renderer.render(&mut target, &camera, scene, &pbr)
            }
            Shading::Lit => renderer.render(&mut target, &camera, scene, &Lit::default().with_up(up)),
            Shading::Normals => renderer.render(&mut target, &camera, scene, &Normals),
            Shading::Ids => renderer.render(&mut target, &camera, scene, &Ids),
            Shading::HiddenLines => renderer.render(&mut target, &camera, scene, &Unlit),
            Shading::Overdraw => {
                target = target.with_overdraw();
                renderer.render(&mut target, &camera, scene, &Unlit)
            }
        }?;
        Ok(Frame::new(target, stats))
    }
}
