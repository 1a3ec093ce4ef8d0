/** dimod's COO text: lines `i j bias`, with a linear term where i = j. Repeats add up. */
import { quote } from "../core/wording.ts";
import { Draft } from "../model/draft.ts";
import { BINARY_LABELS, SPIN_LABELS } from "../model/variables.ts";
import { addOffset, biasesOf, numbersOf, offsetComment } from "./biases.ts";
import type { Format, ParseContext } from "./format.ts";
import { readTriple } from "./gset.ts";
import { readError } from "./text.ts";
import { Tokens } from "./tokens.ts";

const HEADER = /#[^\S\n]*vartype[^\S\n]*[=:][^\S\n]*(\S*)/gi;

function vartypeOf(text: string, { file, vartype }: ParseContext): "spin" | "binary" {
  for (const header of text.matchAll(HEADER)) {
    const fail = (problem: string): Error => readError(file, text.slice(0, header.index).split("\n").length, problem);
    const declared = header[1].toLowerCase();
    if (declared !== "spin" && declared !== "binary") throw fail(`vartype is ${quote(header[1])}, not SPIN or BINARY`);
    if (declared !== (vartype ??= declared)) throw fail(`vartype is ${header[1]}, but was given as ${quote(vartype)}`);
  }
  if (vartype) return vartype;
  throw readError(file, undefined, 'it has no line "# vartype=SPIN" or "# vartype=BINARY"; add one, or give vartype');
}

/** Biases are energies, with dimod's signs. Variables are named by their numbers, and ordered by them. */
export const coo: Format = {
  extensions: ["coo"],
  recognizes: (head) =>
    head.search(HEADER) >= 0 ||
    /^\d+[^\S\n]+\d+[^\S\n]+[-+.\d]\S*[^\S\n]*(\n|$)/.test(head.replace(/#.*/g, "").trimStart()),
  parse(text, context) {
    const kind = vartypeOf(text, context);
    const tokens = new Tokens(text, context.file);
    const terms = [];
    while (tokens.peek() !== undefined) terms.push(readTriple(tokens, "variable", 0, Number.MAX_SAFE_INTEGER));
    const draft = draftOfTerms(terms, kind);
    addOffset(draft, text, context.file);
    return draft.finish();
  },
  write(data, context) {
    const { spin, linear, pairs, offset } = biasesOf(data, context);
    const numbers = numbersOf(data, context);
    // dimod skips a number with an exponent, and says nothing.
    const plain = new Intl.NumberFormat("en", { useGrouping: false, maximumSignificantDigits: 17 });
    const terms = [...linear.map((bias, v) => [v, v, bias]), ...pairs];
    return [
      `# vartype=${spin ? "SPIN" : "BINARY"}`,
      ...offsetComment("#", offset, context),
      ...terms.map(([i, j, bias]) => `${numbers[i]} ${numbers[j]} ${plain.format(bias)}`),
    ].join("\n");
  },
};

/** The model of some energy terms. A term with i = j is linear. */
export function draftOfTerms(terms: readonly ReturnType<typeof readTriple>[], kind: "spin" | "binary"): Draft {
  const draft = new Draft();
  const places = new Map<number, number>();
  for (const label of Float64Array.from(new Set(terms.flatMap(({ i, j }) => [i, j]))).sort()) {
    places.set(label, draft.addVariables(String(label), kind, kind === "spin" ? SPIN_LABELS : BINARY_LABELS));
  }
  for (const { i, j, value } of terms) draft.addCoupling((i === j ? [i] : [i, j]).map((k) => places.get(k)!), -value);
  return draft;
}
