//! Vector pictures: the edges and the polygons that show, at object precision, and SVG files of them.
//!
//! Nothing here is sampled. An edge changes from visible to hidden exactly where it goes behind an outline, or pierces
//! a face.
//!
//! ```
//! use rastrum::vector::{Pen, SvgStyle, VectorRenderer};
//! use rastrum::{Camera, Color, Draw, Unlit, glam::Vec3, shapes};
//! let cube = shapes::cuboid(Vec3::ONE);
//! let view = Camera::fitted(cube.bounds(), 4.0 / 3.0).view(400, 300)?;
//! let picture = VectorRenderer::new().render(&view, &[Draw::new(&cube, &Unlit)])?;
//! assert_eq!(picture.hidden_lines().map(|line| line.points().len() - 1).sum::<usize>(), 3);
//!
//! let dashed = SvgStyle::new().with_hidden_pen(Pen::new(Color::BLACK, 0.5).with_dashes(6.0, 3.0));
//! assert!(picture.to_svg(&dashed).to_string().contains("stroke-dasharray"));
//! # Ok::<(), rastrum::Error>(())
//! ```
//!
//! To read how it works, start at `src/vector/renderer.rs`, which calls each step by name.

mod bounds;
mod budget;
mod chain;
mod face;
mod gather;
mod hide;
mod intersect;
mod lens;
mod line;
mod markup;
mod merge;
mod picture;
mod polygons;
mod renderer;
mod segment;
mod style;
mod surface;
mod svg;
mod tree;

pub use picture::{Dot, Point, Polygon, Polyline, VectorPicture};
pub use renderer::VectorRenderer;
pub use style::{Fill, Pen, SvgStyle};
pub use svg::Svg;
