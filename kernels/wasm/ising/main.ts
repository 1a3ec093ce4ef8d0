// Gibbs sampling and parallel tempering of Ising models. The memory layout is in job.ts.
import type { Job } from "./job.ts";
import { measureTargets } from "./measure.ts";
import { swapLadder } from "./swap.ts";
import { storeConstants, sweepGroup } from "./sweep.ts";

export { fillUniform, startStreams } from "./random.ts";

/** Runs a batch of rounds for one thread's ladders. Unless `measure` is set, a round is its sweeps alone. */
export function advance(address: usize, rounds: i32, sweeps: i32, firstSweep: f64, parity: i32, measure: bool): void {
  const job = changetype<Job>(address);
  storeConstants(job.scratch);
  for (let round = 0; round < rounds; round++) {
    const sweep = <u64> firstSweep + <u64> round * sweeps;
    const scale = load<f64>(job.scales + 8 * round);
    for (let group = job.firstGroup; group < job.endGroup; group++) sweepGroup(job, group, scale, sweep, sweeps);
    if (!measure) continue;
    if (job.rungs > 1) {
      for (let ladder = job.firstLadder; ladder < job.endLadder; ladder++) {
        swapLadder(job, ladder, (parity + round) & 1, sweep);
      }
      if (job.firstLadder == 0) memory.copy(job.paths + 16 * round, job.rungOf, 4 * min(4, job.rungs));
    }
    measureTargets(job, round);
  }
}
