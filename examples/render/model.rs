//! Loads the model as the flags say.

use crate::options::Options;
use crate::{Result, output, showcase};
use rastrum::Scene;
use rastrum::io::{Limits, Loader};

/// Without a model, it gives the built-in scene. Warnings go to standard error.
pub fn load(options: &Options) -> Result<Scene> {
    let Some(path) = &options.model else { return Ok(showcase::scene()?) };
    let mut loader = Loader::new().with_strict(options.strict);
    if let Some(root) = &options.root {
        root.read_dir().map_err(|error| format!("--root {}: {error}", root.display()))?;
        loader = loader.with_root(root);
    }
    if let Some(megabytes) = options.memory {
        loader = loader.with_limits(Limits::new().with_memory(megabytes.saturating_mul(1_000_000)));
    }
    if let Some(name) = &options.variant {
        loader = loader.with_variant(name);
    }
    let loaded = loader.load(path)?;
    loaded.warnings.iter().for_each(|warning| output::complain(format_args!("warning: {warning}")));
    Ok(loaded.scene)
}
