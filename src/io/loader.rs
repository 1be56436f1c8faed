//! The way in: options, and the hand-over to a format.

use super::bitmap::{Encoded, Texels};
use super::context::Context;
use super::files::{Finder, Folder};
use super::memory::Memory;
use super::supplied::Supplied;
use super::warning::{Warning, Warnings};
use super::{Format, Limits, LoadError, images, obj, ply, repair, stl};
use crate::{Environment, Sampler, Scene, Texture};
use std::path::{Path, PathBuf};

/// Loads a glTF, GLB, OBJ, STL or PLY file with the default options of [`Loader`].
///
/// ```no_run
/// let loaded = rastrum::io::load("castle.glb")?;
/// for warning in &loaded.warnings {
///     eprintln!("warning: {warning}");
/// }
/// println!("{} triangles", loaded.scene.triangle_count());
/// # Ok::<(), rastrum::io::LoadError>(())
/// ```
///
/// # Errors
/// If the model cannot be read, is invalid or unsupported, or passes a limit. [`LoadError::kind`] says which.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded, LoadError> {
    Loader::new().load(path)
}

/// A model that has loaded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The model.
    pub scene: Scene,
    /// What was left out or approximated. The loader prints nothing.
    pub warnings: Vec<Warning>,
    /// The names of the model's material variants, for [`Loader::with_variant`].
    pub variants: Vec<String>,
}

/// Loads glTF, GLB, OBJ, STL and PLY models, from files or from bytes.
///
/// The files that a model refers to must lie in its folder or below, also after following links, and a URL is never
/// fetched. A model must keep within the [`Limits`]. Work that can be done in parallel is, in the caller's rayon pool
/// if there is one.
///
/// ```
/// let text = "solid sail\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 2 0\n\
///             endloop\nendfacet\nendsolid";
/// let loaded = rastrum::io::Loader::new().with_textures(false).load_bytes(text.as_bytes())?;
/// assert!(loaded.scene.find("sail").is_some());
/// # Ok::<(), rastrum::io::LoadError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    folder: Option<PathBuf>,
    root: Option<PathBuf>,
    supplied: Supplied,
    format: Option<Format>,
    scene: Option<usize>,
    variant: Option<String>,
    skips_textures: bool,
    is_strict: bool,
    limits: Limits,
}

impl Loader {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the folder that holds the files which the model refers to.
    ///
    /// The default is the model's own folder. A model that is loaded from bytes has none, and reads only what
    /// [`with_file`](Self::with_file) gives it.
    pub fn with_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Lets references lead anywhere in this folder, such as a project with textures beside its folder of models.
    /// They still start from the model's folder.
    pub fn with_root(self, root: impl Into<PathBuf>) -> Self {
        Self { root: Some(root.into()), ..self }
    }

    /// Adds a file that the model may refer to, such as the `.bin`, the `.mtl` or a texture of an upload.
    ///
    /// `name` is its path from the model's folder, in any letter case. It goes before a file on a disk. If the model has
    /// no folder, a reference that matches no whole path finds a file by its last part alone.
    ///
    /// ```
    /// let loader = rastrum::io::Loader::new().with_file("Sail.mtl", "newmtl red\nKd 1 0 0");
    /// let loaded = loader.load_bytes(b"mtllib sail.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")?;
    /// assert_eq!(loaded.scene.objects().next().unwrap().material().color.green, 0.0);
    /// # Ok::<(), rastrum::io::LoadError>(())
    /// ```
    pub fn with_file(mut self, name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        self.supplied.add(name, bytes.into());
        self
    }

    /// Sets the format. By default it is told from the content where it can be, and else from the file's extension.
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets how much one model may ask for.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Chooses among the scenes of a glTF file. The default is the one that the file names, or else the first.
    pub fn with_scene(self, index: usize) -> Self {
        Self { scene: Some(index), ..self }
    }

    /// Chooses among the material variants of a glTF file, which [`Loaded::variants`] lists. A model that has none of
    /// this name is an error.
    pub fn with_variant(self, name: impl Into<String>) -> Self {
        Self { variant: Some(name.into()), ..self }
    }

    /// Sets whether the file is taken at its word.
    ///
    /// By default the loader overrules some habits of exporters, such as `d 0` on every material of an OBJ file, and
    /// says so in a warning of the kind [`Overruled`](super::WarningKind::Overruled). A strict loader never does. It
    /// also refuses a glTF file that requires any extension which is not read.
    pub fn with_strict(self, strict: bool) -> Self {
        Self { is_strict: strict, ..self }
    }

    /// Sets whether images are read, as they are by default. Depth, ids and picking load faster without.
    pub fn with_textures(self, textures: bool) -> Self {
        Self { skips_textures: !textures, ..self }
    }

    /// Loads a file.
    ///
    /// # Errors
    /// If the model cannot be read, is invalid or unsupported, or passes a limit. [`LoadError::kind`] says which.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Loaded, LoadError> {
        let (path, memory) = (path.as_ref(), Memory::new(self.limits.memory));
        let mut context = self.context(Some(path), &memory);
        let scene = context.read_from_disk(path).and_then(|bytes| self.read(&bytes, &mut context));
        scene.and_then(|scene| finish(scene, context)).map_err(|error| error.in_file(path))
    }

    /// Loads a model that is already in memory.
    ///
    /// # Errors
    /// Those of [`load`](Self::load).
    pub fn load_bytes(&self, bytes: &[u8]) -> Result<Loaded, LoadError> {
        let memory = Memory::new(self.limits.memory);
        let mut context = self.context(None, &memory);
        context.limits.bytes.spend(bytes.len() as u64)?;
        finish(self.read(bytes, &mut context)?, context)
    }

    /// A texture of colours from the bytes of a PNG, JPEG, WebP, TGA, BMP, GIF, TIFF or Radiance HDR file, whose format
    /// is told from them.
    ///
    /// Whole numbers are taken as sRGB. Floating-point ones are linear, and are held between 0 and 1.
    ///
    /// ```
    /// use rastrum::{Sampler, Target, io::Loader};
    /// let file = Target::new(3, 2)?.to_png()?;
    /// assert_eq!(Loader::new().decode_texture(&file, Sampler::TRILINEAR)?.width(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the image is invalid or of another format, or passes a limit.
    pub fn decode_texture(&self, bytes: &[u8], sampler: Sampler) -> Result<Texture, LoadError> {
        let memory = Memory::new(self.limits.memory);
        images::texture(self.admit(bytes, &memory)?, sampler, Texels::Colors, &memory)
    }

    /// The same for a map of normals or numbers, whose whole numbers are taken as by [`Texture::linear`].
    ///
    /// # Errors
    /// Those of [`decode_texture`](Self::decode_texture).
    pub fn decode_linear_texture(&self, bytes: &[u8], sampler: Sampler) -> Result<Texture, LoadError> {
        let memory = Memory::new(self.limits.memory);
        images::texture(self.admit(bytes, &memory)?, sampler, Texels::Data, &memory)
    }

    /// Loads an [equirectangular](Environment::equirectangular) picture, such as a Radiance HDR file, in any format
    /// that [`decode_texture`](Self::decode_texture) takes.
    ///
    /// # Errors
    /// If the file cannot be read, is invalid or of another format, or passes a limit.
    pub fn load_environment(&self, path: impl AsRef<Path>) -> Result<Environment, LoadError> {
        let (path, memory) = (path.as_ref(), Memory::new(self.limits.memory));
        let mut context = self.context(Some(path), &memory);
        let encoded = context.read_from_disk(path).and_then(|bytes| images::admit(bytes.into(), 1, &mut context));
        encoded.and_then(|encoded| images::environment(encoded, &memory)).map_err(|error| error.in_file(path))
    }

    /// The same from the bytes of such a file.
    ///
    /// # Errors
    /// If the image is invalid or of another format, or passes a limit.
    pub fn decode_environment(&self, bytes: &[u8]) -> Result<Environment, LoadError> {
        let memory = Memory::new(self.limits.memory);
        images::environment(self.admit(bytes, &memory)?, &memory)
    }

    fn admit<'a>(&self, image: &'a [u8], memory: &Memory) -> Result<Encoded<'a>, LoadError> {
        let mut context = self.context(None, memory);
        context.limits.bytes.spend(image.len() as u64)?;
        images::admit(image.into(), 1, &mut context)
    }

    /// Hands a model to the reader of its format.
    fn read(&self, bytes: &[u8], context: &mut Context) -> Result<(Scene, Format), LoadError> {
        let format = self.format.map_or_else(|| Format::detect(bytes, context.file), Ok)?;
        if format != Format::Gltf {
            context.chosen_variant()?;
        }
        let scene = match format {
            #[cfg(feature = "gltf")]
            Format::Gltf => super::gltf::load(bytes, context),
            #[cfg(not(feature = "gltf"))]
            Format::Gltf => Err(LoadError::unsupported("glTF needs the feature `gltf`")),
            Format::Obj => obj::load(bytes, context),
            Format::Stl => stl::load(bytes, context),
            Format::Ply => ply::load(bytes, context),
        }?;
        Ok((scene, format))
    }

    fn context<'a>(&'a self, file: Option<&'a Path>, memory: &'a Memory) -> Context<'a> {
        let folder = self.folder.as_deref().or(file.and_then(Path::parent));
        Context {
            file,
            finder: Finder::new(folder.map(|path| Folder { path, root: self.root.as_deref() }), &self.supplied),
            scene: self.scene,
            variant: self.variant.as_deref(),
            skips_textures: self.skips_textures,
            is_strict: self.is_strict,
            limits: self.limits.clone(),
            memory,
            warnings: Warnings::new(file),
            variants: Vec::new(),
        }
    }
}

/// What follows the reading of any format.
fn finish((mut scene, format): (Scene, Format), mut context: Context) -> Result<Loaded, LoadError> {
    let drawn = scene.objects().map(|object| object.mesh().view().primitive_count() as u64).sum();
    context.limits.drawn_triangles.spend(drawn)?;
    context.memory.end_work();
    repair::repair(&mut scene, format, &mut context)?;
    context.memory.finish()?;
    Ok(Loaded { scene, warnings: context.warnings.into_list(), variants: context.variants })
}
