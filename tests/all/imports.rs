//! The imports of `src/` point one way: they form no circle, and go down the list of modules in the architecture page.
//!
//! A file imports the file that defines each item it names, whatever re-exports lie between. A `mod` line or a
//! re-export alone is no import. Method calls name no item, so they are not seen.

mod source;

use source::{Imports, Sources};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Imports that close a circle because the public API demands it: the importing file, the imported one and the reason.
const FORCED: &[(&str, &str, &str)] =
    &[("shade/draw/mod.rs", "shade/shader.rs", "a `Draw` takes a `Shader`, whose `Fragments` give the `Draw`")];

fn crate_imports() -> Imports {
    Sources::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../src")).imports()
}

fn describe(((from, to), items): (&(String, String), &BTreeSet<String>)) -> String {
    format!("{from} -> {to} {items:?}")
}

/// The files that `start` imports, directly or through others.
fn below<'a>(start: &'a str, imports: &'a Imports) -> BTreeSet<&'a str> {
    let mut found = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(file) = waiting.pop() {
        let imported = imports.keys().filter(|(from, _)| from == file).map(|(_, to)| to.as_str());
        waiting.extend(imported.filter(|to| found.insert(*to)));
    }
    found
}

/// Each group of files that all import one another, as the imports among them.
fn circles(imports: &Imports) -> Vec<String> {
    let files: BTreeSet<&str> = imports.keys().flat_map(|(from, to)| [from.as_str(), to]).collect();
    let below: BTreeMap<_, _> = files.iter().map(|&file| (file, below(file, imports))).collect();
    let group = |file| below[file].iter().copied().filter(|other| below[other].contains(file)).collect();
    let groups: BTreeSet<BTreeSet<&str>> = files.iter().copied().map(group).collect();
    let within = |group: &BTreeSet<&str>| {
        let inner = imports.iter().filter(|((from, to), _)| group.contains(&**from) && group.contains(&**to));
        inner.map(describe).collect::<Vec<_>>().join("\n")
    };
    groups.iter().filter(|group| !group.is_empty()).map(within).collect()
}

/// The imports that go up a list of top-level modules.
fn upward(imports: &Imports, modules: &[&str]) -> Vec<String> {
    let place = |file: &str| {
        let place = modules.iter().position(|&module| file.split(['/', '.']).next() == Some(module));
        place.unwrap_or_else(|| panic!("the module of {file} is not listed"))
    };
    imports.iter().filter(|((from, to), _)| place(to) < place(from)).map(describe).collect()
}

#[test]
fn no_files_import_each_other() {
    let mut imports = crate_imports();
    for &(from, to, reason) in FORCED {
        assert!(imports.remove(&(from.into(), to.into())).is_some(), "{from} no longer imports {to}: {reason}");
    }
    let circles = circles(&imports);
    assert!(circles.is_empty(), "circles of imports:\n\n{}\n", circles.join("\n\n"));
}

#[test]
fn imports_go_down_the_list_of_modules() {
    let page = include_str!("../../docs/architecture.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Modules")).unwrap();
    let listed = section.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next());
    // The error type is below everything.
    let modules: Vec<_> = listed.chain(["error"]).collect();
    let upward = upward(&crate_imports(), &modules);
    assert!(upward.is_empty(), "imports that go up:\n{}\n", upward.join("\n"));
}

#[test]
fn a_made_up_tree_shows_its_circles_and_nothing_else() {
    let imports = Sources::new([
        ("lib.rs", "mod high; mod low; pub use high::Top;"),
        ("high/mod.rs", "mod top; pub use self::top::{Peak as Top};"),
        ("high/top.rs", "use crate::low::{self, Leaf}; pub struct Peak(Leaf); fn f<'a>() { low::quiet::g('\"') }"),
        ("low/mod.rs", "mod leaf; mod up; pub mod quiet; pub use leaf::Leaf; struct Root(Leaf);"),
        ("low/leaf.rs", "pub struct Leaf; mod inner { use super::super::Root; }"),
        ("low/up.rs", "fn f() { crate::Top::new(); }"),
        (
            "low/quiet.rs",
            "// crate::Top\n /* crate::Top */ const A: [&str; 2] = [\"\\\" crate::Top\", r#\"\" crate::Top\"#];
             #[cfg(test)] mod tests { fn f() {} use crate::Top; }",
        ),
    ])
    .imports();
    assert_eq!(circles(&imports), ["low/leaf.rs -> low/mod.rs {\"Root\"}\nlow/mod.rs -> low/leaf.rs {\"Leaf\"}"]);
    assert_eq!(upward(&imports, &["high", "low"]), ["low/up.rs -> high/top.rs {\"Peak\"}"]);
    assert!(imports.contains_key(&("high/top.rs".into(), "low/quiet.rs".into())));
}
