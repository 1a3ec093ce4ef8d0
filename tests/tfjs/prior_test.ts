import { deepStrictEqual, ok, strictEqual, throws } from "node:assert";
import * as tf from "@tensorflow/tfjs";
import { model } from "../../lib/model/builder.ts";
import { sample } from "../../lib/sample/mod.ts";
import { BoltzmannPrior } from "../../lib/tfjs/mod.ts";
import { assertClose, clearError } from "../support/assert.ts";
import { enumerate } from "../support/enumerate.ts";
import { testTfjs } from "./backends.ts";

const mixed = model().spin("s", "t").binary("b").categorical("c", 3).categorical("d", 3)
  .parameter("j", 0.7).parameter("k", -0.4)
  .couple(["s", "t"], "j").couple(["s", "t", "b"], "j").couple(["b"], 0.3).correlate("c", "d", "k")
  .logFactor(["t", "c"], [0.1, 0, -0.5, 0.9, 0.2, -1.1], { weight: "k", times: ["s"] })
  .factor(["b", "s"], [1, 2, 3, 5]).build();
const valuesOf = (state) => state.map((k, v) => v < 2 ? 2 * k - 1 : k);

testTfjs("the energy and its gradients match enumeration for every kind of factor", async () => {
  const { states, energies } = enumerate(mixed);
  const x = tf.tensor(states.map(valuesOf));
  const before = tf.memory().numTensors;
  const prior = new BoltzmannPrior(mixed);
  const energy = prior.energy(x);
  assertClose(await energy.data(), energies, 1e-5);

  const { value, grads } = tf.variableGrads(() => tf.sum(tf.square(prior.energy(x))), [prior.parameters]);
  const total = (values) => enumerate(mixed.withParameters(values)).energies.reduce((sum, e) => sum + e * e, 0);
  const slopes = Object.entries(mixed.parameters)
    .map(([name, at]) => (total({ [name]: at + 1e-4 }) - total({ [name]: at - 1e-4 })) / 2e-4);
  assertClose(await grads[prior.parameters.name].data(), slopes, 1e-3);

  const gradient = tf.grad((x) => prior.energy(x))(x);
  const energyAt = (state) => energies[states.findIndex((other) => other.join() === state.join())];
  const differences = states.flatMap((state) =>
    state.map((_, v) => v > 2 ? 0 : (energyAt(state.with(v, 1)) - energyAt(state.with(v, 0))) / (v < 2 ? 2 : 1))
  );
  assertClose(await gradient.data(), differences, 1e-5);
  tf.dispose([energy, value, grads, gradient]);
  prior.dispose();
  strictEqual(tf.memory().numTensors, before);
});

testTfjs("draws become tensors with the model's own energies", async () => {
  const prior = new BoltzmannPrior(mixed);
  const { draws } = await sample(mixed, { method: "gibbs", draws: 64, seed: 1 });
  const energy = prior.energy(prior.toTensor(draws).reshape([4, 16, 5]));
  deepStrictEqual(energy.shape, [4, 16]);
  assertClose(await energy.data(), [...draws].map((draw) => mixed.energy(draw)), 1e-5);
  ok(Number.isNaN((await prior.energy(tf.tensor([1, 1, 1, 3, 0])).data())[0]));
});

testTfjs("an optimiser finds the coupling of greatest likelihood", async () => {
  const prior = new BoltzmannPrior(model().spin("a", "b").parameter("j").couple(["a", "b"], "j").build());
  const data = tf.tensor([[1, 1], [-1, -1], [1, 1], [1, -1]]);
  const optimizer = tf.train.sgd(0.5);
  for (let seed = 0; seed < 20; seed++) {
    const { draws } = await sample(await prior.toModel(), { method: "gibbs", draws: 4096, warmup: 10, seed });
    tf.tidy(() => void optimizer.minimize(() => prior.loss(data, prior.toTensor(draws)), false, [prior.parameters]));
  }
  // The mean of a·b is tanh j. A step adds noise of about 0.007.
  assertClose((await prior.toModel()).parameters.j, Math.atanh(0.5), 0.04);
});

Deno.test("a model with no parameters has an energy, and misuse is a clear error", async () => {
  await tf.setBackend("cpu");
  const pair = model().spin("a", "b").couple(["a", "b"], 2).build();
  const prior = new BoltzmannPrior(pair);
  assertClose(await prior.energy(tf.tensor([[1, 1], [0.5, -1]])).data(), [-2, 1]);
  throws(() => prior.energy(tf.ones([2, 3])), clearError(/last axis.* is 3/));
  const { draws } = await sample(mixed, { method: "gibbs", draws: 32, seed: 1 });
  throws(() => prior.toTensor(draws), clearError(/not those of the prior's model/));
  throws(
    () => new BoltzmannPrior(model().binary("a").factor(["a"], [0, 1]).build()),
    clearError(/"a" has a weight of zero/),
  );
});
