import { type QuotientOptions, quotientSearch, readTopology } from "../../topology/mod.ts";
import { defineVerb, type Verb } from "../verb.ts";

/** D-Wave's names for the greedy passes. */
const ALIASES = new Map([["by_quotient_rail", "rail"], ["by_quotient_node", "node"], [
  "by_rail_then_node",
  "rail-then-node",
]]);

export const verb: Verb = defineVerb({
  summary: "Place a thinner Zephyr graph on a faulty processor",
  operands: ["TARGET.json"],
  flags: {
    tile: { type: "number", help: "the source's tile size; 2 by default" },
    search: { type: "string", value: "NAME", help: "local (the default), rail, node or rail-then-node" },
    yield: { type: "string", value: "edge|node", help: "what to keep as many of as possible; edges by default" },
  },
  async run([path], { tile = 2, search = "local", ...flags }, task) {
    const options = { ...task, ...flags, search: ALIASES.get(search) ?? search } as QuotientOptions;
    const result = await quotientSearch(tile, await readTopology(path), options);
    const placed = [...result.chains.entries()].filter(([, chain]) => chain.length > 0);
    return { result, json: () => ({ yield: result.yield, embedding: Object.fromEntries(placed) }) };
  },
});
