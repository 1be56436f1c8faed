//! The command line.

use crate::color::color;
use crate::culling::Culling;
use crate::drawing::Drawing;
use crate::lighting::{Lighting, triple};
use crate::strategy::Strategy;
use clap::{Parser, ValueEnum, builder::PossibleValue};
use rastrum::{Color, glam::Vec3};
use std::{num::NonZeroUsize, path::PathBuf};

/// Draws a model, or a built-in scene, to a PNG or SVG file.
#[derive(Parser)]
pub struct Options {
    /// A glTF, GLB, OBJ, STL or PLY file
    pub model: Option<PathBuf>,
    /// The PNG file to write. A name that ends in .svg gives the visible feature edges as lines
    #[arg(short, long, default_value = "render.png")]
    pub output: PathBuf,
    /// The model's references may reach anywhere under this folder [default: the model's own]
    #[arg(long, value_name = "FOLDER")]
    pub root: Option<PathBuf>,
    /// The budget for loading, in millions of bytes [default: what the system gives]
    #[arg(long, value_name = "MB")]
    pub memory: Option<u64>,
    /// A material variant of a glTF file
    #[arg(long, value_name = "NAME")]
    pub variant: Option<String>,
    /// Takes the file at its word, also where its exporter cannot have meant it
    #[arg(long)]
    pub strict: bool,
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = size)]
    pub size: (u32, u32),
    /// The number of one of the file's cameras, or `fit` [default: the first, or `fit` if there is none]
    #[arg(long, value_name = "N|fit", value_parser = camera)]
    pub camera: Option<CameraChoice>,
    /// Puts the eye at the target plus RADIUS times (sin PHI sin THETA, cos PHI, sin PHI cos THETA), in degrees with Y
    /// up. It replaces the file's cameras
    #[arg(long, value_name = "THETA,PHI,RADIUS", value_parser = orbit, allow_hyphen_values = true)]
    pub orbit: Option<Vec3>,
    /// What `--orbit` looks at [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", value_parser = triple, allow_hyphen_values = true)]
    pub target: Option<Vec3>,
    /// The vertical field of view for `--orbit`
    #[arg(long, value_name = "DEGREES", default_value_t = 45.0)]
    pub fov: f32,
    /// The clip that poses the model: its number, its name, or `all` at once [default: none]
    #[arg(long, value_name = "N|NAME|all")]
    pub animation: Option<String>,
    /// The time in the clip. Past its end, a clip stays as it ended
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_hyphen_values = true)]
    pub time: f32,
    /// The model has Z up, as most CAD files do
    #[arg(long)]
    pub z_up: bool,
    #[arg(long, value_enum, default_value_t)]
    pub shading: Shading,
    /// The width of lines and points [default: as the model says, or 1]
    #[arg(long, value_name = "PIXELS")]
    pub line_width: Option<f32>,
    /// In sRGB [default: 000000, or ffffff for an SVG file]
    #[arg(long, value_name = "RRGGBB[AA]", value_parser = color)]
    pub background: Option<Color>,
    #[arg(long, value_enum, default_value_t)]
    pub visibility: Strategy,
    #[command(flatten)]
    pub culling: Culling,
    /// Samples per pixel: 1 or 4, or 32 with `--visibility abuffer`
    #[arg(long, default_value_t = 1)]
    pub samples: u32,
    /// What the target keeps beside the colours
    #[arg(long, value_enum, value_delimiter = ',')]
    pub buffers: Vec<Buffer>,
    /// Draws no colours, and writes the depths to a 16-bit PNG
    #[arg(long)]
    pub depth_only: bool,
    /// [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    #[arg(long, value_enum, default_value_t)]
    pub simd: Simd,
    /// Prints the object, triangle, distance and point under a pixel
    #[arg(long, value_name = "X,Y", value_parser = pixel)]
    pub pick: Option<(u32, u32)>,
    /// Draws from every camera N + 1 times, and prints the mean of their median times without the first round.
    /// With `--animation`, each frame includes posing
    #[arg(long, value_name = "N")]
    pub bench: Option<NonZeroUsize>,
    /// Prints what each stage did
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub lighting: Lighting,
    #[command(flatten)]
    pub drawing: Drawing,
}

impl Options {
    /// What messages call the model.
    pub fn model_name(&self) -> String {
        self.model.as_ref().map_or_else(|| "the built-in scene".into(), |path| path.display().to_string())
    }
}

#[derive(Clone, Copy)]
pub enum CameraChoice {
    Number(usize),
    Fit,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Shading {
    /// Physically based, as glTF defines it
    #[default]
    Pbr,
    Lit,
    Headlight,
    Unlit,
    Normals,
    Depth,
    Ids,
    /// How often each pixel was written: blue once, then cyan, green, yellow, orange, red, pink, white
    Overdraw,
    /// The edges of all triangles
    Wireframe,
    /// The edges that no face hides
    HiddenLines,
    /// Silhouettes, creases and boundaries over lit faces
    Edges,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Buffer {
    Depth,
    Ids,
    Normals,
}

impl ValueEnum for Strategy {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.flag()))
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Simd {
    #[default]
    Auto,
    Avx512,
    Avx2,
    Baseline,
}

fn pair(text: &str, separators: &[char]) -> Option<(u32, u32)> {
    text.split_once(separators).and_then(|(first, second)| first.trim().parse().ok().zip(second.trim().parse().ok()))
}

fn size(text: &str) -> Result<(u32, u32), &'static str> {
    pair(text, &['x', 'X']).ok_or("expected a width and a height, such as 800x600")
}

fn pixel(text: &str) -> Result<(u32, u32), &'static str> {
    pair(text, &[',']).ok_or("expected a column and a row, such as 400,300")
}

fn orbit(text: &str) -> Result<Vec3, &'static str> {
    Some(triple(text)?).filter(|orbit| orbit.z >= 0.0).ok_or("the radius cannot be negative")
}

fn camera(text: &str) -> Result<CameraChoice, &'static str> {
    if text == "fit" {
        Ok(CameraChoice::Fit)
    } else {
        text.parse().map(CameraChoice::Number).or(Err("expected a number or `fit`"))
    }
}
