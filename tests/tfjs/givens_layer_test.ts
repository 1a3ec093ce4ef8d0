import { deepStrictEqual, ok, rejects, strictEqual, throws } from "node:assert";
import * as tf from "@tensorflow/tfjs";
import { GivensRotation } from "../../lib/givens/mod.ts";
import { givens } from "../../lib/tfjs/mod.ts";
import { assertClose, clearError } from "../support/assert.ts";
import { testTfjs } from "./backends.ts";

const normals = (shape, seed) => tf.randomNormal(shape, 0, 1, "float32", seed);

testTfjs("values and gradients match float64 for any leading axes, and no tensor leaks", async () => {
  for (const shape of [[5], [3, 6], [2, 3, 7], [4, 10, 4], [9, 65]]) {
    const [x, g] = [normals(shape, 1), normals(shape, 2)];
    const [xs, gs] = [await x.data(), await g.data()];
    const before = tf.memory().numTensors;
    const layer = givens({ seed: 3 });
    const exact = new GivensRotation(shape.at(-1), { seed: 3, backend: "reference" });
    const y = layer.apply(x);
    deepStrictEqual(y.shape, shape);
    assertClose(await y.data(), await exact.forward(xs), 1e-5);
    const expected = await exact.backward(xs, gs);
    const input = tf.grad((x) => layer.apply(x))(x, g);
    assertClose(await input.data(), expected.input, 1e-5);
    const weights = layer.weights.map((weight) => weight.read());
    const { value, grads } = tf.variableGrads(() => tf.sum(tf.mul(layer.apply(x), g)), weights);
    assertClose(await grads[weights[0].name].data(), expected.angles, 1e-4);
    assertClose(await grads[weights[1].name].data(), expected.bias, 1e-4);
    tf.dispose([y, input, value, grads]);
    layer.dispose();
    strictEqual(tf.memory().numTensors, before);
  }
});

testTfjs("fit recovers a planted rotation, and the model survives saving", async () => {
  const planted = new GivensRotation(4, { angles: [0.5, -0.8, 0.3, 0.9, -0.4, 0.6] });
  planted.bias = [1, -1, 0.5, 0];
  const x = normals([64, 4], 1);
  const y = tf.tensor(await planted.forward(await x.data()), x.shape);
  const layer = givens({ inputShape: [4], seed: 1 });
  const network = tf.sequential({ layers: [layer] });
  network.compile({ optimizer: tf.train.momentum(0.3, 0.6), loss: "meanSquaredError" });
  await network.fit(x, y, { epochs: 1, verbose: 0, shuffle: false });
  const before = tf.memory().numTensors;
  await network.fit(x, y, { epochs: 60, verbose: 0, shuffle: false });
  strictEqual(tf.memory().numTensors, before);
  const found = await layer.toRotation();
  assertClose(await found.matrix(), await planted.matrix(), 1e-3);
  assertClose(found.bias, planted.bias, 1e-3);

  let saved;
  await network.save(tf.io.withSaveHandler((artifacts) => Promise.resolve({ modelArtifactsInfo: saved = artifacts })));
  const loaded = await tf.loadLayersModel(tf.io.fromMemory(saved));
  assertClose(await loaded.predict(x).data(), await network.predict(x).data(), 0);
});

testTfjs("a pass leaves its data where the back end keeps it", async (name) => {
  const layer = givens({ seed: 1, bias: false });
  const x = normals([8, 64], 1);
  const [backend, reads] = [tf.backend(), []];
  for (const method of ["read", "readSync"]) {
    backend[method] = (id) => (reads.push(method), Object.getPrototypeOf(backend)[method].call(backend, id));
  }
  const gradient = tf.grad((x) => layer.apply(x))(x, x);
  delete backend.read, delete backend.readSync;
  strictEqual(reads.length === 0, name === "webgpu");
  assertClose(await gradient.data(), await (await layer.toRotation()).inverse(await x.data()), 1e-5);
});

testTfjs("an angle that is not finite never gives finite output", async (name) => {
  const layer = givens({ angles: [0], bias: false });
  layer.apply(tf.ones([1, 2]));
  layer.setWeights([tf.tensor1d([NaN])]);
  if (name === "cpu") throws(() => layer.apply(tf.ones([1, 2])), clearError(/angles\[0\] is NaN/));
  else ok((await layer.apply(tf.ones([1, 2])).data()).every((value) => !Number.isFinite(value)));
});

Deno.test("a model saved in version 1 opens, and a later version is refused", async () => {
  await tf.setBackend("cpu");
  const text = await Deno.readTextFile(new URL("samples/model_v1.json", import.meta.url));
  const load = (text) => {
    const saved = JSON.parse(text);
    return tf.loadLayersModel(
      tf.io.fromMemory({ ...saved, weightData: Uint8Array.fromBase64(saved.weightData).buffer }),
    );
  };
  const y = (await load(text)).predict(tf.tensor([[1, 2, 3]]));
  assertClose(await y.data(), [-0.238973584, 1.894415834, 3.217775672], 1e-6);
  await rejects(load(text.replace('"version":1', '"version":2')), clearError(/its version is 2/));
});

Deno.test("wrong sizes and options are clear errors", async () => {
  await tf.setBackend("cpu");
  throws(() => givens({ bais: true }), clearError(/unknown option "bais"/));
  throws(() => givens().apply(tf.ones([2, 1])), clearError(/last axis is 1/));
  throws(() => givens({ angles: [1] }).apply(tf.ones([2, 3])), clearError(/needs 3/));
  const layer = givens();
  await rejects(layer.toRotation(), clearError(/apply it to an input first/));
  layer.apply(tf.ones([2, 3]));
  throws(() => layer.apply(tf.ones([3, 2])), clearError(/last axis is 2/));
});
