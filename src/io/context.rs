//! What the readers of all formats share.

use super::error::{LoadError, Result};
use super::files::{self, Finder};
use super::footprint::Footprint;
use super::limits::Limits;
use super::memory::Memory;
use super::warning::{WarningKind, Warnings};
use crate::Scene;
use std::path::{Path, PathBuf};

/// What a format needs while it reads one model.
pub(super) struct Context<'a> {
    /// The model's file, unless it is loaded from bytes.
    pub file: Option<&'a Path>,
    pub finder: Finder<'a>,
    #[cfg_attr(not(feature = "gltf"), expect(dead_code, reason = "only glTF has several scenes"))]
    pub scene: Option<usize>,
    pub variant: Option<&'a str>,
    pub skips_textures: bool,
    pub is_strict: bool,
    pub limits: Limits,
    pub memory: &'a Memory,
    pub warnings: Warnings<'a>,
    /// The names of the model's material variants.
    pub variants: Vec<String>,
}

impl Context<'_> {
    /// Finds the file that the model calls `name`.
    pub fn find(&mut self, name: &str) -> Result<PathBuf> {
        self.finder.resolve(name, self.memory)
    }

    /// Reads a file that has been [found](Self::find).
    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let Some(supplied) = self.finder.supplied.get(path) else { return self.read_from_disk(path) };
        self.limits.bytes.spend(supplied.len() as u64)?;
        let mut bytes = self.memory.list(supplied.len())?;
        bytes.extend_from_slice(supplied);
        Ok(bytes)
    }

    pub fn read_from_disk(&mut self, path: &Path) -> Result<Vec<u8>> {
        files::read(path, &mut self.limits.bytes, self.memory)
    }

    /// Whether the loader may do what the author must have meant, in place of what the file says. If so, it warns.
    pub fn overrules(&mut self, what: impl Into<String>) -> bool {
        if !self.is_strict {
            self.warnings.add(WarningKind::Overruled, what);
        }
        !self.is_strict
    }

    /// What has been read, unless it is faulty. The model then goes without it, and a warning says `what` follows.
    #[cfg(feature = "gltf")]
    pub fn or_left_out<T>(&mut self, read: Result<T>, what: std::fmt::Arguments) -> Result<Option<T>> {
        match read {
            Err(error) if !error.is_fatal() => {
                self.warnings.add(WarningKind::Invalid, format!("{what}: {error}"));
                Ok(None)
            }
            read => read.map(Some),
        }
    }

    /// The number of the variant that the caller chose among [`variants`](Self::variants), if any.
    pub fn chosen_variant(&self) -> Result<Option<usize>> {
        let Some(wanted) = self.variant else { return Ok(None) };
        self.variants.iter().position(|name| name == wanted).map(Some).ok_or_else(|| {
            let known = if self.variants.is_empty() { "none".into() } else { format!("{:?}", self.variants) };
            LoadError::invalid(format_args!("the material variant {wanted:?} does not exist: the model has {known}"))
        })
    }

    /// An empty scene with room for this many nodes, objects and meshes. It charges the first two.
    pub fn new_scene(&self, nodes: usize, objects: usize, meshes: usize) -> Result<Scene> {
        self.memory.grant(Footprint::NODE * nodes + Footprint::OBJECT * objects)?;
        let mut scene = Scene::new();
        scene.try_reserve(nodes, objects, meshes).map_err(LoadError::refused)?;
        Ok(scene)
    }
}
