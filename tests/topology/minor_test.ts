import { deepStrictEqual, ok, rejects } from "node:assert";
import { fromIsing, graph } from "../../mod.ts";
import { Draws } from "../../lib/model/draws.ts";
import { dataOf } from "../../lib/model/model.ts";
import { chimera, embedModel, findEmbedding, interactionGraph } from "../../lib/topology/mod.ts";
import { assertClose, clearError } from "../support/assert.ts";
import { enumerate } from "../support/enumerate.ts";

const clique = (n) => [...Array(n).keys()].flatMap((i) => [...Array(i).keys()].map((j) => [j, i]));

Deno.test("states with whole chains keep their energies", async () => {
  const source = fromIsing({ h: [.5, -1, 0, 2], J: clique(4).map(([i, j]) => [i, j, i - j / 3]), offset: 3 });
  const embedding = await findEmbedding(interactionGraph(source), chimera(1), { seed: 1 });
  const { model, unembed } = embedModel(source, embedding);
  const { states, energies } = enumerate(model);
  const { draws, chainBreakFractions } = unembed(
    new Draws(dataOf(model), Uint8Array.from(states.flat()), states.length),
  );
  const whole = [...states.keys()].filter((i) => chainBreakFractions[i] === 0);
  ok(states.length > 16);
  deepStrictEqual(whole.length, 16);
  for (const i of whole) assertClose(source.energy(draws.at(i)), energies[i], 1e-9);
});

Deno.test("an impossible embedding is an error", () =>
  rejects(findEmbedding(graph(clique(6)), chimera(1), { seed: 1, seconds: 0.1 }), clearError(/none was found/)));
