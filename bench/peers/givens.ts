/** The Givens layer beside the same layer in TensorFlow.js operations, and the matrix method in PyTorch. */
import * as tf from "@tensorflow/tfjs";
import "@tensorflow/tfjs-backend-webgpu";
import { findGpu } from "../../lib/device/gpu.ts";
import { GivensRotation } from "../../lib/givens/mod.ts";
import { pairsOf } from "../../lib/givens/schedule.ts";
import { runPython } from "../../tools/python.ts";
import { printTable } from "../table.ts";

export const packages: string[] = ["torch"];

const BATCH = 64;

interface Timing {
  ms: number;
  gradient: ArrayLike<number>;
}

/** The median of up to 25 steps or a second's worth, after a warm-up step. A step of over 10 s is not repeated. */
async function time(step: () => Promise<ArrayLike<number>>): Promise<Timing> {
  const began = performance.now();
  const gradient = await step();
  const first = performance.now() - began;
  if (first > 10_000) return { ms: first, gradient };
  const times: number[] = [];
  for (const end = performance.now() + 1000; times.length < 25 && performance.now() < end;) {
    const start = performance.now();
    await step();
    times.push(performance.now() - start);
  }
  return { ms: times.sort((a, b) => a - b)[times.length >> 1], gradient };
}

/** A reordering of rows. Its gradient is another gather, which is far faster than the gradient of `tf.gather`. */
function reorder(from: number[], to: number[]): (x: tf.Tensor) => tf.Tensor {
  const [forth, back] = [[from, to], [to, from]].map(([a, b]) => tf.tensor1d(b.map((i) => a.indexOf(i)), "int32"));
  return tf.customGrad((x) => ({
    value: tf.gather(x as tf.Tensor, forth),
    gradFunc: (gradient: tf.Tensor) => tf.gather(gradient, back),
  }));
}

/** Rotates the batch a whole round at a time, for an even n, and leaves the gradient to TensorFlow.js. */
async function timeOperations(backend: string, n: number, arrays: Float32Array[]): Promise<Timing> {
  await tf.setBackend(backend);
  const pairs = pairsOf(n);
  const plain = [...Array(n).keys()];
  const orders = plain.slice(1).map((_, r) => plain.map((k) => pairs[r * n + (2 * k < n ? 2 * k : 2 * k - n + 1)]));
  const moves = [...orders, plain].map((order, r) => reorder(order, orders[r - 1] ?? plain));
  const [angles, x, g] = arrays.map((values, i) => tf.tensor(values, i === 0 ? [n - 1, n / 2, 1] : [BATCH, n]));
  const gradients = tf.grads((angles, x) => {
    const [cos, sin] = [tf.unstack(tf.cos(angles)), tf.unstack(tf.sin(angles))];
    let lines = tf.transpose(x);
    for (let r = n - 2; r >= 0; r--) {
      const [a, b] = tf.split(moves[r + 1](lines), 2);
      lines = tf.concat([tf.sub(a.mul(cos[r]), b.mul(sin[r])), tf.add(a.mul(sin[r]), b.mul(cos[r]))]);
    }
    return tf.transpose(moves[0](lines));
  });
  return await time(async () => {
    const results = tf.tidy(() => gradients([angles, x], g));
    const [gradient] = await Promise.all(results.map((result) => result.data()));
    tf.dispose(results);
    return gradient;
  });
}

/** Prints the time of a forward and a backward pass. Every contender must first give the same gradient. */
export async function run(sizes: number[] = [64, 256, 1024]): Promise<void> {
  const gpu = await findGpu();
  console.log(`WebGPU adapter: ${gpu?.name ?? "none"}\n`);
  for (const n of sizes) {
    const [x, g] = [Math.sin, Math.cos].map((f) => Float32Array.from({ length: BATCH * n }, (_, at) => f(at * at)));
    const angles = new Float32Array(new GivensRotation(n, { seed: 1 }).angles);
    const timings: Record<string, Timing> = {};
    for (const backend of gpu ? ["cpu", "webgpu"] as const : ["cpu"] as const) {
      const layer = new GivensRotation(n, { angles, bias: false, backend });
      timings[backend] = await time(async () => {
        await layer.forward(x);
        const gradients = await layer.backward(x, g);
        layer.angles[0] += 0.01; // As in training, no sine is left from the step before.
        return gradients.angles;
      });
      timings[`TensorFlow.js operations, ${backend}`] = await timeOperations(backend, n, [angles, x, g]);
    }
    const job = { n, pairs: [...pairsOf(n)], angles: [...angles], x: [...x], g: [...g] };
    timings["PyTorch matrix method"] = await runPython(new URL("givens.py", import.meta.url), job);
    const rows = Object.entries(timings).map(([name, { ms, gradient }]) => {
      const gap = angles.reduce((most, _, k) => Math.max(most, Math.abs(gradient[k] - timings.cpu.gradient[k])), 0);
      if (!(gap < 0.05)) throw new Error(`The gradient of ${name} differs by ${gap} at n = ${n}`);
      return [name, ms, ms / timings[name.endsWith("webgpu") ? "webgpu" : "cpu"].ms, gap];
    });
    printTable([`n = ${n}`, "ms", "Times ours", "Largest gap in the gradient"], rows);
  }
}
