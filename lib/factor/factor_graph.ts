import { IsinglassError } from "../core/errors.ts";
import { checkValue, is } from "../core/options.ts";

/** One end of an edge of a {@link FactorGraph}. */
export interface Neighbor<Node> {
  /** The node at the other end. */
  readonly node: Node;
  /** The place of this same edge among that node's neighbours. */
  readonly dual: number;
}

/** A factor of a {@link FactorGraph}. */
export interface FactorNode<Data> {
  /** Its variables, ascending. */
  readonly neighbors: readonly Neighbor<number>[];
  /** What the caller keeps there. */
  data: Data;
}

/** A bipartite graph of numbered variables and factors that can be edited, for writing elimination algorithms. */
export class FactorGraph<Data = undefined> {
  readonly #sizes: readonly number[];
  readonly #active: Map<number, Neighbor<FactorNode<Data>>[]>;
  readonly #byScope = new Map<string, FactorNode<Data>>();

  /** Takes each variable's number of states. */
  constructor(sizes: readonly number[]) {
    checkValue("make the factor graph", "sizes", sizes, is.numbers);
    for (const size of sizes) checkValue("make the factor graph", "a size", size, is.integer(1));
    this.#sizes = [...sizes];
    this.#active = new Map(this.#sizes.map((_, v) => [v, []]));
  }

  /** The variables that have not been erased. */
  get variables(): number[] {
    return [...this.#active.keys()];
  }

  /** The factors, oldest first. */
  get factors(): FactorNode<Data>[] {
    return [...this.#byScope.values()];
  }

  /** The factor over some variables. If there is none yet it is made, holding `data`. */
  factor(variables: readonly number[], data: Data): FactorNode<Data> {
    checkValue("find the factor", "its scope", variables, is.numbers);
    const scope = [...new Set(variables)].sort((a, b) => a - b);
    const known = this.#byScope.get(scope.join());
    if (known) return known;
    const node = { data, neighbors: scope.map((v) => ({ node: v, dual: this.neighbors(v).length })) };
    scope.forEach((v, dual) => this.#active.get(v)!.push({ node, dual }));
    this.#byScope.set(scope.join(), node);
    return node;
  }

  /** The factors that a variable is in. */
  neighbors(variable: number): readonly Neighbor<FactorNode<Data>>[] {
    const list = this.#active.get(variable);
    if (list) return list;
    throw new IsinglassError(`Cannot find variable ${variable}: it was erased, or was never in the factor graph`);
  }

  /** The other variables that share a factor with a variable, ascending. */
  blanket(variable: number): number[] {
    const all = new Set(this.neighbors(variable).flatMap(({ node }) => node.neighbors.map((end) => end.node)));
    return [...all].filter((v) => v !== variable).sort((a, b) => a - b);
  }

  /** Removes a variable and its factors, and returns those factors. Erasing it again does nothing. */
  erase(variable: number): FactorNode<Data>[] {
    checkValue("erase the variable", "its number", variable, is.integer(0, this.#sizes.length - 1));
    const erased = this.#active.get(variable)?.map(({ node }) => node) ?? [];
    for (const { neighbors } of erased) {
      this.#byScope.delete(neighbors.map((end) => end.node).join());
      for (const { node: v, dual } of neighbors) {
        const list = this.#active.get(v)!;
        const moved = list.pop()!;
        if (dual === list.length) continue;
        list[dual] = moved;
        (moved.node.neighbors[moved.dual] as { dual: number }).dual = dual;
      }
    }
    this.#active.delete(variable);
    return erased;
  }

  /**
   * The variable to eliminate next: first one whose blanket is already the scope of a factor, then the one with the
   * smallest table, then the lowest. It is undefined when none is left.
   */
  cheapestVariable(): number | undefined {
    return this.variables.map((v) => {
      const blanket = this.blanket(v);
      const known = blanket.length > 0 && this.#byScope.has(blanket.join());
      return { v, known: Number(known), cost: blanket.reduce((size, u) => size * this.#sizes[u], this.#sizes[v]) };
    }).sort((a, b) => b.known - a.known || a.cost - b.cost)[0]?.v;
  }
}
