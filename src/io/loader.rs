//! The way in: options, and the hand-over to a format.

use super::context::Context;
use super::warning::{Warning, Warnings};
use super::{Format, Limits, LoadError, files, files::Folder, obj, ply, stl};
use crate::Scene;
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
    format: Option<Format>,
    scene: Option<usize>,
    skips_textures: bool,
    limits: Limits,
}

impl Loader {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the folder that holds the files which the model refers to.
    ///
    /// The default is the model's own folder. A model that is loaded from bytes has none, and can read no file.
    pub fn with_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Lets references lead anywhere in this folder, such as a project with textures beside its folder of models.
    /// They still start from the model's folder.
    pub fn with_root(self, root: impl Into<PathBuf>) -> Self {
        Self { root: Some(root.into()), ..self }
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

    /// Sets whether images are read, as they are by default. Depth, ids and picking load faster without.
    pub fn with_textures(self, textures: bool) -> Self {
        Self { skips_textures: !textures, ..self }
    }

    /// Loads a file.
    ///
    /// # Errors
    /// If the model cannot be read, is invalid or unsupported, or passes a limit. [`LoadError::kind`] says which.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Loaded, LoadError> {
        let path = path.as_ref();
        let mut context = self.context(Some(path));
        let loaded = files::read(path, &mut context.limits.bytes)
            .and_then(|bytes| read(&bytes, self.format(&bytes, Some(path))?, context));
        loaded.map_err(|error| error.in_file(path))
    }

    /// Loads a model that is already in memory.
    ///
    /// # Errors
    /// Those of [`load`](Self::load).
    pub fn load_bytes(&self, bytes: &[u8]) -> Result<Loaded, LoadError> {
        let mut context = self.context(None);
        context.limits.bytes.spend(bytes.len() as u64)?;
        read(bytes, self.format(bytes, None)?, context)
    }

    fn format(&self, bytes: &[u8], file: Option<&Path>) -> Result<Format, LoadError> {
        self.format.map_or_else(|| Format::detect(bytes, file), Ok)
    }

    fn context<'a>(&'a self, file: Option<&'a Path>) -> Context<'a> {
        let folder = self.folder.as_deref().or(file.and_then(Path::parent));
        Context {
            folder: folder.map(|path| Folder { path, root: self.root.as_deref() }),
            scene: self.scene,
            skips_textures: self.skips_textures,
            limits: self.limits.clone(),
            warnings: Warnings::new(file),
        }
    }
}

/// Hands a model to the reader of its format.
fn read(bytes: &[u8], format: Format, mut context: Context) -> Result<Loaded, LoadError> {
    let scene = match format {
        #[cfg(feature = "gltf")]
        Format::Gltf => super::gltf::load(bytes, &mut context),
        #[cfg(not(feature = "gltf"))]
        Format::Gltf => Err(LoadError::new(super::LoadErrorKind::Unsupported, "glTF needs the feature `gltf`")),
        Format::Obj => obj::load(bytes, &mut context),
        Format::Stl => stl::load(bytes, &mut context),
        Format::Ply => ply::load(bytes, &mut context),
    }?;
    Ok(Loaded { scene, warnings: context.warnings.into_list() })
}
