import { deepStrictEqual, strictEqual, throws } from "node:assert";
import fc from "fast-check";
import { fromIsing, fromQubo, grid, model, toIsing, toQubo } from "../../mod.ts";
import { assertClose, clearError } from "../support/assert.ts";
import { enumerate } from "../support/enumerate.ts";

Deno.test("a table is the same flat, nested, in rows or as a function, with the last variable fastest", () => {
  const tables = [[1, 2, 3, 4, 5, 6], [[1, 2, 3], [4, 5, 6]], (a, b) => (a === "y" ? 3 : 0) + b + 1];
  for (const table of tables) {
    const m = model().categorical("a", ["x", "y"]).categorical("b", 3).factor(["a", "b"], table).build();
    assertClose(enumerate(m).energies, [1, 2, 3, 4, 5, 6].map((weight) => -Math.log(weight)));
  }
});

Deno.test("a variable twice in a product squares, and twice in a table is an error", () => {
  deepStrictEqual(enumerate(model().spin("s").couple(["s", "s"], 2).build()).energies, [-2, -2]);
  deepStrictEqual(enumerate(model().binary("x").couple(["x", "x"], 2).build()).energies, [0, -2]);
  throws(() => model().spin("s").factor(["s", "s"], [1, 1, 1, 1]), clearError(/"s" is in its scope twice/));
});

Deno.test("edges take a number, a list, a function or parameters, and categorical ends agree", () => {
  const line = grid(1, 3);
  const energyWith = (weight) =>
    model().spins("s", line).parameter("J", 2).parameters("w", [1, 3]).coupleEdges("s", line, weight).build().energy([
      1,
      1,
      -1,
    ]);
  deepStrictEqual([2, [1, 3], (i, j) => i + j, "J", "w"].map(energyWith), [0, 2, 2, 0, 2]);
  const potts = model().categoricals("c", line, 4).parameter("J", 2).coupleEdges("c", line, "J").build();
  deepStrictEqual([potts.energy({ c: [3, 3, 1] }), potts.withParameters({ J: 5 }).energy([2, 2, 2])], [-2, -10]);
});

Deno.test("batches share a table or list their own, and spins can multiply a table", () => {
  const base = () => model().categoricals("c", 2, 2).spins("s", 2);
  strictEqual(base().logFactors(["c"], [1, 2]).build().energy([0, 1, 1, 1]), -3);
  strictEqual(base().logFactors(["c"], [1, 2, 4, 8], { times: ["s"] }).build().energy([0, 1, 1, -1]), 7);
});

Deno.test("bad weights, tables and names are refused with their place, and leave the builder as it was", () => {
  const builder = model().categorical("a", ["x", "y"]).categorical("b", 3).spins("s", 2);
  for (const bad of [NaN, Infinity, -1]) throws(() => builder.factor(["a"], [1, bad]), clearError(/for a = "y"/));
  throws(() => builder.factor(["a", "b"], [[1, 2], [3, 4], [5, 6]]), clearError(/3 rows, but "a" has 2 states/));
  throws(() => builder.cpt("a", [], [0.5, 0.6]), clearError(/sum to 1.1/));
  throws(() => builder.field("s", [1, NaN]), clearError(/weight 1 is NaN/));
  throws(() => builder.couples([["s[0]", "a"]], 1), clearError(/"a" as a product/));
  throws(() => builder.field("s[2]", 1), clearError(/runs from s\[0\] to s\[1\]/));
  throws(() => builder.spin("s[1]"), clearError(/already in use/));
  strictEqual(builder.build().factorCount, 0);
  const even = [[0.5, 0.5], [0.5, 0.5]];
  throws(() => model().binary("a", "b").cpt("a", ["b"], even).cpt("b", ["a"], even).build(), clearError(/cycle/));
  const wide = model().categoricals("c", 20, 5);
  throws(() => wide.factor(wide.build().variables, () => 1), clearError(/the limit is/));
});

Deno.test("labels are never taken for indices, and given leaves the model as it was", () => {
  const m = model().categorical("a", ["1", "0"]).categorical("b", ["True", "False"]).factor(["a"], [1, Math.E]).build();
  strictEqual(m.given({ a: "0" }).energy({ b: "True" }), -1);
  deepStrictEqual(m.evidence, {});
  throws(() => m.given({ a: 0 }), clearError(/its states are "1", "0"/));
  throws(() => m.given({ b: true }), clearError(/its states are "True", "False"/));
  throws(() => m.given({ a: "0" }).given({ a: "1" }), clearError(/already observed/));
});

Deno.test("Ising and QUBO problems have dimod's signs", () => {
  const energies = [2.5, -3.5, -0.5, 1.5];
  deepStrictEqual(enumerate(fromIsing({ h: [0.5, -1], J: [[0, 1, 2]] })).energies, energies);
  deepStrictEqual(enumerate(fromQubo({ Q: [[0, 0, -3], [1, 1, -6], [0, 1, 8]], offset: 2.5 })).energies, energies);
});

Deno.test("energies and the offset survive every conversion", () => {
  const [node, value] = [fc.nat(3), fc.integer({ min: -9, max: 9 })];
  fc.assert(
    fc.property(fc.array(fc.tuple(node, node, value)), value, (Q, offset) => {
      const qubo = fromQubo({ Q, offset });
      const ising = fromIsing(toIsing(qubo));
      for (const m of [ising, fromQubo(toQubo(ising))]) assertClose(enumerate(m).energies, enumerate(qubo).energies);
    }),
    { seed: 1 },
  );
});
