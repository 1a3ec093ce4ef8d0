import { randomStream } from "../lib/core/random.ts";
import { quotientSearch, zephyr } from "../lib/topology/mod.ts";

const random = randomStream(1);
const target = zephyr(12).without({ qubits: [...Array(4800).keys()].filter(() => random.uniform() < 0.05) });
for (const tile of [1, 2, 3]) {
  Deno.bench(
    `Z(12, ${tile}) into Z(12, 4) with 5% of qubits faulty`,
    async () => void await quotientSearch(tile, target),
  );
}
