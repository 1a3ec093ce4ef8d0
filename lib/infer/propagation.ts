/**
 * Passes messages over a clique tree. The way to the roots is in logarithms, and leaves each table as the distribution
 * of the clique's own variables given its separator. The way back multiplies probabilities only. So no weight can
 * overflow, and only a posterior below 1e-308 can underflow.
 */
import type { Random } from "../core/random.ts";
import { Walk } from "../factor/walk.ts";
import { FREE, type ModelData, weightOf } from "../model/data.ts";
import type { CliqueTree } from "./cliques.ts";
import { impossible, writeLogTable } from "./problem.ts";

const ENTRIES_BETWEEN_PAUSES = 2 ** 17;

/** The tables of a tree under one model's evidence, which may add to the evidence that the tree was planned with. */
export class Propagation {
  /** After {@link collect}: log Z, or the largest log-weight of a state. */
  logTotal = 0;
  readonly tree: CliqueTree;
  readonly #data: ModelData;
  readonly #tables: Float64Array;
  readonly #separators: Float64Array;
  readonly #walk = new Walk();
  readonly #axes = new Int32Array(64);
  readonly #strides = new Int32Array(64);
  readonly #strideOf: Int32Array;
  #work = 0;

  constructor(tree: CliqueTree, data: ModelData) {
    this.tree = tree;
    this.#data = data;
    this.#tables = new Float64Array(tree.tableStart[tree.count]);
    this.#separators = new Float64Array(tree.separatorStart[tree.count]);
    this.#strideOf = new Int32Array(data.sizes.length);
  }

  /** Eliminates every variable, by summing or by maximising. Throws if no state is possible. */
  *collect(maximize = false): Generator<void> {
    const { count, parent, start, ownStart, members, tableStart, separatorStart } = this.tree;
    yield* this.#loadFactors();
    this.#loadEvidence();
    for (let c = count - 1; c >= 0; c--) {
      const [first, rows] = [separatorStart[c], separatorStart[c + 1] - separatorStart[c]];
      const width = (tableStart[c + 1] - tableStart[c]) / rows;
      const top = eliminateRows(this.#tables, tableStart[c], width, this.#separators, first, rows, maximize);
      if (top === -Infinity) throw impossible(this.#data);
      this.logTotal += top;
      const above = parent[c];
      if (above < 0) continue;
      this.#aim(above, members, start[c], ownStart[c]).spread(this.#tables, tableStart[above], this.#separators, first);
      if (this.#due(above)) yield;
    }
    if (this.logTotal === -Infinity) throw impossible(this.#data);
  }

  /** After summing, turns each table into its clique's posterior. */
  *distribute(): Generator<void> {
    const { count, parent, start, ownStart, members, tableStart, separatorStart } = this.tree;
    const [tables, separators] = [this.#tables, this.#separators.fill(0)];
    for (let c = 0; c < count; c++) {
      const above = parent[c];
      if (above < 0) continue;
      const [first, rows] = [separatorStart[c], separatorStart[c + 1] - separatorStart[c]];
      this.#aim(above, members, start[c], ownStart[c]).gather(tables, tableStart[above], separators, first);
      scaleRows(tables, tableStart[c], (tableStart[c + 1] - tableStart[c]) / rows, separators, first, rows);
      if (this.#due(above)) yield;
    }
  }

  /** After {@link distribute}, writes the marginal of each of the tree's variables at its place in `into`. */
  *writeMarginals(into: Float64Array, place: Int32Array): Generator<void> {
    const { count, start, ownStart, members, tableStart } = this.tree;
    for (let c = 0; c < count; c++) {
      for (let at = ownStart[c]; at < start[c + 1]; at++) {
        const [first, end] = [place[members[at]], place[members[at] + 1]];
        for (let k = first; k < end; k++) into[k] = 0;
        this.#aim(c, members, at, at + 1).gather(this.#tables, tableStart[c], into, first);
        let total = 0;
        for (let k = first; k < end; k++) total += into[k];
        for (let k = first; k < end; k++) into[k] /= total;
        if (this.#due(c)) yield;
      }
    }
  }

  /** After {@link distribute}, the joint posterior of some variables, if one clique holds all the free ones. */
  joint(variables: readonly number[]): Float64Array | undefined {
    const { start, members, tableStart, fixed, owner } = this.tree;
    const c = variables.reduce((deepest, v) => Math.max(deepest, owner[v]), -1);
    const clique = c < 0 ? new Int32Array(0) : members.subarray(start[c], start[c + 1]);
    if (variables.some((v) => fixed[v] === FREE && !clique.includes(v))) return undefined;
    const result = new Float64Array(variables.reduce((size, v) => size * this.#data.sizes[v], 1));
    const list = Int32Array.from(variables);
    const base = this.#fixedIndex(list, 0, list.length);
    if (c < 0) result[base] = 1;
    else this.#aim(c, list, 0, list.length).gather(this.#tables, tableStart[c], result, base);
    return result;
  }

  /** Writes a state of every variable: a draw after summing, or without `random` the best state after maximising. */
  decode(states: Int32Array | Uint8Array | Uint16Array, random?: Random): void {
    const { count, start, ownStart, members, tableStart, separatorStart, fixed } = this.tree;
    const { sizes } = this.#data;
    states.set(fixed);
    for (let c = 0; c < count; c++) {
      let row = 0;
      for (let at = start[c]; at < ownStart[c]; at++) row = row * sizes[members[at]] + states[members[at]];
      const width = (tableStart[c + 1] - tableStart[c]) / (separatorStart[c + 1] - separatorStart[c]);
      const entries = this.#tables.subarray(tableStart[c] + row * width, tableStart[c] + (row + 1) * width);
      let index = random?.weighted(entries) ?? entries.reduce((best, x, k) => x > entries[best] ? k : best, 0);
      for (let at = start[c + 1] - 1; at >= ownStart[c]; at--) {
        states[members[at]] = index % sizes[members[at]];
        index = Math.floor(index / sizes[members[at]]);
      }
    }
  }

  *#loadFactors(): Generator<void> {
    const data = this.#data;
    const { factors, sizes } = data;
    const { scope, scopeStart, table } = factors;
    const { owner, fixed, pruning, tableStart } = this.tree;
    const states = fixed.map((state) => Math.max(0, state));
    let scratch = new Float64Array(16);
    for (let f = 0; f < factors.count; f++) {
      if (pruning?.factors[f]) continue;
      const [begin, end] = [scopeStart[f], scopeStart[f + 1]];
      let c = -1;
      for (let at = begin; at < end; at++) c = Math.max(c, owner[scope[at]]);
      if (c >= 0 && table[f] >= 0 && factors.multipliers[f] === 0 && weightOf(data, f) === 1) {
        const base = factors.tableStart[table[f]] + this.#fixedIndex(scope, begin, end);
        this.#aim(c, scope, begin, end).spread(this.#tables, tableStart[c], factors.entries, base);
      } else {
        const free: number[] = [];
        for (let at = begin; at < end; at++) if (fixed[scope[at]] === FREE) free.push(scope[at]);
        const size = free.reduce((size, v) => size * sizes[v], 1);
        if (size > scratch.length) scratch = new Float64Array(size);
        writeLogTable(data, f, free, states, scratch);
        if (c < 0) this.logTotal += scratch[0];
        else this.#aim(c, free, 0, free.length).spread(this.#tables, tableStart[c], scratch, 0);
      }
      if (c >= 0 && this.#due(c)) yield;
    }
  }

  #loadEvidence(): void {
    const { owner, tableStart } = this.tree;
    this.#data.observed.forEach((state, v) => {
      if (state === FREE || owner[v] < 0) return;
      const indicator = new Float64Array(this.#data.sizes[v]).fill(-Infinity);
      indicator[state] = 0;
      this.#aim(owner[v], [v], 0, 1).spread(this.#tables, tableStart[owner[v]], indicator, 0);
    });
  }

  /** The index, in a table over part of a list, at which the fixed variables have their states and the others 0. */
  #fixedIndex(list: Int32Array, begin: number, end: number): number {
    let index = 0;
    for (let at = begin; at < end; at++) {
      index = index * this.#data.sizes[list[at]] + Math.max(0, this.tree.fixed[list[at]]);
    }
    return index;
  }

  /** Pairs clique c's table with a table over part of a list of variables. */
  #aim(c: number, list: ArrayLike<number>, begin: number, end: number): Walk {
    const { start, members } = this.tree;
    const { sizes } = this.#data;
    const strideOf = this.#strideOf;
    for (let at = end - 1, stride = 1; at >= begin; stride *= sizes[list[at--]]) strideOf[list[at]] = stride;
    const axes = start[c + 1] - start[c];
    for (let k = 0; k < axes; k++) {
      this.#axes[k] = sizes[members[start[c] + k]];
      this.#strides[k] = strideOf[members[start[c] + k]];
    }
    for (let at = begin; at < end; at++) strideOf[list[at]] = 0;
    return this.#walk.aim(this.#axes, this.#strides, axes);
  }

  #due(c: number): boolean {
    this.#work += 32 + this.tree.tableStart[c + 1] - this.tree.tableStart[c];
    if (this.#work < ENTRIES_BETWEEN_PAUSES) return false;
    this.#work = 0;
    return true;
  }
}

/**
 * Writes the log-sum or the maximum of each row as a message, less the largest of them, which it returns. Summing also
 * turns each row into probabilities.
 */
function eliminateRows(
  table: Float64Array,
  at: number,
  width: number,
  message: Float64Array,
  first: number,
  rows: number,
  maximize: boolean,
): number {
  let top = -Infinity;
  for (let row = first; row < first + rows; row++, at += width) {
    let most = -Infinity;
    for (let i = at; i < at + width; i++) if (table[i] > most) most = table[i];
    if (!maximize) {
      let sum = 0;
      for (let i = at; i < at + width; i++) {
        const log = table[i];
        sum += table[i] = log === -Infinity ? 0 : log === most ? 1 : Math.exp(log - most);
      }
      if (sum > 1) {
        for (let i = at, scale = 1 / sum; i < at + width; i++) table[i] *= scale;
        most += Math.log(sum);
      }
    }
    message[row] = most;
    if (most > top) top = most;
  }
  for (let row = first; row < first + rows; row++) message[row] -= top;
  return top;
}

function scaleRows(
  table: Float64Array,
  at: number,
  width: number,
  by: Float64Array,
  first: number,
  rows: number,
): void {
  for (let row = first; row < first + rows; row++) {
    for (const end = at + width; at < end; at++) table[at] *= by[row];
  }
}
