/** Gset MaxCut graphs: the counts of vertices and edges, then `i j w` for each edge, with vertices from 1. */
import { formatCount, plural, quote } from "../core/wording.ts";
import { Draft } from "../model/draft.ts";
import { SPIN_LABELS } from "../model/variables.ts";
import type { Format } from "./format.ts";
import { parseDecimal } from "./text.ts";
import { Tokens } from "./tokens.ts";

/** A header alone can declare this many, and each has a name to store. */
const MAX_VERTICES = 2 ** 22;

/** The model is E = Σ w·sᵢ·sⱼ, so that a cut is (Σ w − E) / 2. */
export const gset: Format = {
  extensions: ["gset", "rudy", "mc"],
  recognizes: (head) => /^\d+[^\S\n]+\d+([^\S\n]+[a-z]\S*)?[^\S\n]*(\n|$)/i.test(head.replace(/#.*/g, "").trimStart()),
  parse(text, { file }) {
    const tokens = new Tokens(text, file);
    const vertices = tokens.integer("the number of vertices", 0, MAX_VERTICES);
    const edges = tokens.integer("the number of edges", 0, 2 ** 31);
    // Copies in circulation have a stray word after the counts.
    while (!tokens.atLineEnd) {
      const word = tokens.next("the header");
      if (!Number.isNaN(parseDecimal(word))) throw tokens.error(`the header has ${quote(word)} after its two counts`);
    }
    const draft = new Draft();
    for (let v = 1; v <= vertices; v++) draft.addVariables(String(v), "spin", SPIN_LABELS);
    for (let e = 0; e < edges; e++) {
      if (tokens.peek() === undefined) {
        throw tokens.error(`the file ends after ${plural(e, "edge")}, but its header says ${formatCount(edges)}`);
      }
      const { i, j, value } = readTriple(tokens, "vertex", 1, vertices);
      draft.addCoupling([i - 1, j - 1], -value);
    }
    tokens.end(`the ${plural(edges, "edge")} that the header declares`);
    return draft.finish();
  },
};

/** Takes one line `i j value`. `noun` says in messages what i and j are. */
export function readTriple(
  tokens: Tokens,
  noun: string,
  least: number,
  most: number,
): { i: number; j: number; value: number } {
  const expectEnd = (end: boolean): void => {
    if (tokens.atLineEnd !== end) {
      throw tokens.error(`the line has ${end ? "more" : "fewer"} than the 3 fields "i j value"`);
    }
  };
  const i = tokens.integer(`the first ${noun}`, least, most);
  expectEnd(false);
  const j = tokens.integer(`the second ${noun}`, least, most);
  expectEnd(false);
  const value = tokens.number("the weight");
  expectEnd(true);
  return { i, j, value };
}
