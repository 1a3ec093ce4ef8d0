/** Minor embedding after Cai, Macready and Roy: chains may overlap, at a price that rises where overlaps persist. */
import { IsinglassError } from "../core/errors.ts";
import { checkOptions, checkValue, is } from "../core/options.ts";
import { freshSeed, type Random, randomStream } from "../core/random.ts";
import { taskChecks, type TaskOptions } from "../core/task.ts";
import { runTask } from "../display/progress.ts";
import type { Graph } from "../graph/graph.ts";
import { Embedding, isGraph, isTopology } from "./embedding.ts";
import type { Topology } from "./topology.ts";

/** Options of {@link findEmbedding}. */
export interface FindEmbeddingOptions extends TaskOptions {
  /** Makes the search repeatable, unless it runs out of time. */
  readonly seed?: number;
  /** The time limit. The default is 30. */
  readonly seconds?: number;
}

/** Rounds without a smaller embedding after which the search ends. */
const PATIENCE = 10;

class Router {
  readonly chains: number[][];
  readonly #users: Int32Array;
  /** Scratch: a qubit's place in the chain being trimmed, or −1. */
  readonly #place: Int32Array;
  readonly #history: Float64Array;
  readonly #cost: Float64Array;
  readonly #trees: { distance: Float64Array; parent: Int32Array }[] = [];

  constructor(readonly source: Graph, readonly target: Topology, readonly random: Random) {
    this.chains = Array.from({ length: source.nodeCount }, () => []);
    this.#users = new Int32Array(target.graph.nodeCount);
    this.#place = this.#users.slice().fill(-1);
    this.#history = new Float64Array(target.graph.nodeCount).fill(1);
    this.#cost = this.#history.slice();
  }

  /** Cheapest paths from a chain. A distance counts the qubits strictly between. */
  #spread(chain: number[], slot: number): { distance: Float64Array; parent: Int32Array } {
    const [{ start, neighbor }, n, cost] = [this.target.graph.adjacency, this.#users.length, this.#cost];
    const tree = this.#trees[slot] ??= { distance: new Float64Array(n), parent: new Int32Array(n) };
    const [distance, parent] = [tree.distance.fill(Infinity), tree.parent];
    // Costs are whole numbers on nodes, so buckets order the search and a first visit is the cheapest.
    const buckets: number[][] = [[...chain]];
    for (const q of chain) [distance[q], parent[q]] = [0, -1];
    for (let d = 0; d < buckets.length; d++) {
      if (!buckets[d]) continue;
      for (const q of buckets[d]) {
        for (let at = start[q]; at < start[q + 1]; at++) {
          const next = neighbor[at];
          if (distance[next] !== Infinity) continue;
          distance[next] = d;
          parent[next] = d === 0 ? -1 : q;
          (buckets[d + cost[next]] ??= []).push(next);
        }
      }
    }
    return tree;
  }

  /** Drops the qubits that a chain needs neither to hang together nor to meet its neighbours. */
  #trim(v: number): void {
    const [chain, { start, neighbor }, place] = [this.chains[v], this.target.graph.adjacency, this.#place];
    if (chain.length < 2) return;
    const qubits = [...chain];
    qubits.forEach((q, i) => place[q] = i);
    const touching = (q: number, found: number[]): number[] => {
      if (place[q] >= 0) found.push(place[q]);
      for (let at = start[q]; at < start[q + 1]; at++) if (place[neighbor[at]] >= 0) found.push(place[neighbor[at]]);
      return found;
    };
    const links = qubits.map((q) => touching(q, []));
    const meets = Array.from(
      this.source.neighbors(v),
      (u) => this.chains[u].reduce<number[]>((found, q) => touching(q, found), []),
    );
    for (const q of qubits) place[q] = -1;
    const gone = new Uint8Array(qubits.length);
    for (let i = chain.length - 1; i >= 0 && chain.length > 1; i--) {
      const q = chain[i];
      if (meets.some((list) => list.length > 0 && list.every((k) => k === i || gone[k]))) continue;
      const reached = new Set([i === 0 ? gone.indexOf(0, 1) : 0]);
      for (const k of reached) for (const next of links[k]) if (next !== i && !gone[next]) reached.add(next);
      if (reached.size < chain.length - 1) continue;
      gone[i] = 1;
      chain.splice(i, 1);
      this.#users[q]--;
    }
  }

  /** Replaces a node's chain. `pressure` is the price of sharing a qubit. */
  place(v: number, pressure: number): void {
    const [users, cost] = [this.#users, this.#cost];
    for (const q of this.chains[v]) users[q]--;
    this.chains[v] = [];
    for (let q = 0; q < cost.length; q++) {
      cost[q] = Math.min(500, Math.round(this.#history[q] * (1 + pressure * users[q])));
    }
    const placed = [...this.source.neighbors(v)].filter((u) => this.chains[u].length > 0);
    for (const u of placed) this.#trim(u);
    const trees = placed.map((u, slot) => this.#spread(this.chains[u], slot));
    let [root, least] = [-1, Infinity];
    for (const q of this.target.qubits) {
      let total = cost[q] * Math.max(1, trees.length) + this.random.uniform();
      for (const { distance } of trees) total += distance[q];
      if (root < 0 || total < least) [root, least] = [q, total];
    }
    const chain = new Set([root]);
    for (const { distance, parent } of trees.sort((a, b) => b.distance[root] - a.distance[root])) {
      const from = [...chain].reduce((a, b) => distance[b] < distance[a] ? b : a);
      if (distance[from] < Infinity) { for (let q = parent[from]; q >= 0; q = parent[q]) chain.add(q); }
    }
    for (const q of this.chains[v] = [...chain]) users[q]++;
    this.#trim(v);
  }

  /** Raises the lasting price of shared qubits, and returns their number. */
  chargeOverlaps(): number {
    let shared = 0;
    this.#users.forEach((users, q) => {
      this.#history[q] = users > 1 ? this.#history[q] + 1 : 1 + (this.#history[q] - 1) * 0.98;
      if (users > 1) shared++;
    });
    return shared;
  }
}

/** Finds a valid embedding of any graph, or throws if it finds none in time. */
export async function findEmbedding(
  source: Graph,
  target: Topology,
  options: FindEmbeddingOptions = {},
): Promise<Embedding & { readonly seed: number }> {
  const action = "find an embedding";
  checkOptions(action, options, { ...taskChecks, seed: is.seed, seconds: is.positive });
  checkValue(action, "source", source, isGraph);
  checkValue(action, "target", target, isTopology);
  if (source.nodeCount > target.qubits.size || source.edgeCount > target.graph.edgeCount) {
    throw new IsinglassError(`Cannot ${action}: the source has more nodes or edges than the processor`);
  }
  const { seed = freshSeed(), seconds = 30 } = options;
  return await runTask(options, async (task) => {
    const router = new Router(source, target, randomStream(seed));
    const over = (): boolean => task.aborted || task.seconds > seconds;
    let [best, size]: [Embedding | undefined, number] = [undefined, Infinity];
    for (let round = 0, stale = 0; stale < PATIENCE && !over(); round++) {
      // Breadth first from a random node, so that a chain is placed beside its neighbours.
      const order = new Set<number>();
      for (let i = 0, first = router.random.below(source.nodeCount || 1); i < source.nodeCount; i++) {
        const part = new Set([(first + i) % source.nodeCount].filter((v) => !order.has(v)));
        for (const v of part) for (const u of (order.add(v), source.neighbors(v))) part.add(u);
      }
      for (const v of order) {
        if (over()) break;
        router.place(v, best ? 100 : Math.min(30, 2 * 1.05 ** round));
        if (task.due) await task.pause();
      }
      if (best) stale++;
      const [shared, used] = [router.chargeOverlaps(), router.chains.flat().length];
      task.report({ stage: "embedding", detail: `${used} qubits, ${shared} shared` });
      if (shared > 0 || used >= size) continue;
      const found = new Embedding(source, target, structuredClone(router.chains));
      if (found.problems.length === 0) [best, size, stale] = [found, used, 0];
    }
    if (best) return Object.assign(best, { seed });
    task.throwIfAborted();
    throw new IsinglassError(`Cannot ${action}: none was found in ${seconds} s with seed ${seed}; there may be none`);
  });
}
