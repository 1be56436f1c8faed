//! Parallel loops on rayon's pool.
//!
//! Rayon's iterators compile its scheduler anew for each loop, which in a crate with this many takes a tenth of the
//! build. Here all loops share one copy. A task costs a lock and an indirect call, so it should be a chunk of items.

use rayon::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Runs `work` on each of `tasks`. They start in their order, each on the next thread that is free.
pub(crate) fn for_each<I: ExactSizeIterator + Send>(tasks: I, work: impl Fn(I::Item) + Sync) {
    let (count, tasks) = (tasks.len(), Mutex::new(tasks));
    repeat(count, &|| {
        let Some(task) = lock(&tasks).next() else { return };
        work(task);
    });
}

/// Runs `work` on each of `items`, which a thread takes `per_task` at a time.
pub(crate) fn for_each_mut<T: Send>(items: &mut [T], per_task: usize, work: impl Fn(&mut T) + Sync) {
    for_each(items.chunks_mut(per_task), |items| items.iter_mut().for_each(&work));
}

/// Adds up the results of `work` in the order that they finish, which must not matter to `add`.
pub(crate) fn sum<I: ExactSizeIterator + Send, R: Default + Send>(
    tasks: I,
    work: impl Fn(I::Item) -> R + Sync,
    add: impl Fn(R, R) -> R + Sync,
) -> R {
    let total = Mutex::new(R::default());
    for_each(tasks, |task| {
        let result = work(task);
        let total = &mut *lock(&total);
        *total = add(std::mem::take(total), result);
    });
    std::mem::take(&mut lock(&total))
}

/// The results of `work`, in the order of `tasks`.
pub(crate) fn map<I: ExactSizeIterator + Send, R: Send>(
    tasks: I,
    work: impl Fn(I::Item) -> R + Sync,
) -> impl ExactSizeIterator<Item = R> + Send {
    let mut results = Vec::new();
    results.resize_with(tasks.len(), || None);
    for_each(tasks.zip(&mut results), |(task, result)| *result = Some(work(task)));
    results.into_iter().map(|result| result.expect("every task has run"))
}

/// Sets each of `items` to what `make` gives for its position.
pub(crate) fn fill<T: Send>(items: &mut [T], per_task: usize, make: impl Fn(usize) -> T + Sync) {
    for_each(items.chunks_mut(per_task).enumerate(), |(task, items)| {
        for (item, position) in items.iter_mut().zip(task * per_task..) {
            *item = make(position);
        }
    });
}

/// Appends what `make` gives for each number below `count`, and writes each place only once.
///
/// Safe code can do that only through rayon's iterators. So it is for large items, where [`fill`] would cost too much.
pub(crate) fn extend<T: Send>(list: &mut Vec<T>, count: usize, per_task: usize, make: &(dyn Fn(usize) -> T + Sync)) {
    list.par_extend((0..count).into_par_iter().with_min_len(per_task).map(make));
}

/// [`rayon::join`].
pub(crate) fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut first, mut second) = (Some(first), Some(second));
    let (mut a, mut b) = (None, None);
    fork(&mut || a = first.take().map(|run| run()), &mut || b = second.take().map(|run| run()));
    a.zip(b).expect("both sides have run")
}

/// Runs `work` on a thread of the pool. Its loops then need no round trip to the caller's thread.
pub(crate) fn in_pool<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    join(work, || ()).0
}

fn repeat(count: usize, task: &(dyn Fn() + Sync)) {
    match count {
        0 => (),
        1 => task(),
        _ => fork(&mut || repeat(count / 2, task), &mut || repeat(count - count / 2, task)),
    }
}

#[inline(never)]
fn fork(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

/// Locks what the tasks of a loop share. A task that panics makes the whole loop panic, so poisoning is ignored.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_equal_serial_ones() {
        for count in [0, 1, 2, 3, 1000] {
            let squares = Vec::from_iter((0..count).map(|i| i * i));
            assert_eq!(Vec::from_iter(map(0..count, |i| i * i)), squares);
            assert_eq!(sum(0..count, |i| i * i, |a, b| a + b), squares.iter().sum::<usize>());
            let mut filled = vec![0; count];
            fill(&mut filled, 7, |i| i * i);
            assert_eq!(filled, squares);
        }
    }
}
