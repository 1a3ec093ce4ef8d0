/** The Bayesian Interchange Format. A `table` has the child slowest, and a row names its parents' states. */
import { quote, quoteAll } from "../core/wording.ts";
import type { Format } from "./format.ts";
import { networkNodes, NetworkReader, unsupported, word } from "./network.ts";
import type { Place } from "./place.ts";
import { Tokens } from "./tokens.ts";

const SYNTAX = /(\/\/[^\n]*|\/\*[^]*?(?:\*\/|$)|,)|"(?:[^"\\]|\\[^])*"|[{}();|"]|(?:(?!\/[/*])[^\s{}();|,"])+/;

function skipProperty(tokens: Tokens): void {
  tokens.expect("property");
  tokens.until(";", () => tokens.next('";"'));
}

function readVariable(tokens: Tokens, network: NetworkReader): void {
  const [name, place] = [tokens.name("a variable's name"), tokens.here];
  let states: string[] = [];
  tokens.expect("{");
  tokens.until("}", () => {
    if (!tokens.accept("type")) return skipProperty(tokens);
    const type = tokens.until("{", () => tokens.name("the type")).join("");
    const count = /^discrete\[(\d+)\]$/i.exec(type)?.[1];
    if (!count) throw unsupported(tokens.here, type);
    states = tokens.until("}", () => tokens.name("a state"));
    if (states.length !== Number(count)) {
      throw tokens.error(`${quote(name)} declares ${count} states, but lists ${states.length}`);
    }
    tokens.accept(";");
  });
  network.node(place, name, states);
}

function readProbability(tokens: Tokens, network: NetworkReader): void {
  tokens.expect("(");
  const [child, place] = [tokens.name("a variable"), tokens.here];
  tokens.accept("|");
  const parents = tokens.until(")", () => tokens.name("a parent"));
  const numbers = (): number[] => tokens.until(";", () => tokens.number("a probability"));
  const rows: { given: string[]; place: Place; values: number[] }[] = [];
  let table: number[] | undefined, fallback: number[] | undefined;
  tokens.expect("{");
  tokens.until("}", () => {
    if (!table && tokens.accept("table")) table = numbers();
    else if (!fallback && tokens.accept("default")) fallback = numbers();
    else if (!tokens.accept("(")) skipProperty(tokens);
    else rows.push({ given: tokens.until(")", () => tokens.name("a state")), place: tokens.here, values: numbers() });
  });
  network.table(place, child, parents, (labels, size) => {
    const states = labels[parents.length].length;
    if (table && rows.length > 0) throw place(`${quote(child)} has both a table and rows`);
    if (table) return table.map((_, i, all) => all[i % states * (size / states) + Math.floor(i / states)]);
    const listed = new Map<number, number[]>();
    for (const { given, place, values } of rows) {
      if (given.length !== parents.length || values.length !== states) {
        throw place(`a row of ${quote(child)} needs ${parents.length} parent states and ${states} probabilities`);
      }
      const row = given.reduce((row, label, k) => {
        const state = labels[k].indexOf(label);
        if (state < 0) throw place(`${quote(parents[k])} has no state ${quote(label)}, only ${quoteAll(labels[k])}`);
        return row * labels[k].length + state;
      }, 0);
      if (listed.has(row)) throw place(`the row (${quoteAll(given)}) is there twice`);
      listed.set(row, values);
    }
    if (fallback ? fallback.length !== states : listed.size * states < size) {
      throw place(`${quote(child)} lists ${listed.size} of ${size / states} rows, and no default of ${states} numbers`);
    }
    const entries = new Float64Array(size);
    for (let row = 0; row * states < size; row++) entries.set(listed.get(row) ?? fallback!, row * states);
    return entries;
  });
}

export const bif: Format = {
  extensions: ["bif"],
  recognizes: (head) => /^(network|variable)$/i.test(new Tokens(head, "", SYNTAX).peek() ?? ""),
  parse(text, { file }) {
    const [tokens, network] = [new Tokens(text, file, SYNTAX), new NetworkReader()];
    while (tokens.peek() !== undefined) {
      if (tokens.accept("variable")) readVariable(tokens, network);
      else if (tokens.accept("probability")) readProbability(tokens, network);
      else if (tokens.accept("network")) {
        tokens.until("{", () => tokens.next('"{"'));
        tokens.until("}", () => tokens.next('"}"'));
      } else throw tokens.error(`found ${quote(tokens.next("a block"))}, not network, variable or probability`);
    }
    return network.finish(file);
  },
  write(data, context) {
    const nodes = networkNodes(data, context);
    const lines = ["network unknown {\n}"];
    for (const { name, states } of nodes) {
      lines.push(
        `variable ${word(name)} {\n  type discrete [ ${states.length} ] { ${states.map(word).join(", ")} };\n}`,
      );
    }
    for (const { name, states, parents, weights } of nodes) {
      const given = parents.map((parent) => word(parent.name)).join(", ");
      lines.push(`probability ( ${word(name)}${given && ` | ${given}`} ) {`);
      const rows = parents.reduce<string[][]>(
        (rows, parent) => rows.flatMap((row) => parent.states.map((state) => [...row, word(state)])),
        [[]],
      );
      rows.forEach((row, i) => {
        const values = weights.subarray(i * states.length, (i + 1) * states.length).join(", ");
        lines.push(`  ${given ? `(${row.join(", ")})` : "table"} ${values};`);
      });
      lines.push("}");
    }
    return lines.join("\n");
  },
};
