/** All marginals with evidence, tree building included, beside pyAgrum's LazyPropagation and pgmpy. */
import { gunzipSync } from "node:zlib";
import { drawForward, infer, type Label, type Model, readModel } from "../../mod.ts";
import { dataPath } from "../../tools/data.ts";
import { runPython } from "../../tools/python.ts";
import { printTable } from "../table.ts";

export const packages = ["pyagrum", "pgmpy"];

const NETWORKS = ["alarm", "hepar2", "win95pts", "andes", "pigs", "water", "pathfinder"];

interface Timing {
  seconds: number;
  marginals: Record<string, number[]>;
}

/** Observes every tenth variable, counting from the last, at its label in a seeded forward draw. */
async function prepare(
  name: string,
  folder: string,
): Promise<{ path: string; model: Model; evidence: Record<string, Label> }> {
  let path = dataPath("bn", "bif", `${name}.bif`);
  if (name === "pathfinder") {
    const bytes = gunzipSync(Deno.readFileSync(`${path}.gz`));
    Deno.writeFileSync(path = `${folder}/${name}.bif`, bytes);
  }
  const model = await readModel(path);
  const draw = (await drawForward(model, { draws: 1, seed: 1 })).at(0);
  const observed = model.variables.toReversed().filter((_, i) => i % 10 === 0);
  return { path, model, evidence: Object.fromEntries(observed.map((v) => [v, draw[v]])) };
}

export async function run(peers = ["pyagrum", "pgmpy"], networks = NETWORKS): Promise<void> {
  const folder = Deno.makeTempDirSync();
  try {
    const cases = await Promise.all(networks.map((name) => prepare(name, folder)));
    const ours: Timing[] = [];
    for (const { model, evidence } of cases) {
      const times: number[] = [];
      let found: Record<string, Record<Label, number>> = {};
      for (let repeat = 0; repeat < 7; repeat++) {
        const start = performance.now();
        found = (await infer(model.given(evidence), { method: "exact" })).marginals;
        times.push((performance.now() - start) / 1000);
      }
      const lists = model.variables.map((v) => [v, model.labels(v).map((label) => found[v][label])]);
      ours.push({ seconds: times.sort((a, b) => a - b)[3], marginals: Object.fromEntries(lists) });
    }
    for (const peer of peers) {
      const input = { peer, cases: cases.map(({ path, evidence }) => ({ path, evidence })) };
      const theirs = await runPython<Timing[]>(new URL("infer.py", import.meta.url), input);
      const ratios = theirs.map(({ seconds }, i) => seconds / ours[i].seconds);
      const rows = theirs.map(({ seconds, marginals }, i) => {
        const gaps = Object.entries(marginals).flatMap(([v, ps]) =>
          ps.map((p, k) => Math.abs(p - ours[i].marginals[v][k]))
        );
        return [networks[i], 1000 * ours[i].seconds, 1000 * seconds, ratios[i], Math.max(...gaps).toExponential(1)];
      });
      const mean = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
      const header = ["network", "Isinglass, ms", `${peer}, ms`, "speed-up", "largest difference"];
      printTable(header, [...rows, ["geometric mean", "", "", mean, ""]]);
    }
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
