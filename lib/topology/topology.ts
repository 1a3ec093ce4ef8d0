import { IsinglassError } from "../core/errors.ts";
import { checkOptions, checkValue, is } from "../core/options.ts";
import { plural, quote } from "../core/wording.ts";
import { drawing, type Figure } from "../display/figure.ts";
import { COLORS, PALETTE } from "../display/theme.ts";
import { Displayable, type View } from "../display/view.ts";
import { Graph } from "../graph/graph.ts";

/** For each source node, the qubits that stand for it. */
export type Chains = readonly (readonly number[])[];

/** Faulty parts of a processor. */
export interface Defects {
  /** Qubits, which take their couplers with them. */
  readonly qubits?: readonly number[];
  /** Couplers, as pairs of qubits. */
  readonly couplers?: readonly (readonly number[])[];
}

/** A processor, with D-Wave's numbering of its qubits. */
export class Topology extends Displayable {
  /** Takes its parts unchecked. Use {@link zephyr}, {@link pegasus}, {@link chimera} or {@link readTopology}. */
  constructor(
    readonly family: "zephyr" | "pegasus" | "chimera",
    readonly shape: readonly number[],
    readonly graph: Graph,
    readonly qubits: ReadonlySet<number>,
  ) {
    super();
  }

  /** The processor with some parts removed. A faulty qubit stays in `graph` with no edges, so numbers do not shift. */
  without(defects: Defects): Topology {
    const [action, n] = ["remove the defects", this.graph.nodeCount];
    checkOptions(action, defects, { qubits: is.list, couplers: is.list });
    const qubits = new Set(this.qubits);
    for (const q of defects.qubits ?? []) {
      checkValue(action, "a qubit", q, is.integer(0, n - 1));
      qubits.delete(q);
    }
    const cut = new Set((defects.couplers ?? []).flatMap((pair) => {
      if (pair?.length === 2 && this.graph.hasEdge(pair[0], pair[1])) {
        return [pair[0] * n + pair[1], pair[1] * n + pair[0]];
      }
      throw new IsinglassError(`Cannot ${action}: ${quote(pair)} is not a coupler`);
    }));
    const kept = [...this.graph.edges()].filter(([a, b]) => qubits.has(a) && qubits.has(b) && !cut.has(a * n + b));
    const [from, to] = [0, 1].map((end) => Int32Array.from(kept, (edge) => edge[end]));
    return new Topology(this.family, this.shape, new Graph(n, from, to, this.graph.layout), qubits);
  }

  /** The qubits, with absent ones crossed out and any chains in colour. */
  draw(chains: Chains = []): Figure {
    return drawing(this.view().title, 720, 720, () => {
      const positions = this.graph.layout.positions!;
      const scale = 690 / positions.reduce((a, b) => Math.max(a, b), 1);
      const at = (q: number): string => [0, 1].map((k) => (15 + scale * positions[2 * q + k]).toFixed(1)).join(" ");
      const dots = (qubits: Iterable<number>): string => [...qubits].map((q) => `M${at(q)}h0.1`).join("");
      const path = (d: string, color: string, width: number): string =>
        `<path d="${d}" stroke="${color}" stroke-width="${width}" stroke-linecap="round" fill="none"/>`;
      const absent = [...Array(this.graph.nodeCount).keys()].filter((q) => !this.qubits.has(q));
      const colored = chains.map((chain, v) => {
        const links = chain.flatMap((a) =>
          chain.filter((b) => a < b && this.graph.hasEdge(a, b)).map((b) => `M${at(a)}L${at(b)}`)
        );
        const color = PALETTE[v % PALETTE.length];
        return path(links.join(""), color, 1.5) + path(dots(chain), color, 5);
      });
      const crosses = absent.map((q) => `M${at(q)}m-3 -3l6 6m0 -6l-6 6`).join("");
      return path(dots(this.qubits), "#bbbbbb", 3) + colored.join("") + path(crosses, COLORS.red, 1.2);
    });
  }

  /** The processor. */
  override get figures(): Readonly<Record<string, Figure>> {
    return { processor: this.draw() };
  }

  /** Its family and counts. */
  protected override view(): View {
    const counts = `${plural(this.qubits.size, "qubit")}, ${plural(this.graph.edgeCount, "coupler")}`;
    return { title: `${this.family}(${this.shape.join(", ")}): ${counts}` };
  }
}
