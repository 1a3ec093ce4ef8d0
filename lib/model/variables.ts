import { IsinglassError } from "../core/errors.ts";
import { formatCount, isList, quote, quoteAll } from "../core/wording.ts";
import type { Layout } from "../graph/graph.ts";
import type { NameBlock, Names } from "./names.ts";

/** The name of a state: text, or a number for spins, binary variables and states that were only counted. */
export type Label = string | number;

/** A spin is −1 or +1, a binary variable is 0 or 1, and a categorical one has any list of labels. */
export type VariableKind = "spin" | "binary" | "categorical";

/** The most variables in a model. */
export const MAX_VARIABLES = 2 ** 26;
/** The most states of one variable. */
export const MAX_STATES = 2 ** 16 - 1;

export const SPIN_LABELS: readonly Label[] = Object.freeze([-1, 1]);
export const BINARY_LABELS: readonly Label[] = Object.freeze([0, 1]);

/** One declaration of variables, which share their labels. */
export interface VariableBlock extends NameBlock {
  readonly kind: VariableKind;
  readonly labels: readonly Label[];
  readonly layout?: Layout;
}

/** A model's variables, numbered in order of declaration. */
export type Variables = Names<VariableBlock>;

const countedLabels = new Map<number, WeakRef<readonly Label[]>>();

/** A checked, frozen copy of a variable's labels. A count n gives the numbers 0 … n − 1. */
export function checkLabels(name: string, labelsOrCount: ArrayLike<Label> | number): readonly Label[] {
  const fail = (problem: string): never => {
    throw new IsinglassError(`Cannot add the variable ${quote(name)}: ${problem}`);
  };
  const count = isList(labelsOrCount) ? labelsOrCount.length : labelsOrCount;
  if (!Number.isInteger(count) || count < 1 || count > MAX_STATES) {
    fail(`it needs a list of 1 to ${formatCount(MAX_STATES)} labels, or their count, not ${quote(labelsOrCount)}`);
  }
  if (typeof labelsOrCount === "number") {
    const labels = countedLabels.get(count)?.deref() ?? Object.freeze(Array.from({ length: count }, (_, k) => k));
    countedLabels.set(count, new WeakRef(labels));
    return labels;
  }
  const labels = Array.from(labelsOrCount);
  const seen = new Set<string>();
  for (const label of labels) {
    if (typeof label !== "string" && !Number.isFinite(label)) fail(`${quote(label)} is not a string or a number`);
    if (seen.has(String(label))) fail(`the label ${quote(label)} is there twice`);
    seen.add(String(label));
  }
  return Object.freeze(labels);
}

/**
 * The state that has a label, or −1. Text such as `"+1"` matches a numeric label, because flags and object keys are
 * text. A number never matches a text label: it could be meant as an index.
 */
export function stateOf(labels: readonly Label[], label: unknown): number {
  const exact = labels.indexOf(label as Label);
  if (exact >= 0 || typeof label !== "string" || !/^[+-]?\d+(\.\d+)?(e[+-]\d+)?$/.test(label)) return exact;
  return labels.indexOf(Number(label));
}

/** The state of a variable that has a label. Throws `Cannot <verb> "rain" as "Yes": its states are …` if none has. */
export function findState(verb: string, variables: Variables, variable: number, label: unknown): number {
  const { labels } = variables.blockOf(variable);
  const state = stateOf(labels, label);
  if (state >= 0) return state;
  const name = quote(variables.nameOf(variable));
  throw new IsinglassError(`Cannot ${verb} ${name} as ${quote(label)}: its states are ${quoteAll(labels)}`);
}
