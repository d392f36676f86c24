//! The wasm module that the test runs under node. It is empty for other targets.

#![cfg(target_family = "wasm")]

mod cases;

use wasm_bindgen::prelude::wasm_bindgen;

const _: () = assert!(cfg!(target_feature = "simd128"), "build this with scripts/wasm-cargo");

/// Runs one case. A panic is thrown with its message, which wasm would otherwise lose.
#[wasm_bindgen]
pub fn run(case: &str, world: &str, seed: u32) -> String {
    std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&panic.to_string())));
    cases::run(case, world, seed)
}
