/** qbsolv's .qubo files: minimise Σ wᵢxᵢ + Σ wᵢⱼxᵢxⱼ over binary x. */
import { addOffset, biasesOf, numbersOf, offsetComment } from "./biases.ts";
import { draftOfTerms } from "./coo.ts";
import type { Format } from "./format.ts";
import { readTriple } from "./gset.ts";
import { Tokens } from "./tokens.ts";

const SYNTAX = /((?<![^\n])[^\S\n]*[cC][^\n]*)|\S+/;

export const qubo: Format = {
  extensions: ["qubo"],
  recognizes: (head) => /^p\s+qubo\s/m.test(head),
  parse(text, { file }) {
    const tokens = new Tokens(text, file, SYNTAX);
    for (const word of ["p", "qubo"]) tokens.expect(word);
    tokens.next("the topology");
    const [limit, nodes, couplers] = ["the node limit", "the number of nodes", "the number of couplers"]
      .map((what) => tokens.integer(what, 0, 2 ** 31));
    const terms = new Map<string, ReturnType<typeof readTriple>>();
    while (terms.size < nodes + couplers) {
      const term = readTriple(tokens, "node", 0, limit - 1);
      const key = `${Math.min(term.i, term.j)} ${Math.max(term.i, term.j)}`;
      if (terms.has(key)) throw tokens.error(`the term ${key} is there twice`);
      terms.set(key, term);
    }
    tokens.end("the terms that the header declares");
    const draft = draftOfTerms([...terms.values()], "binary");
    addOffset(draft, text, file);
    return draft.finish();
  },
  write(data, context) {
    const { linear, pairs, offset } = biasesOf(data, context, false);
    const [numbers, couplers] = [numbersOf(data, context), pairs.filter(([, , bias]) => bias !== 0)];
    return [
      ...offsetComment("c", offset, context),
      `p qubo 0 ${(numbers.at(-1) ?? -1) + 1} ${linear.length} ${couplers.length}`,
      ...[...linear.map((bias, v) => [v, v, bias]), ...couplers].map(([i, j, bias]) =>
        `${numbers[i]} ${numbers[j]} ${bias}`
      ),
    ].join("\n");
  },
};
