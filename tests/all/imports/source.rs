//! Just enough of a Rust parser to tell which file defines each item that a file names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The items that one file takes from another.
pub type Imports = BTreeMap<(String, String), BTreeSet<String>>;

/// The segments of a path such as `crate::geometry::Plane`.
type Segments = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    /// What each name that a `use` brings in stands for.
    bindings: BTreeMap<String, Segments>,
    /// The paths in its code and in its private `use` lines.
    named: Vec<Segments>,
}

/// The modules of a crate, by their paths from its root.
pub struct Sources(BTreeMap<Segments, Module>);

impl Sources {
    pub fn read(root: &Path) -> Self {
        let mut files = Vec::new();
        let mut waiting = vec![root.to_owned()];
        while let Some(path) = waiting.pop() {
            if path.is_dir() {
                waiting.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let name = path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
                files.push((name, fs::read_to_string(path).unwrap()));
            }
        }
        Self::new(files.iter().map(|(name, text)| (name.as_str(), text.as_str())))
    }

    /// Takes the name and the text of each file.
    pub fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut sources = Self(BTreeMap::new());
        for (file, text) in files {
            let path = file.trim_end_matches(".rs").split('/').filter(|part| !["mod", "lib"].contains(part));
            sources.add(file, path.map(String::from).collect(), &tokens(text));
        }
        sources
    }

    pub fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (at, module) in &self.0 {
            for (home, item) in module.named.iter().filter_map(|path| self.resolve(at, path)) {
                if home.file != module.file {
                    imports.entry((module.file.clone(), home.file.clone())).or_default().insert(item);
                }
            }
        }
        imports
    }

    /// Adds the module `at`, and those that are written inside it.
    fn add<'a>(&mut self, file: &str, at: Segments, mut code: &'a [&'a str]) {
        let mut module = Module { file: file.into(), ..Module::default() };
        loop {
            code = match code {
                [] => break,
                ["#", "[", "cfg", "(", "test", ")", "]", "mod", _, "{", rest @ ..] => split_block(rest).1,
                ["mod", name, "{", rest @ ..] => {
                    let (inside, rest) = split_block(rest);
                    self.add(file, [&at[..], &[name.to_string()]].concat(), inside);
                    rest
                }
                ["mod", _, ";", rest @ ..] => rest,
                ["pub", "use", rest @ ..] | ["pub", "(", _, ")", "use", rest @ ..] => {
                    use_tree(rest, Vec::new(), &mut |name, path| {
                        module.bindings.insert(name.into(), path);
                    })
                }
                ["use", rest @ ..] if rest[0] != "<" => use_tree(rest, Vec::new(), &mut |name, path| {
                    module.bindings.insert(name.into(), path.clone());
                    module.named.push(path);
                }),
                [word, rest @ ..] if word.starts_with(is_word) => {
                    let more = rest.chunks_exact(2).take_while(|pair| pair[0] == "::" && pair[1] != "<").count();
                    module.named.push(code.iter().step_by(2).take(1 + more).map(|part| part.to_string()).collect());
                    &rest[2 * more..]
                }
                [_, rest @ ..] => rest,
            };
        }
        self.0.insert(at, module);
    }

    /// The item that `path` names in the module `at`, and the module that defines it. A module is not an item.
    fn resolve(&self, at: &[String], path: &[String]) -> Option<(&Module, String)> {
        let (first, rest) = path.split_first()?;
        let module = &self.0[at];
        let child = [at, &path[..1]].concat();
        // `use name;` re-exports a macro or a crate, and leads nowhere else.
        let binding = module.bindings.get(first).filter(|target| target[0] != *first || self.0.contains_key(&child));
        match (first.as_str(), binding) {
            ("crate", _) => self.resolve(&[], rest),
            ("self", _) => self.resolve(at, rest),
            ("super", _) => self.resolve(&at[..at.len() - 1], rest),
            // A function may have the name of the module that it is re-exported from.
            _ if self.0.contains_key(&child) && (binding.is_none() || !rest.is_empty()) => self.resolve(&child, rest),
            (_, Some(target)) => self.resolve(at, &[target, rest].concat()),
            _ => Some((module, first.clone())),
        }
    }
}

/// Reads the tree of a `use`, and reports each path with the name that it is given. Returns what follows.
fn use_tree<'a>(code: &'a [&'a str], mut path: Segments, found: &mut impl FnMut(&str, Segments)) -> &'a [&'a str] {
    match code {
        ["{", inside @ ..] => {
            let mut rest = inside;
            while rest[0] != "}" {
                rest = if rest[0] == "," { &rest[1..] } else { use_tree(rest, path.clone(), found) };
            }
            &rest[1..]
        }
        [segment, "::", rest @ ..] => {
            path.push(segment.to_string());
            use_tree(rest, path, found)
        }
        [last, "as", name, rest @ ..] | [last @ name, rest @ ..] => {
            path.extend((*last != "self").then(|| last.to_string()));
            let name = if *name == "self" { path.last().cloned().unwrap_or_default() } else { name.to_string() };
            found(&name, path);
            rest
        }
        [] => code,
    }
}

/// Splits what follows a `{` at the `}` that closes it.
fn split_block<'a>(code: &'a [&'a str]) -> (&'a [&'a str], &'a [&'a str]) {
    let mut depth = 1;
    let end = code.iter().position(|&token| {
        depth += i32::from(token == "{") - i32::from(token == "}");
        depth == 0
    });
    code.split_at(end.unwrap())
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The words and punctuation of a text, without its comments, strings and characters.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let past = |start: usize, end: &str| text[start..].find(end).map_or(text.len(), |at| start + at + end.len());
        let (length, is_code) = match text.as_bytes() {
            [b'/', b'/', ..] => (past(2, "\n"), false),
            [b'/', b'*', ..] => (past(2, "*/"), false),
            [b'r', b'"', ..] => (past(2, "\""), false),
            [b'r', b'#', b'"', ..] | [b'b', b'r', b'#', b'"', ..] => (past(past(0, "\""), "\"#"), false),
            [b'"', string @ ..] => {
                let mut end = 0;
                while string[end] != b'"' {
                    end += if string[end] == b'\\' { 2 } else { 1 };
                }
                (end + 2, false)
            }
            [b'\'', b'\\', ..] => (past(3, "'"), false),
            [b'\'', _, b'\'', ..] => (3, false),
            [b':', b':', ..] => (2, true),
            _ if is_word(first) => (text.find(|next| !is_word(next)).unwrap_or(text.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(is_code.then(|| &text[..length]));
        text = &text[length..];
    }
    tokens
}
