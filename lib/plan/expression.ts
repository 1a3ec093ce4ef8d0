/** Functions of a factored state as they are written, before they become ordered diagrams. */

/** A state variable of a factored problem. */
export interface StateVariable {
  /** Its name. */
  readonly name: string;
  /** The labels of its values, in order. */
  readonly labels: readonly string[];
}

export type Operator = "+" | "-" | "*" | "/";

/** A constant, a test or arithmetic. Variable i is tested at level 2i, and its next value at level 2i + 1. */
export type Expression =
  | number
  | { readonly level: number; readonly branches: readonly Expression[] }
  | { readonly operator: Operator; readonly operands: readonly Expression[] };

/** Operations on diagrams recurse once for each level, so the count of variables is limited. */
export const MAX_VARIABLES = 500;
export const MAX_LABELS = 1024;
/** How far from 1 a row of probabilities may sum. Rows are then rescaled. */
export const ROW_TOLERANCE = 1e-5;

/** A distribution over the next value of a variable. */
export function distribution(variable: number, probabilities: ArrayLike<number>): Expression {
  return { level: 2 * variable + 1, branches: Array.from(probabilities) };
}

/** The transition in which a variable keeps its value. */
export function unchanged(variable: number, size: number): Expression {
  const row = (k: number): Expression => distribution(variable, Array.from({ length: size }, (_, j) => +(j === k)));
  return { level: 2 * variable, branches: Array.from({ length: size }, (_, k) => row(k)) };
}
