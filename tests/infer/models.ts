import { model } from "../../mod.ts";
import { randomStream } from "../../lib/core/random.ts";

/** Pearl's burglary network, with its tables added in the given order. */
export function burglary(order = [0, 1, 2, 3, 4]) {
  const builder = model();
  for (const name of ["burglary", "quake", "alarm", "john", "mary"]) builder.categorical(name, ["True", "False"]);
  const tables = [
    ["burglary", [], [0.001]],
    ["quake", [], [0.002]],
    ["alarm", ["burglary", "quake"], [0.95, 0.94, 0.29, 0.001]],
    ["john", ["alarm"], [0.9, 0.05]],
    ["mary", ["alarm"], [0.7, 0.01]],
  ];
  for (const [child, parents, ps] of order.map((i) => tables[i])) {
    builder.cpt(child, parents, ps.flatMap((p) => [p, 1 - p]));
  }
  return builder.build();
}

/** A small model with zeros and evidence: a network for even seeds, and with factors of every form for odd ones. */
export function randomModel(seed: number, { tree = false, evidence = true } = {}) {
  const random = randomStream(seed);
  const builder = model().spin("s", "t");
  const sizes = new Map([["s", 2], ["t", 2]]);
  for (let i = 0; i < 5; i++) builder.categorical(`x${i}`, sizes.set(`x${i}`, 1 + random.below(3)).get(`x${i}`));
  const names = random.shuffle([...sizes.keys()]);
  names.forEach((name, i) => {
    const parents = random.shuffle(names.slice(0, i)).slice(0, tree ? 1 : random.below(4));
    const row = () =>
      Array.from({ length: sizes.get(name) }, (_, k) => k && random.below(6) === 0 ? 0 : random.uniform());
    if (seed % 2) builder.factor([name, ...parents], () => random.below(12) ? 3 * random.uniform() : 0);
    else builder.cpt(name, parents, () => row().map((x, _, all) => x / all.reduce((a, b) => a + b)));
  });
  if (seed % 2) builder.field("s", 0.3).couple([], 1.5);
  if (seed % 2 && !tree) builder.couple(["s", "t"], -0.7).logFactor(["x0"], () => random.normal(), { times: ["t"] });
  const built = builder.build();
  const observed = names.filter(() => evidence && random.below(5) === 0);
  return built.given(Object.fromEntries(observed.map((name) => [name, built.labels(name).at(-1)])));
}

/** A result's marginals as lists, in the model's order. */
export function marginalLists(m, result) {
  return m.variables.map((name) => m.labels(name).map((label) => result.marginal(name)[label]));
}
