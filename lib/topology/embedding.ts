import { IsinglassError } from "../core/errors.ts";
import { check, checkValue, is } from "../core/options.ts";
import { plural } from "../core/wording.ts";
import type { Figure } from "../display/figure.ts";
import { Displayable, type View } from "../display/view.ts";
import { Graph } from "../graph/graph.ts";
import { type Chains, Topology } from "./topology.ts";

export const isGraph = check("a graph", (value) => value instanceof Graph);
export const isTopology = check("a topology", (value) => value instanceof Topology);

/** What is wrong with an embedding, in words. The list is empty if it is valid. */
export function checkEmbedding(source: Graph, target: Topology, chains: Chains): string[] {
  const action = "check the embedding";
  checkValue(action, "source", source, isGraph);
  checkValue(action, "target", target, isTopology);
  if (!Array.isArray(chains) || chains.length !== source.nodeCount || !chains.every(Array.isArray)) {
    throw new IsinglassError(`Cannot ${action}: it needs ${plural(source.nodeCount, "chain")}, each a list of qubits`);
  }
  const [problems, owner] = [[] as string[], new Map<number, number>()];
  const around = (q: number): number[] => target.qubits.has(q) ? [...target.graph.neighbors(q)] : [];
  (chains as Chains).forEach((chain, v) => {
    if (chain.length === 0) problems.push(`node ${v} has no chain`);
    for (const q of chain) {
      if (!target.qubits.has(q)) problems.push(`chain ${v} uses ${q}, which is not a working qubit`);
      if (owner.has(q)) problems.push(`chains ${owner.get(q)} and ${v} share qubit ${q}`);
      owner.set(q, v);
    }
    const reached = new Set(chain.slice(0, 1));
    for (const q of reached) for (const next of around(q)) if (chain.includes(next)) reached.add(next);
    if (reached.size < new Set(chain).size) problems.push(`chain ${v} is not connected`);
  });
  for (const [a, b] of source.edges()) {
    if (!chains[a].flatMap(around).some((q: number) => chains[b].includes(q))) {
      problems.push(`no coupler joins chains ${a} and ${b}`);
    }
  }
  checkValue(action, "chains", [...owner.keys()], is.numbers);
  return problems;
}

/** Chains on a processor. */
export class Embedding extends Displayable {
  /** What is wrong with it. A valid embedding has no problems. */
  readonly problems: readonly string[];

  /** Checks the chains. Searches make their own embeddings. */
  constructor(source: Graph, readonly target: Topology, readonly chains: Chains) {
    super();
    this.problems = checkEmbedding(source, target, chains);
  }

  /** The chains on the processor. */
  override get figures(): Readonly<Record<string, Figure>> {
    return { embedding: this.target.draw(this.chains) };
  }

  /** Its size and its first problems. */
  protected override view(): View {
    return {
      title: `${plural(this.chains.length, "node")} on ${plural(this.chains.flat().length, "qubit")}`,
      verdict: { ok: this.problems.length === 0, reasons: this.problems.slice(0, 3) },
    };
  }
}
