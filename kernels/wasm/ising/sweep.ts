// One heat-bath sweep of a group of 16 replicas, which also finds their energies.
//
// A site's 16 states are one vector of bytes. Shifting it left by 24, 16, 8 or 0 bits puts four of them on the sign bits
// of four f32 lanes, so "quad" q holds the replicas q, q + 4, q + 8 and q + 12. A link is a byte offset into the group's
// states and an f32 weight. When a site is updated, the earlier sites already have their final states, so summing
// s × (field + links to earlier sites) gives the energy after the sweep with no second pass and no drift.
import { type Job, LANES } from "./job.ts";
import { fillUniform, startStreams } from "./random.ts";

const SWEEP_STREAM: u32 = 0;
/** Sites between two additions of the f32 energies to the f64 ones. */
const BLOCK: i32 = 32;
/** The most bytes of links that are summed in f32. */
const HUB_BYTES: usize = 256 * 8;

// Places in the scratch memory. Those of 64 bytes hold an f32 for each replica, by quad; those of 128, an f64.
export const GENERATOR: usize = 0;
const RATES: usize = 64;
const EARLY: usize = 128;
const LATE: usize = 192;
const BLOCK_ENERGY: usize = 256;
const ENERGY: usize = 320;
const HUB_SUM: usize = 448;
const CONSTANTS: usize = 576;
export const NOISE: usize = 1024;

/** Where a replica's number lies among 16 that are stored by quad. */
function slotOf(lane: i32): i32 {
  return 4 * (lane & 3) + (lane >> 2);
}

/** V8 rebuilds a vector constant at every use, which is slower than a load. */
export function storeConstants(scratch: usize): void {
  const at = scratch + CONSTANTS;
  v128.store(at, i32x4.splat(0x80000000), 0);
  v128.store(at, f32x4.splat(-100), 16);
  v128.store(at, f32x4.splat(12582912), 32); // 1.5 × 2²³: adding it rounds to a whole number.
  // The Taylor series of 2ˣ, which is good to 2e-7 for |x| ≤ ½.
  let term: f64 = 1;
  for (let k = 0; k <= 6; k++) {
    v128.store(at + 16 * k, f32x4.splat(<f32> term), 48);
    term *= Math.LN2 / (k + 1);
  }
}

/** 2ˣ for x ≤ 0. */
function exp2(x: v128, constants: usize): v128 {
  x = f32x4.pmax(v128.load(constants, 16), x);
  const shifted = f32x4.add(x, v128.load(constants, 32));
  const rest = f32x4.sub(x, f32x4.sub(shifted, v128.load(constants, 32)));
  // Estrin's scheme: the sweep is bound by the length of this chain of operations, not by their number.
  const square = f32x4.mul(rest, rest);
  const low = f32x4.add(f32x4.mul(rest, v128.load(constants, 64)), v128.load(constants, 48));
  const middle = f32x4.add(f32x4.mul(rest, v128.load(constants, 96)), v128.load(constants, 80));
  let high = f32x4.add(f32x4.mul(rest, v128.load(constants, 128)), v128.load(constants, 112));
  high = f32x4.add(high, f32x4.mul(square, v128.load(constants, 144)));
  const power = f32x4.add(f32x4.add(low, f32x4.mul(square, middle)), f32x4.mul(f32x4.mul(square, square), high));
  return i32x4.add(power, i32x4.shl(shifted, 23));
}

/** Stores base + Σ weight × spin over some links, for the four quads. */
function sumLinks(states: usize, link: usize, end: usize, base: v128, sign: v128, out: usize): void {
  let sum0 = base;
  let sum1 = base;
  let sum2 = base;
  let sum3 = base;
  for (; link < end; link += 8) {
    const spins = v128.load(states + load<u32>(link));
    const weight = v128.load32_splat(link, 4);
    sum0 = f32x4.add(sum0, v128.xor(weight, i32x4.shl(spins, 24)));
    sum1 = f32x4.add(sum1, v128.xor(weight, v128.and(i32x4.shl(spins, 16), sign)));
    sum2 = f32x4.add(sum2, v128.xor(weight, v128.and(i32x4.shl(spins, 8), sign)));
    sum3 = f32x4.add(sum3, v128.xor(weight, v128.and(spins, sign)));
  }
  v128.store(out, sum0, 0);
  v128.store(out, sum1, 16);
  v128.store(out, sum2, 32);
  v128.store(out, sum3, 48);
}

function addToTotals(totals: usize, parts: usize): void {
  for (let half: usize = 0; half < 8; half++) {
    const part = f64x2.promote_low_f32x4(v128.load64_zero(parts + 8 * half));
    v128.store(totals + 16 * half, f64x2.add(v128.load(totals + 16 * half), part));
  }
}

/** As sumLinks, carrying the total in f64: a long sum of equal weights rounds the same way at every step. */
function sumHubLinks(states: usize, link: usize, end: usize, base: f32, scratch: usize, out: usize): void {
  memory.fill(scratch + HUB_SUM, 0, 128);
  for (; link < end; link += HUB_BYTES) {
    sumLinks(states, link, min(end, link + HUB_BYTES), f32x4.splat(0), v128.load(scratch, CONSTANTS), out);
    addToTotals(scratch + HUB_SUM, out);
  }
  for (let slot = 0; slot < LANES; slot++) {
    store<f32>(out + 4 * slot, <f32> (load<f64>(scratch + 8 * slot, HUB_SUM) + base));
  }
}

/** Draws four spins, adds their share of −E, and returns them as sign bits. `quad` is the scratch memory + 16 × q. */
function drawQuad(quad: usize, noise: usize, constants: usize, sign: v128): v128 {
  const early = v128.load(quad, EARLY);
  const field = f32x4.add(early, v128.load(quad, LATE));
  // Against the field with probability odds / (1 + odds), which keeps rare flips accurate in both directions.
  const odds = inline.always(exp2(f32x4.mul(v128.or(field, sign), v128.load(quad, RATES)), constants));
  const uniform = v128.load(noise);
  const against = f32x4.le(f32x4.add(f32x4.mul(uniform, odds), uniform), odds);
  const spins = v128.and(v128.xor(field, against), sign);
  v128.store(quad, f32x4.add(v128.load(quad, BLOCK_ENERGY), v128.xor(early, spins)), BLOCK_ENERGY);
  return spins;
}

function sweepBlock(states: usize, rows: usize, first: i32, end: i32, scratch: usize): void {
  const constants = scratch + CONSTANTS;
  const sign = v128.load(constants);
  let noise = scratch + NOISE;
  for (let site = first; site < end; site++, noise += 64) {
    const row = rows + 16 * site;
    const begin = <usize> load<u32>(row, 0);
    const split = <usize> load<u32>(row, 4);
    const finish = <usize> load<u32>(row, 8);
    if (finish - begin <= HUB_BYTES) {
      inline.always(sumLinks(states, begin, split, v128.load32_splat(row, 12), sign, scratch + EARLY));
      inline.always(sumLinks(states, split, finish, f32x4.splat(0), sign, scratch + LATE));
    } else {
      sumHubLinks(states, begin, split, load<f32>(row, 12), scratch, scratch + EARLY);
      sumHubLinks(states, split, finish, 0, scratch, scratch + LATE);
    }
    let spins = i32x4.shr_u(inline.always(drawQuad(scratch, noise, constants, sign)), 24);
    spins = v128.or(spins, i32x4.shr_u(inline.always(drawQuad(scratch + 16, noise + 16, constants, sign)), 16));
    spins = v128.or(spins, i32x4.shr_u(inline.always(drawQuad(scratch + 32, noise + 32, constants, sign)), 8));
    spins = v128.or(spins, inline.always(drawQuad(scratch + 48, noise + 48, constants, sign)));
    v128.store(states + LANES * site, spins);
  }
}

/** Sweeps a group `sweeps` times with every β scaled. Lanes of other threads' ladders run at β = 0, and are ignored. */
export function sweepGroup(job: Job, group: i32, scale: f64, firstSweep: u64, sweeps: i32): void {
  const scratch = job.scratch;
  const states = job.states + <usize> (group - job.firstGroup) * job.sites * LANES;
  const first = max(job.firstLadder * job.rungs, group * LANES);
  const end = min(job.endLadder * job.rungs, (group + 1) * LANES);
  memory.fill(scratch + RATES, 0, 64);
  for (let replica = first; replica < end; replica++) {
    const beta = scale * load<f64>(job.betas + 8 * load<u32>(job.rungOf + 4 * replica));
    store<f32>(scratch + 4 * slotOf(replica % LANES), <f32> (2 * Math.LOG2E * beta), RATES);
  }
  for (let sweep = 0; sweep < sweeps; sweep++) {
    startStreams(scratch + GENERATOR, job.seedLow, job.seedHigh, SWEEP_STREAM, group, firstSweep + sweep);
    memory.fill(scratch + ENERGY, 0, 128);
    for (let site = 0; site < job.sites; site += BLOCK) {
      const count = min(BLOCK, job.sites - site);
      fillUniform(scratch + GENERATOR, scratch + NOISE, 4 * count);
      for (let quad: usize = 0; quad < 64; quad += 16) v128.store(scratch + quad, f32x4.splat(0), BLOCK_ENERGY);
      sweepBlock(states, job.rows, site, site + count, scratch);
      addToTotals(scratch + ENERGY, scratch + BLOCK_ENERGY);
    }
  }
  for (let replica = first; replica < end; replica++) {
    store<f64>(job.energies + 8 * replica, -load<f64>(scratch + 8 * slotOf(replica % LANES), ENERGY));
  }
}
