// One thread's share of a run: some whole ladders, in groups of 16 replicas. lib/sample/cpu.ts fills in these fields,
// in this order. Arrays "by replica" and "by ladder" cover the whole run and are shared, each thread writing its own part.

export const LANES: i32 = 16;

@unmanaged
export class Job {
  sites: i32;
  /** By site: the addresses of its first link, its first link to a later site and its links' end; its field as f32. */
  rows: usize;
  forbiddenCount: i32;
  /** Pairs of 2 × site + state. */
  forbidden: usize;
  seedLow: u32;
  seedHigh: u32;
  ladders: i32;
  rungs: i32;
  firstLadder: i32;
  endLadder: i32;
  firstGroup: i32;
  endGroup: i32;
  /** By group from the first, then site, then lane: a byte that is 0x80 for spin −1 and 0 for spin +1. */
  states: usize;
  /** u16 counts of spin +1. With one rung they lie as `states` does; with more, by ladder from the first, then site. */
  counts: usize;
  scratch: usize;
  /** f64 by rung. */
  betas: usize;
  /** By replica: u32 occupant of each rung, u32 rung, u32 phase, u32 restarts, u32 trips, f64 energy, and a Pair. */
  replicaAt: usize;
  rungOf: usize;
  phases: usize;
  restarts: usize;
  trips: usize;
  energies: usize;
  pairs: usize;
  /** By round of the batch: f64 factor on β, i32 draw slot or −1, f64 energy of each ladder's target, 4 u32 rungs. */
  scales: usize;
  slots: usize;
  trace: usize;
  paths: usize;
  /** By slot, ladder and site: a byte that is 0 or 1. */
  draws: usize;
}

/** The address of a replica's first site. Its next site is LANES bytes on. */
export function laneOf(job: Job, replica: i32): usize {
  return job.states + <usize> (replica / LANES - job.firstGroup) * job.sites * LANES + replica % LANES;
}
