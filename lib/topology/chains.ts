import { IsinglassError } from "../core/errors.ts";
import { checkOptions, is } from "../core/options.ts";
import { type Graph, mergePairs } from "../graph/graph.ts";
import { Draws } from "../model/draws.ts";
import { dataOf, type Model } from "../model/model.ts";
import { fromIsing, toIsing } from "../model/quadratic.ts";
import { checkEmbedding, type Embedding } from "./embedding.ts";

/** Options of {@link embedModel}. */
export interface EmbedModelOptions {
  /** The coupling within chains. The default is 1.414 × the root mean square of J × √(mean degree). */
  readonly chainStrength?: number;
}

/** A model on a processor. */
export interface EmbeddedModel {
  /** Spins named by their qubits. A state with no broken chain has the energy that it has in the source. */
  readonly model: Model;
  /** The coupling within chains. */
  readonly chainStrength: number;
  /** Draws of the source by majority vote, ties going to +1, and the share of broken chains in each. */
  unembed(draws: Draws): { draws: Draws; chainBreakFractions: Float64Array };
}

function pairsOf(model: Model): { graph: Graph; couplings: Float64Array; h: Record<string, number>; offset: number } {
  const { h, J, offset } = toIsing(model);
  const [from, to] = [0, 1].map((end) => Int32Array.from(J, (term) => model.indexOf(term[end] as string)));
  const { graph, edgeOf } = mergePairs(model.variableCount, from, to);
  const couplings = new Float64Array(graph.edgeCount);
  J.forEach((term, i) => couplings[edgeOf[i]] += term[2]);
  return { graph, couplings, h, offset };
}

/** The graph to embed for a pairwise model of two-state variables. Node v is variable v. */
export function interactionGraph(model: Model): Graph {
  return pairsOf(model).graph;
}

/** Spreads a pairwise model of two-state variables over the chains of an embedding. */
export function embedModel(
  source: Model,
  { chains, target }: Embedding,
  options: EmbedModelOptions = {},
): EmbeddedModel {
  const action = "embed the model";
  checkOptions(action, options, { chainStrength: is.positive });
  const data = dataOf(source, action);
  if (data.observed.some((state) => state >= 0)) {
    throw new IsinglassError(`Cannot ${action}: it has evidence; use withoutEvidence`);
  }
  const { graph, couplings, h, offset } = pairsOf(source);
  const [problem] = checkEmbedding(graph, target, chains);
  if (problem) throw new IsinglassError(`Cannot ${action}: ${problem}`);
  const { chainStrength = 1.414 * Math.sqrt(2 * couplings.reduce((sum, j) => sum + j * j, 0) / graph.nodeCount) || 1 } =
    options;
  const couplers = (a: number, b: number): number[][] =>
    chains[a].flatMap((p) =>
      chains[b].filter((q) => (a !== b || p < q) && target.graph.hasEdge(p, q)).map((q) => [p, q])
    );
  const J = chains.flatMap((_, v) => couplers(v, v)).map(([p, q]): [number, number, number] => [p, q, -chainStrength]);
  const shift = chainStrength * J.length;
  couplings.forEach((j, e) =>
    couplers(graph.from[e], graph.to[e]).forEach(([p, q], _, all) => J.push([p, q, j / all.length]))
  );
  const fields = new Map(chains.flatMap((chain, v) => chain.map((q) => [q, h[source.variables[v]] / chain.length])));
  const model = fromIsing({ h: fields, J, offset: offset + shift });
  const columns = chains.map((chain) => chain.map((q) => model.indexOf(String(q))));
  const unembed: EmbeddedModel["unembed"] = (draws) => {
    if (!(draws instanceof Draws) || String(draws.variables) !== String(model.variables)) {
      throw new IsinglassError("Cannot unembed: these are not draws of the embedded model");
    }
    const [states, chainBreakFractions] = [
      new Uint8Array(draws.length * chains.length),
      new Float64Array(draws.length),
    ];
    for (let i = 0; i < draws.length; i++) {
      columns.forEach((chain, v) => {
        const up = chain.reduce((sum, column) => sum + draws.states[i * model.variableCount + column], 0);
        states[i * chains.length + v] = Number(2 * up >= chain.length);
        if (up % chain.length !== 0) chainBreakFractions[i] += 1 / chains.length;
      });
    }
    return { draws: new Draws(data, states, draws.length), chainBreakFractions };
  };
  return { model, chainStrength, unembed };
}
