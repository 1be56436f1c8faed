//! Benchmarks of each stage and of whole frames. `RASTRUM_MODELS=folder` adds a frame of each model in a folder.

#[path = "../../examples/common"]
pub mod common {
    //! The generated scenes of the examples, and their choice of strategies.
    pub mod building;
    pub mod character;
    pub mod materials;
    pub mod strategy;
    pub mod town;
}
mod animation;
mod buffers;
mod frames;
mod indexes;
mod indoor;
mod kinds;
mod lighting;
mod loading;
mod models;
mod peer;
mod queries;
#[path = "../scenes/mod.rs"]
mod scenes;
mod stages;
mod strategies;
mod ties;
mod towns;
mod vector;

use criterion::Criterion;
use std::time::Duration;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .configure_from_args();
    stages::bench(&mut criterion);
    frames::bench(&mut criterion);
    kinds::bench(&mut criterion);
    buffers::bench(&mut criterion);
    lighting::bench(&mut criterion);
    animation::bench(&mut criterion);
    queries::bench(&mut criterion);
    ties::bench(&mut criterion);
    peer::bench(&mut criterion);
    strategies::bench(&mut criterion);
    indoor::bench(&mut criterion);
    towns::bench(&mut criterion);
    vector::bench(&mut criterion);
    indexes::bench(&mut criterion);
    loading::bench(&mut criterion);
    models::bench(&mut criterion);
    criterion.final_summary();
}
