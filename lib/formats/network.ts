/** What the formats of Bayesian networks share. Tables list the parents and then the child, the last fastest. */
import { IsinglassError } from "../core/errors.ts";
import { formatCount, formatNumber, plural, quote } from "../core/wording.ts";
import type { ModelData } from "../model/data.ts";
import { Draft } from "../model/draft.ts";
import { conditionalFactors } from "../model/network.ts";
import { checkLabels, type Label } from "../model/variables.ts";
import type { WriteContext } from "./format.ts";
import { weightTables } from "./losses.ts";
import { type Place, within } from "./place.ts";

/** How far from 1 the sum of a rounded row may be. */
const ROW_TOLERANCE = 0.02;

/** A table's numbers, or a function that makes them from the labels of its scope and its size. */
type Entries = ArrayLike<number> | ((labels: (readonly Label[])[], size: number) => ArrayLike<number>);

/** Collects the nodes and tables of a file, in any order. */
export class NetworkReader {
  readonly #draft = new Draft();
  readonly #places: Place[] = [];
  readonly #tables: (() => void)[] = [];

  node(place: Place, name: string, states: string[]): void {
    within(place, () => this.#draft.addVariables(name, "categorical", checkLabels(name, states)));
    this.#places.push(place);
  }

  /** Rows are kept as they were rounded, unless the format allows weights and they must be `scaled`. */
  table(place: Place, child: string, parents: string[], entries: Entries, scaled = false): void {
    const [draft, table] = [this.#draft, `the table of ${quote(child)}`];
    const add = (): void => {
      const scope = [...parents, child].map((name) => draft.variables.find(`add ${table}`, name));
      const size = draft.tableSize(`add ${table}`, scope);
      const labels = scope.map((v) => draft.variables.blockOf(v).labels);
      const values = typeof entries === "function" ? entries(labels, size) : entries;
      if (values.length !== size) {
        throw place(`${table} has ${plural(values.length, "entry", "entries")}, but needs ${formatCount(size)}`);
      }
      const [logs, states] = [Float64Array.from(values), labels[parents.length].length];
      for (let at = 0; at < size; at += states) {
        const row = logs.subarray(at, at + states);
        if (row.some((p) => p < 0)) throw place(`${table} has a negative entry`);
        const sum = row.reduce((a, b) => a + b);
        if (scaled ? !(sum > 0 && sum < Infinity) : Math.abs(sum - 1) > ROW_TOLERANCE) {
          throw place(`row ${at / states + 1} of ${table} sums to ${formatNumber(sum, 6)}, not 1`);
        }
        for (let k = 0; k < states; k++) row[k] = Math.log(scaled ? row[k] / sum : row[k]);
      }
      draft.addTableFactor(scope, logs, true);
    };
    this.#tables.push(() => within(place, add));
  }

  finish(file: string): ModelData {
    if (this.#places.length === 0) throw new IsinglassError(`Cannot read ${file}: it declares no variables`);
    for (const add of this.#tables) add();
    const data = this.#draft.finish();
    const bare = conditionalFactors(`read ${file}`, data).indexOf(-1);
    if (bare >= 0) throw this.#places[bare](`${quote(data.variables.nameOf(bare))} has no table`);
    return data;
  }
}

export function unsupported(place: Place, kind: string): IsinglassError {
  const diagram = /^(decision|utility|mau)$/i.test(kind) ? ": they belong to influence diagrams" : "";
  return place(`${quote(kind)} nodes are not supported${diagram}`);
}

/** A node as the writers need it. */
export interface NetworkNode {
  readonly name: string;
  readonly states: string[];
  readonly parents: NetworkNode[];
  readonly weights: Float64Array;
}

/** The nodes of a network, in the model's order. Throws for any other model. */
export function networkNodes(data: ModelData, context: WriteContext): NetworkNode[] {
  const factorOf = conditionalFactors(context.action, data);
  if (factorOf.includes(-1) || data.factors.count !== factorOf.length || factorOf.length === 0) {
    throw new IsinglassError(
      `Cannot ${context.action}: the format holds one conditional table for each variable and no other factor; ` +
        "use .json, .uai or .fg",
    );
  }
  if (data.variables.blocks.some(({ labels }) => labels.some((label) => typeof label === "number"))) {
    context.lose("numeric labels, which become text");
  }
  const tables = weightTables(data, context);
  const nodes = Array.from(factorOf, (f, v): NetworkNode => ({
    name: data.variables.nameOf(v),
    states: data.variables.blockOf(v).labels.map(String),
    parents: [],
    weights: tables[f].weights,
  }));
  factorOf.forEach((f, v) => nodes[v].parents.push(...tables[f].scope.slice(0, -1).map((parent) => nodes[parent])));
  return nodes;
}

export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** A name, in quotes only if it needs them. */
export function word(text: string): string {
  return /^[\w.+-]+$/.test(text) ? text : quoted(text);
}
