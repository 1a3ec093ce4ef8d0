// What is recorded of the targets in each round: validity, energy, counts of spin +1, and draws.
import { type Job, laneOf, LANES } from "./job.ts";
import { occupant } from "./swap.ts";
import { NOISE } from "./sweep.ts";

function stateAt(lane: usize, site: i32): u32 {
  return 1 - (<u32> load<u8>(lane + LANES * site) >> 7);
}

function isValid(job: Job, lane: usize): bool {
  for (let k = 0; k < job.forbiddenCount; k++) {
    const a = load<u32>(job.forbidden + 8 * k, 0);
    const b = load<u32>(job.forbidden + 8 * k, 4);
    if (stateAt(lane, a >> 1) == (a & 1) && stateAt(lane, b >> 1) == (b & 1)) return false;
  }
  return true;
}

/** Counts all 16 lanes of a group at once. `valid` has a byte of 0x80 for each lane that counts. */
function countGroup(job: Job, group: i32, valid: v128): void {
  const first = <usize> (group - job.firstGroup) * job.sites * LANES;
  let counts = job.counts + 2 * first;
  for (let at = job.states + first, end = at + job.sites * LANES; at < end; at += LANES, counts += 2 * LANES) {
    const up = v128.andnot(valid, v128.load(at));
    v128.store(counts, i16x8.add(v128.load(counts, 0), i16x8.shr_u(i16x8.extend_low_i8x16_u(up), 7)), 0);
    v128.store(counts, i16x8.add(v128.load(counts, 16), i16x8.shr_u(i16x8.extend_high_i8x16_u(up), 7)), 16);
  }
}

export function measureTargets(job: Job, round: i32): void {
  const sites = job.sites;
  const slot = load<i32>(job.slots + 4 * round);
  const validLanes = job.scratch + NOISE;
  for (let ladder = job.firstLadder; ladder < job.endLadder; ladder++) {
    const target = occupant(job, ladder, job.rungs - 1);
    const lane = laneOf(job, target);
    const valid = isValid(job, lane);
    store<f64>(job.trace + 8 * (round * job.ladders + ladder), valid ? load<f64>(job.energies + 8 * target) : NaN);
    if (slot >= 0) {
      const draw = job.draws + <usize> (slot * job.ladders + ladder) * sites;
      for (let site = 0; site < sites; site++) store<u8>(draw + site, <u8> stateAt(lane, site));
    }
    if (job.rungs == 1) {
      store<u8>(validLanes + ladder % LANES, valid ? 0x80 : 0);
      const groupIsDone = ladder % LANES == LANES - 1 || ladder == job.endLadder - 1;
      if (groupIsDone) countGroup(job, ladder / LANES, v128.load(validLanes));
    } else if (valid) {
      const counts = job.counts + 2 * <usize> (ladder - job.firstLadder) * sites;
      for (let site = 0; site < sites; site++) {
        store<u16>(counts + 2 * site, <u16> (load<u16>(counts + 2 * site) + stateAt(lane, site)));
      }
    }
  }
}
