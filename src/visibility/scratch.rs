//! Working memory that a strategy keeps from tile to tile, or for a region of the picture.

use std::any::Any;

/// The working memory of one thread or region. It outlives the frame, so a strategy that keeps its lists here stops
/// allocating.
#[derive(Debug, Default)]
pub struct Scratch(Vec<Box<dyn Any + Send>>);

impl Scratch {
    /// Its value of type `T`, as it was last left, or the default the first time.
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        if !self.0.iter().any(|value| value.is::<T>()) {
            self.0.push(Box::<T>::default());
        }
        self.0.iter_mut().find_map(|value| value.downcast_mut()).expect("one was just added")
    }
}
