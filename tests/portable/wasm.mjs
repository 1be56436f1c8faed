// Runs the tests in the wasm module that the first argument names. `wasm.rs` is the other side.

import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));
const start = () => new WebAssembly.Instance(module).exports;

function report(instance) {
  const bytes = [];
  for (let byte; (byte = instance.report_byte(bytes.length)) !== 0; ) {
    bytes.push(byte);
  }
  return Buffer.from(bytes).toString();
}

const count = start().test_count();
for (let number = 0; number < count; number++) {
  // A panic traps without unwinding, so each test gets an instance of its own.
  const instance = start();
  try {
    instance.run_test(number);
    console.log(`ok      ${report(instance)}`);
  } catch (trap) {
    console.log(`FAILED  ${report(instance)}\n${trap.stack}`);
    process.exitCode = 1;
  }
}
