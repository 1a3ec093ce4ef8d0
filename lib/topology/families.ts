import { checkValue, is } from "../core/options.ts";
import { graph } from "../graph/graph.ts";
import { Topology } from "./topology.ts";

type Pair = [number, number];

/** Visits every tuple of coordinates, the last fastest, which is the order of D-Wave's numbers. */
function build(
  family: Topology["family"],
  shape: number[],
  ranges: number[],
  visit: (coordinates: number[], join: (other: number) => void) => Pair,
): Topology {
  const edges: Pair[] = [];
  const positions = Array.from({ length: ranges.reduce((a, b) => a * b) }, (_, q) => {
    const coordinates = [];
    for (let k = ranges.length - 1, rest = q; k >= 0; rest = Math.floor(rest / ranges[k--])) {
      coordinates[k] = rest % ranges[k];
    }
    return visit(coordinates, (other) => edges.push([q, other]));
  });
  return new Topology(family, shape, graph(edges, { positions }), new Set(positions.keys()));
}

/** The number of the Zephyr qubit at place s = 2z + j along track k of line w. */
export function zephyrIndex([m, t]: readonly number[], u: number, w: number, k: number, s: number): number {
  return (((u * (2 * m + 1) + w) * t + k) * 2 + s % 2) * m + (s >> 1);
}

/** The Zephyr graph Z(m, t), for m up to 32 and t up to 8. */
export function zephyr(m: number, t = 4): Topology {
  checkValue("make the Zephyr graph", "m", m, is.integer(1, 32));
  checkValue("make the Zephyr graph", "t", t, is.integer(1, 8));
  return build("zephyr", [m, t], [2, 2 * m + 1, t, 2, m], ([u, w, k, j, z], join) => {
    const s = 2 * z + j;
    for (const next of [s + 1, s + 2]) if (next < 2 * m) join(zephyrIndex([m, t], u, w, k, next));
    for (const place of u === 0 ? [w - 1, w] : []) {
      if (place < 0 || place >= 2 * m) continue;
      for (const line of [s, s + 1]) for (let h = 0; h < t; h++) join(zephyrIndex([m, t], 1, line, h, place));
    }
    const [across, along] = [2 * t * w + 2 * k + 0.625 * j + 0.125, 2 * t * (s + 1) - 0.5];
    return u === 0 ? [across, along] : [along, across];
  });
}

/** The Chimera graph C(m, n, t), for m and n up to 64 and t up to 8. */
export function chimera(m: number, n: number = m, t = 4): Topology {
  for (const [name, value, most] of [["m", m, 64], ["n", n, 64], ["t", t, 8]] as const) {
    checkValue("make the Chimera graph", name, value, is.integer(1, most));
  }
  const index = (i: number, j: number, u: number, k: number): number => ((i * n + j) * 2 + u) * t + k;
  return build("chimera", [m, n, t], [m, n, 2, t], ([i, j, u, k], join) => {
    if (u === 0) { for (let h = 0; h < t; h++) join(index(i, j, 1, h)); }
    if (u === 0 ? i + 1 < m : j + 1 < n) join(index(i + 1 - u, j + u, u, k));
    const middle = t / 2 - 0.25;
    return [j * (t + 1) + (u === 0 ? k : middle), i * (t + 1) + (u === 0 ? middle : k)];
  });
}

/** The Pegasus graph P(m), for m from 2 to 32, without the qubits that lie outside its fabric. */
export function pegasus(m: number): Topology {
  checkValue("make the Pegasus graph", "m", m, is.integer(2, 32));
  const offset = (u: number, k: number): number => [[2, 10, 6], [6, 2, 10]][u][k >> 2];
  const index = (u: number, w: number, k: number, z: number): number => ((u * m + w) * 12 + k) * (m - 1) + z;
  const outside: number[] = [];
  return build("pegasus", [m], [2, m, 12, m - 1], ([u, w, k, z], join) => {
    if ((w === 0 && k < 2) || (w === m - 1 && k >= 10)) outside.push(index(u, w, k, z));
    if (z + 2 < m) join(index(u, w, k, z + 1));
    if (k % 2 === 0) join(index(u, w, k + 1, z));
    for (let h = 0; u === 0 && h < 12; h++) {
      const place = w - Number(k < offset(1, h));
      if (place >= 0 && place < m - 1) join(index(1, z + Number(h < offset(0, k)), h, place));
    }
    const [across, along] = [12 * w + k, 12 * z + offset(u, k) + 5.5];
    return u === 0 ? [across, along] : [along, across];
  }).without({ qubits: outside });
}
