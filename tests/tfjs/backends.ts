import { strictEqual } from "node:assert";
import * as tf from "@tensorflow/tfjs";
import "@tensorflow/tfjs-backend-webgpu";
import { testBackends } from "../support/needs.ts";

/** Registers one test for each of TensorFlow.js's two back ends. */
export function testTfjs(name, fn) {
  testBackends(name, async (backend) => {
    strictEqual(await tf.setBackend(backend), true);
    await fn(backend);
  }, { backends: ["cpu", "webgpu"] });
}
