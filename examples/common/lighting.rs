//! The flags for physically based shading, which `render`, `thumbnails` and the viewer share.

use clap::{Args, ValueEnum};
use rastrum::glam::{Vec3, vec3};
use rastrum::io::{LoadError, Loader};
use rastrum::{Camera, Color, Environment, Light, Pbr, Scene, shade::ToneMapping};
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Physically based shading")]
pub struct Lighting {
    /// The light from all around: generated, none at all, or an equirectangular picture such as an .hdr file
    #[arg(long, value_name = "studio|none|FILE", default_value = "studio")]
    environment: PathBuf,
    /// Turns the environment about the vertical
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true)]
    environment_rotation: f32,
    /// Multiplies the environment's light
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = factor)]
    environment_intensity: f32,
    /// Shows the environment behind the model
    #[arg(long)]
    skybox: bool,
    #[arg(long, value_enum, default_value_t)]
    tone: Tone,
    /// Multiplies all light
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = factor)]
    exposure: f32,
    /// Adds a directional light from (sin PHI sin THETA, cos PHI, sin PHI cos THETA), in degrees with Y up
    #[arg(long, value_name = "THETA,PHI,LUX", value_parser = sun, allow_hyphen_values = true)]
    sun: Option<Vec3>,
    /// Directional and spot lights cast shadows
    #[arg(long)]
    shadows: bool,
    /// Stands the model on a floor that shows only its shadow
    #[arg(long)]
    ground: bool,
    /// Darkens creases and corners
    #[arg(long)]
    ambient_occlusion: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Tone {
    /// Khronos PBR Neutral
    #[default]
    Neutral,
    Aces,
    None,
}

impl Lighting {
    /// The shader without its lights.
    pub fn shader(&self, z_up: bool) -> Result<Pbr, LoadError> {
        let environment = match self.environment.to_str() {
            Some("studio") => Environment::studio(),
            Some("none") => Environment::uniform(Color::BLACK),
            _ => Loader::new().load_environment(&self.environment)?,
        };
        let environment = environment
            .with_up(if z_up { Vec3::Z } else { Vec3::Y })
            .with_rotation(self.environment_rotation.to_radians())
            .with_intensity(self.environment_intensity);
        let tone_mapping = match self.tone {
            Tone::Neutral => ToneMapping::Neutral,
            Tone::Aces => ToneMapping::Aces,
            Tone::None => ToneMapping::None,
        };
        let pbr = Pbr::new(environment).with_tone_mapping(tone_mapping).with_exposure(self.exposure);
        let pbr = pbr.with_sky(self.skybox).with_shadows(self.shadows).with_shadow_catcher(self.ground);
        Ok(pbr.with_ambient_occlusion(self.ambient_occlusion))
    }

    /// Those of the scene, and the sun.
    pub fn lights(&self, scene: &Scene, z_up: bool) -> impl Iterator<Item = Light> {
        scene.lights().chain(self.sun.map(|Vec3 { x: theta, y: phi, z: lux }| {
            // An orbit gives the same direction on every machine, which the system's sine and cosine may not.
            let orbit = Camera::orthographic(1.0, 0.0, 1.0).orbit(
                Vec3::ZERO,
                theta.to_radians(),
                (90.0 - phi).to_radians(),
                1.0,
            );
            let from = orbit.pose().z_axis.truncate();
            let from = if z_up { vec3(from.x, -from.z, from.y) } else { from };
            Light::directional(-from, Color::WHITE, 1.0).with_photometric_intensity(lux)
        }))
    }
}

pub fn triple(text: &str) -> Result<Vec3, &'static str> {
    let numbers: Option<Vec<f32>> = text.split(',').map(|number| finite(number).ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .map(Vec3::from_array)
        .ok_or("expected three numbers, such as 30,60,2.5")
}

fn sun(text: &str) -> Result<Vec3, &'static str> {
    Some(triple(text)?).filter(|sun| sun.z >= 0.0).ok_or("the lux cannot be negative")
}

pub fn finite(text: &str) -> Result<f32, &'static str> {
    text.trim().parse().ok().filter(|number: &f32| number.is_finite()).ok_or("expected a number")
}

fn factor(text: &str) -> Result<f32, &'static str> {
    Some(finite(text)?).filter(|&factor| factor >= 0.0).ok_or("it cannot be negative")
}
