/** Turns a model into flat arrays ordered by colour, and recognises the cheapest kernel that fits it. */
import { IsinglassError } from "../core/errors.ts";
import { Growable } from "../core/growable.ts";
import { quote } from "../core/wording.ts";
import { colorGraph } from "../graph/coloring.ts";
import { type Graph, mergePairs } from "../graph/graph.ts";
import { featureOf, FREE, type ModelData, scopeOf } from "../model/data.ts";
import { type Ising, isingOf } from "./ising.ts";

/** A site with more neighbours than this has its sum split, for accuracy and to bound a GPU invocation's work. */
export const HUB_DEGREE = 256;
/** How far below its table's smallest log-weight a zero is put at first, in units of 1/β. */
export const FIRST_PENALTY = 6;

/** A model as the back ends take it. A site is a variable that is free and has more than one state. */
export interface Compiled {
  readonly data: ModelData;
  /** The model with each zero weight replaced by a finite one. This is what the chains sample. */
  readonly softened: ModelData;
  /** Whether a state of the softened model can break a constraint of the real one. */
  readonly constrained: boolean;
  /** The variable at each site, in the order of a sweep. */
  readonly sites: Int32Array;
  /** Each variable's state if it is not a site, and 0 if it is. */
  readonly fixed: Int32Array;
  /** Site i's states 1, 2, … are counted in the cells from `cellStart[i]` on. State 0 is what remains. */
  readonly cellStart: Int32Array;
  /** log Z at β = 0 of the softened model. */
  readonly logStates: number;
  /** The model as spins, if it is binary and pairwise once the evidence is applied. */
  readonly ising: Ising | undefined;
  /** If it is not, what stands in the way. */
  readonly obstacle: string | undefined;
}

/** Compiles a model. `penalty` is how far a zero weight's log is put below the rest of its table. */
export function compile(data: ModelData, penalty: number = FIRST_PENALTY): Compiled {
  const isSite = Uint8Array.from(data.sizes).map((_, v) => data.observed[v] === FREE && data.sizes[v] > 1 ? 1 : 0);
  const fixed = data.observed.map((state) => Math.max(0, state));
  const constrained = data.factors.entries.includes(-Infinity);
  if (constrained) refuseBrokenEvidence(data, isSite, fixed);
  const softened = constrained ? soften(data, penalty) : data;
  const pairs = findPairs(data, isSite);
  let sites: Int32Array;
  let ising: Ising | undefined;
  if (typeof pairs === "string") sites = fixed.map((_, v) => v).filter((v) => isSite[v]);
  else {
    const order = sweepOrder(pairs.graph, isSite);
    sites = order.sites;
    ising = isingOf(data, softened, { ...order, ...pairs, fixed });
  }
  const cellStart = new Int32Array(sites.length + 1);
  let logStates = 0;
  for (let i = 0; i < sites.length; i++) {
    cellStart[i + 1] = cellStart[i] + data.sizes[sites[i]] - 1;
    logStates += Math.log(data.sizes[sites[i]]);
  }
  const obstacle = typeof pairs === "string" ? pairs : undefined;
  return { data, softened, constrained, sites, fixed, cellStart, logStates, ising, obstacle };
}

/** Writes the states of all the variables, given those of the sites. */
export function expandStates(
  { sites, fixed }: Compiled,
  siteStates: ArrayLike<number>,
  into: Uint8Array | Uint16Array | Int32Array,
): void {
  into.set(fixed);
  for (let i = 0; i < sites.length; i++) into[sites[i]] = siteStates[i];
}

function namesOf(data: ModelData, f: number): string {
  return quote(Array.from(scopeOf(data, f), (v) => data.variables.nameOf(v)));
}

function refuseBrokenEvidence(data: ModelData, isSite: Uint8Array, fixed: Int32Array): void {
  for (let f = 0; f < data.factors.count; f++) {
    if (scopeOf(data, f).some((v) => isSite[v]) || featureOf(data, f, fixed) > -Infinity) continue;
    throw new IsinglassError(
      `Cannot sample: there is no valid state, because the factor on ${namesOf(data, f)} is zero at the evidence`,
    );
  }
}

function soften(data: ModelData, penalty: number): ModelData {
  const { tableStart } = data.factors;
  const entries = data.factors.entries.slice();
  for (let t = 0; t + 1 < tableStart.length; t++) {
    const table = entries.subarray(tableStart[t], tableStart[t + 1]);
    const least = table.reduce((low, log) => log > -Infinity && log < low ? log : low, Infinity);
    const floor = (least === Infinity ? 0 : least) - penalty;
    for (let at = 0; at < table.length; at++) if (table[at] === -Infinity) table[at] = floor;
  }
  return { ...data, factors: { ...data.factors, entries } };
}

/** The graph of the factors on two sites, with the edge of each in turn, or why the model is not binary and pairwise. */
function findPairs(data: ModelData, isSite: Uint8Array): { graph: Graph; edgeOf: Int32Array } | string {
  const wide = data.sizes.findIndex((size, v) => isSite[v] === 1 && size > 2);
  if (wide >= 0) return `${quote(data.variables.nameOf(wide))} has ${data.sizes[wide]} states`;
  const { count, scope, scopeStart } = data.factors;
  const ends = [new Growable(Int32Array), new Growable(Int32Array)];
  const found = [0, 0];
  for (let f = 0; f < count; f++) {
    let free = 0;
    for (let at = scopeStart[f]; at < scopeStart[f + 1]; at++) if (isSite[scope[at]]) found[free++ & 1] = scope[at];
    if (free > 2) return `the factor on ${namesOf(data, f)} has ${free} free variables`;
    if (free < 2) continue;
    ends[0].push(found[0]);
    ends[1].push(found[1]);
  }
  return mergePairs(isSite.length, ends[0].view(), ends[1].view());
}

/**
 * Sorts the sites into runs that can be updated at once: by colour, with each colour's hubs in a run of their own.
 * Hubs come first, because a site's share of the energy is its edges to earlier sites, and small shares sum best.
 */
function sweepOrder(graph: Graph, isSite: Uint8Array): { sites: Int32Array; runStart: number[] } {
  const { count, colors } = colorGraph(graph);
  const { start } = graph.adjacency;
  const runOf = (v: number): number => colors[v] + (start[v + 1] - start[v] > HUB_DEGREE ? 0 : count);
  const next = new Int32Array(2 * count + 1);
  for (let v = 0; v < isSite.length; v++) next[runOf(v) + 1] += isSite[v];
  for (let run = 0; run < 2 * count; run++) next[run + 1] += next[run];
  const runStart = [...new Set(next)];
  const sites = new Int32Array(next[2 * count]);
  for (let v = 0; v < isSite.length; v++) if (isSite[v]) sites[next[runOf(v)]++] = v;
  return { sites, runStart };
}
