/** Updates a second at a fixed β beside dwave-samplers. Our time is a whole call of `sample`, statistics included. */
import { readModel, sample } from "../../mod.ts";
import { dataPath } from "../../tools/data.ts";
import { runPython } from "../../tools/python.ts";
import { printTable } from "../table.ts";

export const packages: readonly string[] = ["dwave-samplers"];

const CHAINS = 32;
const PEER_UPDATES = 6e7;
const SECONDS = 3;
/** Each β is near its graph's freezing point. */
const WORK = [["G81", 1, "cpu"], ["G22", 0.25, "cpu"], ["G1", 0.15, "cpu"], ["G81", 1, "webgpu"]] as const;

export async function run(): Promise<void> {
  const rows = [];
  for (const [name, beta, backend] of WORK) {
    const path = dataPath("gset", `${name}.txt`);
    const model = await readModel(path);
    const request = { path, beta, chains: CHAINS, sweeps: Math.round(PEER_UPDATES / CHAINS / model.variableCount) };
    const peer = await runPython<{ rate: number; energy: number; version: string }>(
      new URL("sampling.py", import.meta.url),
      request,
    );
    const options = { method: "gibbs", chains: CHAINS, beta, backend, seed: 1 } as const;
    await sample(model, { ...options, sweeps: 20 }); // Compiles the kernels.
    const ours = await sample(model, { ...options, seconds: SECONDS });
    const rate = ours.updates / ours.seconds;
    rows.push([
      name,
      beta,
      backend,
      rate / 1e6,
      peer.rate / 1e6,
      rate / peer.rate,
      Math.round(ours.energy.value),
      Math.round(peer.energy),
      peer.version,
    ]);
  }
  printTable(
    ["graph", "β", "back end", "ours, M/s", "peer, M/s", "ratio", "our energy", "peer's energy", "peer"],
    rows,
  );
}
