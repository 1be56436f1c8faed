//! Working memory that a strategy keeps from tile to tile.

use std::any::Any;

/// One thread's working memory. It outlives the frame, so a strategy that keeps its lists here stops allocating.
#[derive(Debug, Default)]
pub struct Scratch(Vec<Box<dyn Any + Send>>);

impl Scratch {
    /// This thread's value of type `T`, as the last tile left it, or the default the first time.
    pub fn get<T: Any + Default + Send>(&mut self) -> &mut T {
        if !self.0.iter().any(|value| value.is::<T>()) {
            self.0.push(Box::<T>::default());
        }
        self.0.iter_mut().find_map(|value| value.downcast_mut()).expect("one was just added")
    }
}
