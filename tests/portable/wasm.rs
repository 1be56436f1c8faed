//! What `wasm.mjs` calls. The module has no imports, so text leaves it a byte at a time.

#![expect(unsafe_code, reason = "an export needs `no_mangle`")]

use crate::TESTS;
use std::sync::Mutex;

/// The name of the test that is running, and then its panic message if it fails.
static REPORT: Mutex<String> = Mutex::new(String::new());
/// The latest case that the test began. A panic does not unwind here, so no destructor can name it.
pub static CASE: Mutex<String> = Mutex::new(String::new());

#[unsafe(no_mangle)]
extern "C" fn test_count() -> usize {
    TESTS.len()
}

/// Traps if the test fails.
#[unsafe(no_mangle)]
extern "C" fn run_test(number: usize) {
    let (name, test) = TESTS[number];
    *REPORT.lock().unwrap() = name.to_owned();
    std::panic::set_hook(Box::new(|panic| {
        REPORT.lock().unwrap().push_str(&format!(" {panic}\n{}", CASE.lock().unwrap()));
    }));
    test();
}

/// Zero past the end.
#[unsafe(no_mangle)]
extern "C" fn report_byte(index: usize) -> u32 {
    REPORT.lock().unwrap().as_bytes().get(index).map_or(0, |&byte| byte.into())
}
