/** Turns users' names and labels into indices, and back. */
import { IsinglassError } from "../core/errors.ts";
import { check, checkValue, is } from "../core/options.ts";
import { isList, quote, quoteAll } from "../core/wording.ts";
import { MAX_LABELS, MAX_VARIABLES, type StateVariable } from "./expression.ts";

/** A state of a factored problem: the label of each variable. */
export type State = Readonly<Record<string, string>>;

export function indexIn(action: string, what: string, names: readonly string[], name: unknown): number {
  const index = names.indexOf(typeof name === "number" ? String(name) : name as string);
  if (index >= 0) return index;
  throw new IsinglassError(`Cannot ${action}: ${what} is ${quote(name)}, but must be one of ${quoteAll(names)}`);
}

/** Distinct names from a list of them, or "0", "1", … from their count. */
export function namesOf(action: string, what: string, given: readonly string[] | number, most: number): string[] {
  const distinct = check(
    `a list of 1 to ${most} different strings`,
    (list) =>
      Array.isArray(list) && is.strings.accepts(list) && is.integer(1, most).accepts(list.length) &&
      new Set(list).size === list.length,
  );
  checkValue(action, what, given, is.either(distinct, is.integer(1, most)));
  return typeof given === "number" ? Array.from({ length: given }, (_, i) => String(i)) : [...given];
}

/** A checked copy of a list of variables. */
export function checkVariables(action: string, variables: readonly StateVariable[]): StateVariable[] {
  checkValue(action, "the list of variables", variables, is.list);
  const names = namesOf(action, "the list of variables' names", variables.map((v) => v?.name), MAX_VARIABLES);
  return names.map((name, i) => ({
    name,
    labels: namesOf(action, `the list of labels of ${quote(name)}`, variables[i].labels, MAX_LABELS),
  }));
}

/** A state as the branch to take at each level. The levels of next values are left at 0. */
export function encodeState(action: string, variables: readonly StateVariable[], state: State): Int32Array {
  checkValue(action, "the state", state, is.object);
  const branches = new Int32Array(2 * variables.length);
  variables.forEach(({ name, labels }, i) => branches[2 * i] = indexIn(action, quote(name), labels, state[name]));
  return branches;
}

/** The state whose variable i has the value `index(i)`. */
export function decodeState(variables: readonly StateVariable[], index: (variable: number) => number): State {
  return Object.fromEntries(variables.map(({ name, labels }, i) => [name, labels[index(i)]]));
}

/** Probabilities in the order of the labels, or by label (the rest are 0), or the one label that is certain. */
export type Chances = readonly number[] | Readonly<Record<string, number>> | string;

/** A row of finite numbers, one for each label. */
export function chancesOf(action: string, labels: readonly string[], chances: Chances): number[] {
  const byLabel = typeof chances === "string" ? { [chances]: 1 } : chances;
  checkValue(action, "a row of probabilities", byLabel, is.either(is.list, is.object));
  const row: number[] = isList(byLabel) ? Array.from(byLabel as number[]) : labels.map(() => 0);
  if (!isList(byLabel)) {
    for (const [label, p] of Object.entries(byLabel)) row[indexIn(action, "a label", labels, label)] = p;
  }
  checkValue(action, "a row of probabilities", row, is.numbers);
  if (row.length === labels.length) return row;
  throw new IsinglassError(`Cannot ${action}: a row has ${row.length} probabilities, but needs ${labels.length}`);
}
