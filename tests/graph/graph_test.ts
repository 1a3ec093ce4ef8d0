import { deepStrictEqual, ok, strictEqual, throws } from "node:assert";
import fc from "fast-check";
import { colorGraph, cubic, graph, grid, torus } from "../../mod.ts";
import { clearError } from "../support/assert.ts";

Deno.test("lattices have their known edges", () => {
  deepStrictEqual([...grid(2, 3).edges()], [[0, 1], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [4, 5]]);
  const lattices = [
    torus(3, 5),
    torus(2, 2),
    torus(1, 4),
    grid(3, 3, { neighbors: 8 }),
    cubic(2, 3, 4),
    cubic(3, 3, 3, { periodic: true }),
  ];
  deepStrictEqual(lattices.map((lattice) => lattice.edgeCount), [30, 4, 4, 20, 46, 81]);
  deepStrictEqual([torus(4, 6), cubic(3, 3, 3)].map((lattice) => colorGraph(lattice).count), [2, 2]);
});

Deno.test("no edge of a random graph joins two nodes of one colour", () => {
  const pair = fc.tuple(fc.nat(15), fc.nat(15)).filter(([a, b]) => a < b);
  fc.assert(
    fc.property(fc.uniqueArray(pair, { selector: String, maxLength: 70, size: "max" }), (edges) => {
      const g = graph(edges, { nodes: 16 });
      const { colors, count } = colorGraph(g);
      ok(edges.every(([a, b]) => colors[a] !== colors[b] && g.hasEdge(b, a)));
      ok(count <= 1 + Math.max(...colors.map((_, v) => g.degree(v))));
    }),
    { seed: 1 },
  );
});

Deno.test("bad edges and sizes are refused by name", () => {
  throws(() => graph([[0, 1], [1, 0]]), clearError(/edge 1, \[1, 0\], repeats edge 0/));
  throws(() => graph([[2, 2]]), clearError(/edge 0 is \[2, 2\]/));
  throws(() => torus(1e6, 1e6), clearError(/at most/));
  strictEqual(graph([]).nodeCount, 0);
});
