/** What dimod's and qbsolv's formats share: a model as linear and quadratic biases. */
import { quote } from "../core/wording.ts";
import type { ModelData } from "../model/data.ts";
import type { Draft } from "../model/draft.ts";
import { Model } from "../model/model.ts";
import { toIsing, toQubo } from "../model/quadratic.ts";
import type { WriteContext } from "./format.ts";
import { loseArcs } from "./losses.ts";
import { placeAt } from "./place.ts";
import { parseDecimal } from "./text.ts";

export interface Biases {
  readonly spin: boolean;
  readonly linear: number[];
  /** `[i, j, bias]` with i < j, each pair once. */
  readonly pairs: number[][];
  readonly offset: number;
}

/** A model's biases by variable number: over spins if it has only spins and the format has them, else over 0 and 1. */
export function biasesOf(data: ModelData, context: WriteContext, spinsAllowed = true): Biases {
  const [model, { variables }] = [new Model(data).withoutEvidence(), data];
  const spin = spinsAllowed && variables.blocks.every(({ kind }) => kind === "spin");
  if (!spin && variables.blocks.some(({ kind }) => kind !== "binary")) context.lose("labels, which become 0 and 1");
  loseArcs(data, context);
  const problem = spin ? toIsing(model) : toQubo(model);
  const linear = model.variables.map((name) => "h" in problem ? problem.h[name] : 0);
  const pairs = new Map<number, number[]>();
  for (const [a, b, bias] of "J" in problem ? problem.J : problem.Q) {
    const [i, j] = [variables.indexOf(a), variables.indexOf(b)].sort((x, y) => x - y);
    const key = i * variables.count + j;
    if (i === j) linear[i] += bias;
    else pairs.set(key, [i, j, bias + (pairs.get(key)?.[2] ?? 0)]);
  }
  return { spin, linear, pairs: [...pairs.values()], offset: problem.offset };
}

/** The variables' numbers in a file: their names if those are ascending numbers, and otherwise their places. */
export function numbersOf({ variables }: ModelData, { lose }: WriteContext): number[] {
  const numbers = variables.all().map((name) => /^(0|[1-9]\d{0,8})$/.test(name) ? Number(name) : NaN);
  if (numbers.every((number, v) => number > (numbers[v - 1] ?? -1))) return numbers;
  lose("the names of variables, which become 0, 1, … in order");
  return [...numbers.keys()];
}

/** COO and .qubo files have no offset, so it travels in a comment that starts with `mark`. */
export function offsetComment(mark: "#" | "c", offset: number, { lose }: WriteContext): string[] {
  if (offset === 0) return [];
  lose(`for other programs, the offset of ${offset}, which is in a comment`);
  return [`${mark} offset=${offset}`];
}

/** Adds the offset in a file's comment, if there is one. */
export function addOffset(draft: Draft, text: string, file: string): void {
  const comment = /^[#c] offset=(\S+)/m.exec(text);
  if (!comment) return;
  const offset = parseDecimal(comment[1]);
  if (Number.isNaN(offset)) {
    throw placeAt(text, file, comment.index)(`the offset is ${quote(comment[1])}, not a number`);
  }
  draft.addCoupling([], -offset);
}
