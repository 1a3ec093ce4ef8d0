import { type Check, is } from "../core/options.ts";

/**
 * Where a computation runs: `webgpu` on the GPU, `cpu` in WebAssembly SIMD on every core, and `reference` in plain
 * TypeScript and float64.
 */
export type Backend = "webgpu" | "cpu" | "reference";

/** The check of a `backend` option, which also takes `"auto"`. */
export const isBackend: Check = is.oneOf("auto", "webgpu", "cpu", "reference");
