/**
 * A trainable, orthogonal layer made of Givens rotations. It needs no TensorFlow.js.
 *
 * @module
 */
export type { Values } from "./engine.ts";
export { type GivensGradients, type GivensOptions, GivensRotation } from "./rotation.ts";
