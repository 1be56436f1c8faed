//! Files that several test binaries make. Each uses only some of them.

#![allow(dead_code)]

pub mod compressed;
pub mod gltf;
pub mod images;
