import type { Graph } from "./graph.ts";

/** A colour for each node, such that no edge joins two nodes of one colour. */
export interface Coloring {
  /** The number of colours. */
  readonly count: number;
  /** Each node's colour, from 0. */
  readonly colors: Int32Array;
}

/**
 * Colours a graph in linear time: with two colours if it is bipartite, and otherwise greedily in smallest-last order
 * (Matula and Beck 1983), which needs at most one colour more than the graph's degeneracy.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 * import { colorGraph, torus } from "@isinglass/isinglass";
 * strictEqual(colorGraph(torus(4, 4)).count, 2);
 * ```
 */
export function colorGraph(graph: Graph): Coloring {
  const colors = twoColors(graph) ?? greedyColors(graph, smallestLastOrder(graph));
  return { count: colors.reduce((most, color) => Math.max(most, color + 1), 0), colors };
}

function twoColors({ nodeCount, adjacency: { start, neighbor } }: Graph): Int32Array | undefined {
  const colors = new Int32Array(nodeCount).fill(-1);
  const queue = new Int32Array(nodeCount);
  for (let root = 0, head = 0, tail = 0; root < nodeCount; root++) {
    if (colors[root] >= 0) continue;
    colors[root] = 0;
    queue[tail++] = root;
    while (head < tail) {
      const v = queue[head++];
      for (let at = start[v]; at < start[v + 1]; at++) {
        const u = neighbor[at];
        if (colors[u] === colors[v]) return undefined;
        if (colors[u] >= 0) continue;
        colors[u] = 1 - colors[v];
        queue[tail++] = u;
      }
    }
  }
  return colors;
}

/** Peels nodes of least degree, kept in buckets within one array (Batagelj and Zaveršnik 2003), and reverses them. */
function smallestLastOrder({ nodeCount, adjacency: { start, neighbor } }: Graph): Int32Array {
  const degree = new Int32Array(nodeCount).map((_, v) => start[v + 1] - start[v]);
  const bucket = new Int32Array(nodeCount + 1);
  for (const d of degree) bucket[d]++;
  for (let d = 1; d <= nodeCount; d++) bucket[d] += bucket[d - 1];
  const order = new Int32Array(nodeCount);
  const place = new Int32Array(nodeCount);
  for (let v = nodeCount - 1; v >= 0; v--) order[place[v] = --bucket[degree[v]]] = v;
  for (let i = 0; i < nodeCount; i++) {
    const v = order[i];
    for (let at = start[v]; at < start[v + 1]; at++) {
      const u = neighbor[at];
      if (degree[u] <= degree[v]) continue;
      const front = bucket[degree[u]--]++;
      const displaced = order[front];
      order[place[displaced] = place[u]] = displaced;
      order[place[u] = front] = u;
    }
  }
  return order.reverse();
}

function greedyColors({ nodeCount, adjacency: { start, neighbor } }: Graph, order: Int32Array): Int32Array {
  const colors = new Int32Array(nodeCount).fill(-1);
  const blockedFor = new Int32Array(nodeCount + 1).fill(-1);
  for (const v of order) {
    for (let at = start[v]; at < start[v + 1]; at++) {
      if (colors[neighbor[at]] >= 0) blockedFor[colors[neighbor[at]]] = v;
    }
    let color = 0;
    while (blockedFor[color] === v) color++;
    colors[v] = color;
  }
  return colors;
}
