//! How much one model may ask for.
//!
//! A small file can name the same bytes many times over, so most limits are on totals for the whole model.

use super::error::{LoadError, Result};
use crate::{Error, Texture};

/// How much one model may ask for. A load that would pass a limit stops before it takes the memory, with
/// [`LoadErrorKind::Limit`](super::LoadErrorKind::Limit).
///
/// The defaults admit any model that the system has memory for. For files from strangers, start from
/// [`untrusted`](Self::untrusted).
///
/// ```
/// use rastrum::io::{Limits, Loader};
/// let loader = Loader::new().with_limits(Limits::untrusted().with_memory(500_000_000));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Limits {
    pub(super) memory: u64,
    pub(super) bytes: Allowance,
    pub(super) triangles: Allowance,
    pub(super) drawn_triangles: Allowance,
    pub(super) objects: Allowance,
    pub(super) texels: Allowance,
    pub(super) image_side: u32,
    #[cfg_attr(not(feature = "gltf"), allow(dead_code, reason = "only glTF has a tree of any depth"))]
    pub(super) node_depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        let allowance = |what, limit| Allowance { what, limit, spent: 0 };
        Self {
            memory: u64::MAX,
            bytes: allowance("bytes of files", 1 << 33),
            triangles: allowance("distinct triangles, lines and points", 1 << 28),
            drawn_triangles: allowance("triangles, lines and points in all instances", u64::MAX),
            objects: allowance("objects", 1 << 24),
            texels: allowance("texels", 1 << 31),
            image_side: Texture::MAX_SIZE,
            node_depth: 1 << 20,
        }
    }
}

impl Limits {
    /// The default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits for files from strangers: 2 GiB of memory, 1 GiB of files, and 2^29 triangles with instances counted.
    ///
    /// That admits a scan of ten million triangles, or sixteen textures of 4096x4096 without alpha.
    pub fn untrusted() -> Self {
        Self::new().with_memory(2 << 30).with_bytes(1 << 30).with_drawn_triangles(1 << 29)
    }

    /// Limits the bytes of memory for all that a load takes: the files, the work of decoding, and the textures, meshes
    /// and objects that it makes. The scene must also fit together with what its first frame prepares of it, which is
    /// estimated. The target and the renderer's own memory are not counted.
    ///
    /// By default there is no limit. With or without one, a model that the system has no memory for is an error of the
    /// kind [`LoadErrorKind::Memory`](super::LoadErrorKind::Memory).
    pub fn with_memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Limits the bytes of the model and of the files that it refers to, together. The default is 8 GiB.
    pub fn with_bytes(mut self, bytes: u64) -> Self {
        self.bytes.limit = bytes;
        self
    }

    /// Limits the triangles, lines and points, together. Instances count once. The default is 2^28.
    pub fn with_triangles(mut self, triangles: u64) -> Self {
        self.triangles.limit = triangles;
        self
    }

    /// Limits the triangles, lines and points with every instance counted, and so the time of a frame. By default there
    /// is no limit.
    pub fn with_drawn_triangles(mut self, triangles: u64) -> Self {
        self.drawn_triangles.limit = triangles;
        self
    }

    /// Limits the objects, each of which is a mesh at a node. The default is 2^24.
    pub fn with_objects(mut self, objects: u64) -> Self {
        self.objects.limit = objects;
        self
    }

    /// Limits the pixels of all images together. The default is 2^31.
    pub fn with_texels(mut self, texels: u64) -> Self {
        self.texels.limit = texels;
        self
    }

    /// Limits the width and the height of each image. The default, and the most, is [`Texture::MAX_SIZE`].
    pub fn with_image_side(self, pixels: u32) -> Self {
        Self { image_side: pixels.min(Texture::MAX_SIZE), ..self }
    }

    /// Limits the levels of a glTF file's tree of nodes. The default is 2^20.
    pub fn with_node_depth(self, levels: u32) -> Self {
        Self { node_depth: levels, ..self }
    }
}

/// A limit, and how much of it is used.
#[derive(Clone, Debug)]
pub(super) struct Allowance {
    what: &'static str,
    limit: u64,
    spent: u64,
}

impl Allowance {
    /// Call this before allocating.
    pub fn spend(&mut self, amount: u64) -> Result<()> {
        self.check(amount)?;
        self.spent += amount;
        Ok(())
    }

    /// Whether this much could be spent.
    pub fn check(&self, amount: u64) -> Result<()> {
        if amount <= self.limit - self.spent { Ok(()) } else { Err(exceeded(self.what, self.limit)) }
    }
}

pub(super) fn exceeded(what: &'static str, limit: impl Into<u64>) -> LoadError {
    LoadError::refused(Error::limit(what, limit.into()))
}
