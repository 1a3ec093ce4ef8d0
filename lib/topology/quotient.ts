/** Maps Z(m, tp) into a faulty Z(m, t) by choosing tracks. Every move reassigns the tracks of one stretch of a line. */
import { IsinglassError } from "../core/errors.ts";
import { checkOptions, checkValue, is } from "../core/options.ts";
import { taskChecks, type TaskOptions } from "../core/task.ts";
import { runTask } from "../display/progress.ts";
import type { View } from "../display/view.ts";
import { Embedding, isTopology } from "./embedding.ts";
import { zephyr, zephyrIndex } from "./families.ts";
import type { Topology } from "./topology.ts";

/** Options of {@link quotientSearch}. */
export interface QuotientOptions extends TaskOptions {
  /** One greedy pass, or by default `"local"`: the best of those, improved until no move gains. */
  readonly search?: "local" | "rail" | "node" | "rail-then-node";
  /** What to keep as many of as possible. The default is `"edge"`. */
  readonly yield?: "edge" | "node";
  /** Whether the outermost lines may borrow tracks from the next ones. The default is true. */
  readonly expandBoundary?: boolean;
}

/** Chains of one qubit, or of none where the qubit is absent. */
export class QuotientEmbedding extends Embedding {
  /** Source edges or nodes: all of them, those kept at the start, and those kept in the end. */
  readonly yield: { readonly max: number; readonly start: number; readonly final: number };

  /** Made by {@link quotientSearch}. */
  constructor(source: Topology, target: Topology, image: Int32Array, counts: QuotientEmbedding["yield"]) {
    super(source.graph, target, Array.from(image, (q) => target.qubits.has(q) ? [q] : []));
    this.yield = counts;
  }

  /** Its size and its yield. */
  protected override view(): View {
    return {
      ...super.view(),
      notes: [`Keeps ${this.yield.final} of ${this.yield.max}, from ${this.yield.start} at the start.`],
    };
  }
}

/** The distinct columns, one for each row, with the largest total. */
function assign(scores: number[][]): { total: number; columns: number[] } {
  const known = new Map<number, { total: number; columns: number[] }>();
  const best = (row: number, used: number): { total: number; columns: number[] } => {
    if (row === scores.length) return { total: 0, columns: [] };
    if (known.has(used)) return known.get(used)!;
    let found = { total: -Infinity, columns: [] as number[] };
    scores[row].forEach((score, c) => {
      if (used >> c & 1) return;
      const rest = best(row + 1, used | 1 << c);
      if (score + rest.total > found.total) found = { total: score + rest.total, columns: [c, ...rest.columns] };
    });
    known.set(used, found);
    return found;
  };
  return best(0, 0);
}

class TrackMap {
  readonly image: Int32Array;
  readonly #owner: Int32Array;

  constructor(readonly source: Topology, readonly target: Topology, readonly byNode: boolean) {
    const [m, tp] = source.shape;
    this.image = new Int32Array(source.graph.nodeCount).map((_, v) =>
      v + Math.floor(v / (2 * m * tp)) * 2 * m * (target.shape[1] - tp)
    );
    this.#owner = new Int32Array(target.graph.nodeCount).fill(-1);
    this.image.forEach((q, v) => this.#owner[q] = v);
  }

  #joined(a: number, b: number): number {
    const { start, neighbor } = this.target.graph.adjacency;
    for (let at = start[a]; at < start[a + 1]; at++) if (neighbor[at] === b) return 1;
    return 0;
  }

  get kept(): number {
    const { image, source: { graph }, target } = this;
    if (this.byNode) return image.filter((q) => target.qubits.has(q)).length;
    return graph.from.reduce((sum, v, e) => sum + this.#joined(image[v], image[graph.to[e]]), 0);
  }

  /** What some nodes would keep on some qubits. */
  #score(nodes: number[], qubits: number[]): number {
    if (this.byNode) return qubits.filter((q) => this.target.qubits.has(q)).length;
    const { start, neighbor } = this.source.graph.adjacency;
    let score = 0;
    nodes.forEach((v, i) => {
      for (let at = start[v]; at < start[v + 1]; at++) {
        const inside = nodes.indexOf(neighbor[at]);
        if (inside < i) score += this.#joined(qubits[i], inside < 0 ? this.image[neighbor[at]] : qubits[inside]);
      }
    });
    return score;
  }

  #move(u: number, w: number, places: number[], expand: boolean): void {
    const tracks = ({ shape }: Topology, line: number): number[][] =>
      Array.from({ length: shape[1] }, (_, k) => places.map((s) => zephyrIndex(shape, u, line, k, s)));
    const rails = tracks(this.source, w);
    const current = rails.reduce((sum, nodes) => sum + this.#score(nodes, nodes.map((v) => this.image[v])), 0);
    const [moving, last] = [rails.flat(), 2 * this.source.shape[0]];
    const lines = expand && w % last === 0 ? [w, w === 0 ? 1 : w - 1] : [w];
    const free = lines.flatMap((line) => tracks(this.target, line))
      .filter((qubits) => qubits.every((q) => this.#owner[q] < 0 || moving.includes(this.#owner[q])));
    const { total, columns } = assign(rails.map((nodes) => free.map((qubits) => this.#score(nodes, qubits))));
    if (total <= current) return;
    for (const v of moving) this.#owner[this.image[v]] = -1;
    rails.forEach((nodes, k) => nodes.forEach((v, i) => this.#owner[this.image[v] = free[columns[k]][i]] = v));
  }

  /** One pass over all stretches of a length, with the boundary lines last. */
  pass(length: number, expand: boolean): void {
    const last = 2 * this.source.shape[0];
    const places = [...Array(last).keys()];
    const starts = places.filter((s) => s + length <= last).sort((a, b) => a % 2 - b % 2);
    for (const u of [0, 1]) {
      for (const w of [...places.slice(1), 0, last]) {
        for (const s of starts) this.#move(u, w, places.slice(s, s + length), expand);
      }
    }
  }
}

/** Places Z(m, `tile`) on a faulty Z(m, t), one qubit for each node, keeping as much of it as the search can. */
export async function quotientSearch(
  tile: number,
  target: Topology,
  options: QuotientOptions = {},
): Promise<QuotientEmbedding> {
  const action = "search for the embedding";
  checkOptions(action, options, {
    ...taskChecks,
    search: is.oneOf("local", "rail", "node", "rail-then-node"),
    yield: is.oneOf("edge", "node"),
    expandBoundary: is.boolean,
  });
  checkValue(action, "target", target, isTopology);
  if (target.family !== "zephyr") {
    throw new IsinglassError(`Cannot ${action}: the target is ${target.family}, not zephyr`);
  }
  checkValue(action, "tile", tile, is.integer(1, target.shape[1]));
  const { search: strategy = "local", yield: yieldType, expandBoundary = true } = options;
  const [source, rail, byNode] = [zephyr(target.shape[0], tile), 2 * target.shape[0], yieldType === "node"];
  const maximum = byNode ? source.graph.nodeCount : source.graph.edgeCount;
  return await runTask(options, async (task) => {
    let best = new TrackMap(source, target, byNode);
    const start = best.kept;
    const greedy = strategy === "local" ? ["rail", "rail-then-node", "node"] : [strategy];
    for (const name of greedy) {
      if (best.kept === maximum) break;
      const map = new TrackMap(source, target, byNode);
      if (name !== "node") map.pass(rail, expandBoundary && name === "rail");
      if (name !== "rail") map.pass(1, expandBoundary);
      if (map.kept > best.kept) best = map;
    }
    const lengths = [...new Set([1, 2, 3, 5, rail])].filter((length) => length <= rail);
    for (let before = -1; strategy === "local" && before < best.kept && best.kept < maximum && !task.aborted;) {
      before = best.kept;
      for (const length of lengths) {
        best.pass(length, expandBoundary);
        await task.pause();
      }
    }
    return new QuotientEmbedding(source, target, best.image, { max: maximum, start, final: best.kept });
  });
}
