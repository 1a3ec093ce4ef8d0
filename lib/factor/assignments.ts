import { checkOptions, checkValue, is } from "../core/options.ts";
import { advance } from "./walk.ts";

/** Options of {@link enumerateAssignments}. */
export interface EnumerateAssignmentsOptions {
  /** The variables to go through, by number. The default is all of them. */
  readonly variables?: readonly number[];
  /** A variable that keeps its slot, at 0, for the caller to set. It gains a slot if it is not among `variables`. */
  readonly skip?: number;
}

/** The joint states of some variables. It can be iterated any number of times. */
export interface Assignments extends Iterable<number[]> {
  /** The variable in each slot, ascending. */
  readonly variables: readonly number[];
  /** The slot of the skipped variable, or −1. */
  readonly skipped: number;
  /** How many assignments there are. With no variables there are none. */
  readonly size: number;
}

/** Goes through the joint states of variables with the given sizes. As in AI-Toolbox, the lowest changes fastest. */
export function enumerateAssignments(sizes: readonly number[], options: EnumerateAssignmentsOptions = {}): Assignments {
  const action = "enumerate the assignments";
  checkValue(action, "sizes", sizes, is.numbers);
  for (const size of sizes) checkValue(action, "a size", size, is.integer(1));
  const isVariable = is.integer(0, sizes.length - 1);
  checkOptions(action, options, { variables: is.numbers, skip: isVariable });
  const { variables: given = sizes.keys(), skip } = options;
  const variables = [...new Set([...given, ...skip === undefined ? [] : [skip]])].sort((a, b) => a - b);
  for (const v of variables) checkValue(action, "a variable", v, isVariable);
  const slotSizes = variables.map((v) => v === skip ? 1 : sizes[v]);
  const slots = [...variables.keys()].reverse();
  return {
    variables,
    skipped: variables.indexOf(skip ?? -1),
    size: variables.length === 0 ? 0 : slotSizes.reduce((a, b) => a * b),
    *[Symbol.iterator](): Iterator<number[]> {
      if (variables.length === 0) return;
      const states = variables.map(() => 0);
      do yield states.slice(); while (advance(states, slots, slotSizes));
    },
  };
}
