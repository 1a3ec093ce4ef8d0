import { type QuotientOptions, quotientSearch, readTopology } from "../../topology/mod.ts";
import { defineVerb, type Verb } from "../verb.ts";

export const verb: Verb = defineVerb({
  summary: "place a thinner Zephyr graph on a faulty processor",
  operands: ["SOLVER"],
  flags: {
    tile: { type: "number", value: "N", help: "the source's tile size; 2 by default" },
    strategy: { type: "string", value: "NAME", help: "local (the default), rail, node or rail-then-node" },
  },
  async run([path], { tile = 2, strategy }, task) {
    const result = await quotientSearch(tile, await readTopology(path), { ...task, strategy } as QuotientOptions);
    const { maximum, startingYield, finalYield, chains } = result;
    return { result, json: () => ({ maximum, startingYield, finalYield, chains }) };
  },
});
