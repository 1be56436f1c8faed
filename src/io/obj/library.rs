//! Finding and reading MTL files.
//!
//! No fault in a library costs the shape of the model, so each is a warning, and only the statement is left out.

use super::maps::Map;
use super::statements::{Keyword, Statements, numbers, unquoted, without_comment};
use crate::io::encoding;
use crate::io::error::{LoadError, LoadErrorKind, Result};
use crate::io::text::Words;
use crate::io::{WarningKind, context::Context, footprint, memory::Memory};
use glam::{DVec3, Vec3};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// The most faulty statements of one library that are warned of.
const MOST_WARNINGS: usize = 16;

/// What follows one `newmtl`.
#[derive(Default)]
pub(super) struct Definition {
    pub diffuse: Option<Vec3>,
    pub specular: Option<Vec3>,
    pub emission: Option<Vec3>,
    pub opacity: Option<f32>,
    pub transparency: Option<f32>,
    pub shininess: Option<f32>,
    pub roughness: Option<f32>,
    pub metallic: Option<f32>,
    pub illumination: Option<f32>,
    pub diffuse_map: Option<Box<Map>>,
    pub opacity_map: Option<Box<Map>>,
    pub emission_map: Option<Box<Map>>,
    pub specular_map: Option<Box<Map>>,
    pub shininess_map: Option<Box<Map>>,
    pub roughness_map: Option<Box<Map>>,
    pub metallic_map: Option<Box<Map>>,
    pub bump_map: Option<Box<Map>>,
    pub normal_map: Option<Box<Map>>,
}

/// The materials of all the libraries of a model. Of two with one name, the first counts.
#[derive(Default)]
pub(super) struct Library {
    definitions: Vec<Definition>,
    exact: HashMap<String, usize>,
    loose: HashMap<String, usize>,
    files: HashSet<PathBuf>,
    /// Whether a file could not be read, which explains any material that is missing.
    pub is_incomplete: bool,
}

impl Library {
    /// Reads the files that the `mtllib` statements name.
    pub fn read(statements: &[String], context: &mut Context) -> Result<Self> {
        context.memory.take(footprint::table::<&String>(statements.len()))?;
        let (mut library, mut seen) = (Self::default(), HashSet::with_capacity(statements.len()));
        for statement in statements.iter().filter(|&statement| seen.insert(statement)) {
            // A list of names of one letter each is the most that it can be.
            context.memory.foresee(64 * statement.len() as u64)?;
            let is_one_name = context.find(statement).is_ok();
            let names = if is_one_name { vec![statement.clone()] } else { split(without_comment(statement)) };
            for name in names {
                match library.read_file(&name, context) {
                    Ok(()) => {}
                    Err(error) if error.is_fatal() => return Err(error.within(name)),
                    Err(error) => {
                        library.is_incomplete = true;
                        let text = format!("the material library {name:?} is left out: {error}");
                        context.warnings.add(WarningKind::Invalid, text);
                    }
                }
            }
        }
        Ok(library)
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.exact.get(name).or_else(|| self.loose.get(&loosely(name))).map(|&number| &self.definitions[number])
    }

    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    fn define(&mut self, name: &[u8], memory: &Memory) -> Result<()> {
        let name = encoding::owned_name(name, memory)?;
        memory.take(2 * footprint::list::<u8>(name.len()))?;
        memory.reserve_entry(&mut self.loose).and_then(|()| memory.reserve_entry(&mut self.exact))?;
        self.loose.entry(loosely(&name)).or_insert(self.definitions.len());
        self.exact.entry(name).or_insert(self.definitions.len());
        memory.push(&mut self.definitions, Definition::default())
    }

    fn read_file(&mut self, name: &str, context: &mut Context) -> Result<()> {
        let path = context.find(name)?;
        if !self.files.insert(path.clone()) {
            return Ok(());
        }
        let (bytes, memory) = (context.read(&path)?, context.memory);
        let text = encoding::decode_file(&bytes, memory)?;
        let folder = &name[..name.rfind(['/', '\\']).map_or(0, |slash| slash + 1)];
        let mut statements = Statements::new(&text, memory);
        let first = self.definitions.len();
        let mut faults = 0;
        let is_from_blender = text.starts_with(b"# Blender");
        while let Some((line, keyword, words)) = statements.next()? {
            if matches!(keyword.as_bytes(), [b'm', b'a', b'p', b'_', ..] | b"bump" | b"norm") {
                memory.take(Map::bytes(folder.len() + words.rest().len()))?;
            }
            if keyword.as_bytes() == b"newmtl" {
                self.define(words.rest(), memory)?;
            } else if let Some(definition) = self.definitions[first..].last_mut()
                && let Err(error) = definition.set(meant(keyword.as_bytes(), is_from_blender, context), words, folder)
                && faults < MOST_WARNINGS
            {
                faults += 1;
                let unsupported = error.kind() == LoadErrorKind::Unsupported;
                let kind = if unsupported { WarningKind::Unsupported } else { WarningKind::Invalid };
                context.warnings.add(kind, format!("{name}: line {line} is left out: {error}"));
            }
        }
        Ok(())
    }
}

impl Definition {
    fn set(&mut self, keyword: &[u8], mut words: Words, folder: &str) -> Result<()> {
        let map = |words| Map::parse(words, folder).map(|map| map.map(Box::new));
        match keyword {
            b"kd" => self.diffuse = Some(color(words)?),
            b"ks" => self.specular = Some(color(words)?),
            b"ke" => self.emission = Some(color(words)?),
            b"d" => {
                if words.clone().next().is_some_and(|word| word.eq_ignore_ascii_case(b"-halo")) {
                    words.next();
                }
                self.opacity = Some(color(words)?.x);
            }
            b"tr" => self.transparency = Some(color(words)?.x),
            b"ns" => self.shininess = Some(color(words)?.x),
            b"pr" => self.roughness = Some(color(words)?.x),
            b"pm" => self.metallic = Some(color(words)?.x),
            b"illum" => self.illumination = Some(color(words)?.x),
            b"map_kd" => self.diffuse_map = map(words)?,
            b"map_d" | b"map_opacity" => self.opacity_map = map(words)?,
            b"map_ke" => self.emission_map = map(words)?,
            b"map_ks" => self.specular_map = map(words)?,
            b"map_ns" => self.shininess_map = map(words)?,
            b"map_pr" => self.roughness_map = map(words)?,
            b"map_pm" => self.metallic_map = map(words)?,
            b"bump" | b"map_bump" => self.bump_map = map(words)?,
            b"norm" | b"map_norm" | b"map_kn" => self.normal_map = map(words)?,
            // Ambient colours and the like have no counterpart in a material.
            _ => {}
        }
        Ok(())
    }
}

/// Blender writes its maps of roughness and metalness under the keywords for shininess and reflection.
fn meant<'a>(keyword: &'a [u8], is_from_blender: bool, context: &mut Context) -> &'a [u8] {
    match keyword {
        b"map_ns" if is_from_blender && context.overrules("Blender's `map_Ns` is taken for roughness") => b"map_pr",
        b"map_refl" if is_from_blender && context.overrules("Blender's `map_refl` is taken for metalness") => b"map_pm",
        other => other,
    }
}

/// Three numbers, or one for all three.
fn color(mut words: Words) -> Result<Vec3> {
    if let space @ (b"spectral" | b"xyz") = Keyword::new(words.clone().next().unwrap_or_default()).as_bytes() {
        return Err(LoadError::unsupported(format_args!("{} colours are not supported", encoding::quoted(space))));
    }
    let mut values = [0.0; 3];
    let count = numbers(&mut words, 1, &mut values)?;
    let color = if count == 3 { DVec3::from(values) } else { DVec3::splat(values[0]) }.as_vec3();
    if color.is_finite() { Ok(color.max(Vec3::ZERO)) } else { Err(LoadError::invalid("a number is not finite")) }
}

/// What is left of a material's name when a comment, quotes and letter case are set aside.
fn loosely(name: &str) -> String {
    let bare = without_comment(name);
    // In `Material #25` and `Material #26`, the number is all that differs.
    let is_numbered = name[bare.len()..].trim_start().as_bytes().get(1).is_some_and(u8::is_ascii_digit);
    unquoted(if is_numbered { name } else { bare }).to_lowercase()
}

/// Spaces separate the names of libraries, and also occur in them. So a name ends at a word that ends in `.mtl` or a
/// quote. Without any such word, each is a name.
fn split(statement: &str) -> Vec<String> {
    let statement = statement.replace("\\ ", " ");
    let ends_name = |word: &str| word.trim_end().ends_with('"') || word.trim_end().to_lowercase().ends_with(".mtl");
    let words: Vec<_> = statement.split_inclusive([' ', '\t']).collect();
    let is_marked = words.iter().any(|word| ends_name(word));
    let names = words.split_inclusive(|word| !is_marked || ends_name(word));
    names.map(|words| unquoted(words.concat().trim()).to_owned()).filter(|name| !name.is_empty()).collect()
}
