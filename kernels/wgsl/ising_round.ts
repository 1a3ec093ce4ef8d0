/** What follows the sweeps: energies, swaps, statistics and the ladder update. See ising_layout.ts for the memory. */
import { CHUNK, LAYOUT_WGSL, NO_SLOT, OUTPUT, TALLY, WORKGROUP } from "./ising_layout.ts";
import { RANDOM_WGSL } from "./random.ts";

const ENERGIES = /* wgsl */ `
fn pairAt(at: u32) -> vec2i {
  return bitcast<vec2i>(vec2u(book[at], book[at + 1u]));
}

fn storePair(at: u32, energy: vec2i) {
  book[at] = bitcast<u32>(energy.x + (energy.y >> 16u));
  book[at + 1u] = bitcast<u32>(energy.y & 0xffff);
}

fn energyPlace(chunk: u32, replica: u32) -> u32 {
  return shape.energiesAt + 2u * (chunk * 32u * shape.words + replica);
}

// The subtraction is exact, so a small difference of large energies keeps its digits.
fn difference(a: vec2i, b: vec2i) -> f32 {
  return (f32(a.x - b.x) * 65536.0 + f32(a.y - b.y)) / shape.energyScale;
}

// One invocation sums one chunk of tiles for one quad of replicas.
@compute @workgroup_size(${WORKGROUP})
fn sumTiles(@builtin(global_invocation_id) id: vec3u) {
  let chunk = id.x % shape.chunks;
  let quad = 8u * id.y + id.x / shape.chunks;
  if (id.x >= 8u * shape.chunks) { return; }
  var high = vec4i(0);
  var low = vec4i(0);
  for (var tile = chunk; tile < shape.tiles; tile += shape.chunks) {
    let part = -partials[quad * shape.tiles + tile];
    high += part >> vec4u(16u);
    low += part & vec4i(0xffff);
  }
  storePair(energyPlace(chunk, 4u * quad), vec2i(high.x, low.x));
  storePair(energyPlace(chunk, 4u * quad + 1u), vec2i(high.y, low.y));
  storePair(energyPlace(chunk, 4u * quad + 2u), vec2i(high.z, low.z));
  storePair(energyPlace(chunk, 4u * quad + 3u), vec2i(high.w, low.w));
}

// One invocation adds one replica's chunks into its first.
@compute @workgroup_size(${WORKGROUP})
fn sumChunks(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= replicaCount()) { return; }
  var energy = vec2i(0);
  for (var chunk = 0u; chunk < shape.chunks; chunk++) {
    energy += pairAt(energyPlace(chunk, id.x));
  }
  storePair(energyPlace(0u, id.x), energy);
}`;

const SWAPS = /* wgsl */ `
const RISING = 1u;
const FALLING = 2u;
const SWAP_STREAM = 0xffffffffu;

// There are two tables of occupants. A round's swaps read the one on turn.side, and write the other.
fn occupant(side: u32, ladder: u32, rung: u32) -> u32 {
  return ladder * shape.rungs + book[shape.replicaAt + side * replicaCount() + ladder * shape.rungs + rung];
}

fn energyOn(ladder: u32, rung: u32) -> vec2i {
  return pairAt(energyPlace(0u, occupant(turn.side, ladder, rung)));
}

fn gapOf(pair: u32) -> f32 {
  return floatAt(shape.betasAt + pair + 1u) - floatAt(shape.betasAt + pair);
}

fn acceptance(ladder: u32, pair: u32) -> f32 {
  return exp(clamp(gapOf(pair) * difference(energyOn(ladder, pair + 1u), energyOn(ladder, pair)), -80.0, 0.0));
}

// Both rungs of a pair work this out, and get the same answer.
fn swaps(ladder: u32, pair: u32) -> bool {
  let bits = threefry(vec4u(SWAP_STREAM - pair, ladder, turn.sweepLow, turn.sweepHigh), key()).x;
  let probability = acceptance(ladder, pair);
  return probability >= 1.0 || uniformOf(bits) < probability;
}

fn addFloat(at: u32, value: f32) {
  book[at] = bitcast<u32>(floatAt(at) + value);
}

// Keeps Σ exp(rate × (energy − peak)), where the peak is the energy of the largest term, so that nothing overflows.
fn addStone(at: u32, energy: vec2i, rate: f32) {
  let sum = floatAt(at + 2u);
  let rise = rate * difference(energy, pairAt(at));
  let term = exp(-min(abs(rise), 80.0));
  if (sum == 0.0 || rise > 0.0) {
    storePair(at, energy);
    book[at + 2u] = bitcast<u32>(sum * term + 1.0);
  } else {
    book[at + 2u] = bitcast<u32>(sum + term);
  }
}

fn outputPlace() -> u32 {
  return shape.outputAt + turn.round * (${OUTPUT.paths}u + ${OUTPUT.perLadder}u * shape.ladders);
}

fn targetPlace(ladder: u32) -> u32 {
  return outputPlace() + ${OUTPUT.paths}u + ${OUTPUT.perLadder}u * ladder;
}

fn trackTrip(replica: u32, rung: u32) {
  let phase = book[shape.phasesAt + replica];
  let tally = shape.tallyAt + ${TALLY.size}u * replica;
  if (rung == 0u) {
    book[tally + ${TALLY.trips}u] += u32(phase == FALLING);
    book[shape.phasesAt + replica] = RISING;
  } else if (rung == shape.rungs - 1u && phase == RISING) {
    book[tally + ${TALLY.restarts}u] += 1u;
    book[shape.phasesAt + replica] = FALLING;
  }
}

// One invocation finds the next occupant of one rung, and tallies the pair above that rung.
@compute @workgroup_size(${WORKGROUP})
fn swap(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= replicaCount()) { return; }
  let ladder = id.x / shape.rungs;
  let rung = id.x % shape.rungs;
  let isTarget = rung == shape.rungs - 1u;
  let looksUp = rung % 2u == turn.parity;
  var source = rung;
  if (select(rung > 0u, !isTarget, looksUp) && swaps(ladder, select(rung - 1u, rung, looksUp))) {
    source = select(rung - 1u, rung + 1u, looksUp);
  }
  let replica = occupant(turn.side, ladder, source);
  book[shape.replicaAt + (1u - turn.side) * replicaCount() + id.x] = replica - ladder * shape.rungs;
  book[replica] = book[shape.betasAt + rung];
  trackTrip(replica, rung);
  if (ladder == 0u && replica < ${OUTPUT.paths}u) { book[outputPlace() + replica] = rung; }
  if (isTarget) {
    storePair(targetPlace(ladder), energyOn(ladder, source));
    book[targetPlace(ladder) + 2u] = 1u;
    return;
  }
  let tally = shape.tallyAt + ${TALLY.size}u * id.x;
  let rejection = 1.0 - acceptance(ladder, rung);
  addFloat(tally + ${TALLY.rejection}u, rejection);
  addFloat(shape.sinceSetAt + id.x, rejection);
  book[tally + ${TALLY.accepted}u] += u32(source > rung);
  addStone(tally + ${TALLY.forward}u, energyOn(ladder, rung), -0.5 * gapOf(rung));
  addStone(tally + ${TALLY.backward}u, energyOn(ladder, rung + 1u), 0.5 * gapOf(rung));
}`;

const STATISTICS = /* wgsl */ `
fn targetState(ladder: u32, site: u32) -> u32 {
  let replica = occupant(1u - turn.side, ladder, shape.rungs - 1u);
  return (states[(replica / 32u) * shape.sites + site] >> (replica % 32u)) & 1u;
}

// One invocation tests one ladder's target against one chunk of the constraints.
@compute @workgroup_size(${WORKGROUP})
fn validate(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= shape.ladders) { return; }
  for (var k = id.y * ${CHUNK}u; k < min(shape.forbiddenCount, (id.y + 1u) * ${CHUNK}u); k++) {
    let pair = links[shape.forbiddenStart + k];
    if (targetState(id.x, pair.x / 2u) == pair.x % 2u && targetState(id.x, pair.y / 2u) == pair.y % 2u) {
      book[targetPlace(id.x) + 2u] = 0u;
    }
  }
}

fn keep(word: u32, site: u32, bits: u32) {
  if (turn.slot != ${NO_SLOT}u) {
    draws[(turn.slot * ((shape.ladders + 31u) / 32u) + word) * shape.sites + site] = bits;
  }
}

// Adds 32 bits to 32 counts. Plane k holds a sum and a waiting word, both worth 2^k. A word that arrives at a plane waits
// there until the next one does; the three are then added, and the carry moves up. So the nth round touches one plane
// more than n has trailing zeros, which is turn.count, and is two on average.
fn tally(word: u32, site: u32, bits: u32) {
  var carry = bits;
  var plane = 0u;
  loop {
    let at = (plane * ((shape.ladders + 31u) / 32u) + word) * shape.sites + site;
    let before = counts[at];
    plane++;
    let last = plane == turn.count;
    let both = before.y ^ carry;
    counts[at] = select(vec2u(before.x ^ both, 0u), vec2u(before.x, carry), last);
    carry = (before.y & carry) | (before.x & both);
    continuing { break if last; }
  }
}

// One invocation counts, and perhaps keeps, one site of the targets of 32 ladders.
@compute @workgroup_size(${WORKGROUP})
fn measure(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= shape.sites) { return; }
  var bits = 0u;
  var valid = 0u;
  for (var k = 0u; k < min(32u, shape.ladders - 32u * id.y); k++) {
    bits |= targetState(32u * id.y + k, id.x) << k;
    valid |= book[targetPlace(32u * id.y + k) + 2u] << k;
  }
  keep(id.y, id.x, bits);
  tally(id.y, id.x, bits & valid);
}

// The same for plain Gibbs with no constraints, where a word of states is a word of valid targets.
@compute @workgroup_size(${WORKGROUP})
fn measureAll(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= shape.sites) { return; }
  let bits = states[id.y * shape.sites + id.x];
  keep(id.y, id.x, bits);
  tally(id.y, id.x, bits);
}`;

const LADDER = /* wgsl */ `
// One invocation finds one pair's rejection rate over all ladders, leaves it in the first ladder's place, and adds
// turn.scale, the least rejection. turn.count is the number of rounds.
@compute @workgroup_size(${WORKGROUP})
fn poolRejection(@builtin(global_invocation_id) id: vec3u) {
  if (id.x + 1u >= shape.rungs) { return; }
  var sum = 0.0;
  for (var ladder = 0u; ladder < shape.ladders; ladder++) {
    sum += floatAt(shape.sinceSetAt + ladder * shape.rungs + id.x);
  }
  book[shape.sinceSetAt + id.x] = bitcast<u32>(sum / (f32(turn.count) * f32(shape.ladders)) + turn.scale);
}

fn stepOf(pair: u32) -> f32 {
  return floatAt(shape.sinceSetAt + pair);
}

fn slopeAt(rung: u32) -> f32 {
  let below = max(rung, 1u) - 1u;
  let above = min(rung, shape.rungs - 2u);
  let before = gapOf(below) / stepOf(below);
  let after = gapOf(above) / stepOf(above);
  return 2.0 * before * (after / max(before + after, 1e-37));
}

// One invocation places one rung, as respaceLadder in lib/sample/ladder.ts does, and writes it after the old ladder.
@compute @workgroup_size(${WORKGROUP})
fn retune(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= shape.rungs) { return; }
  let last = shape.rungs - 1u;
  var total = 0.0;
  for (var pair = 0u; pair < last; pair++) { total += stepOf(pair); }
  var rest = total * f32(id.x) / f32(last);
  var pair = 0u;
  while (pair + 1u < last && stepOf(pair) < rest) {
    rest -= stepOf(pair);
    pair++;
  }
  let t = min(1.0, rest / stepOf(pair));
  let bend = stepOf(pair) * t * (1.0 - t) * ((1.0 - t) * slopeAt(pair) - t * slopeAt(pair + 1u));
  let beta = floatAt(shape.betasAt + pair) + gapOf(pair) * t * t * (3.0 - 2.0 * t) + bend;
  book[shape.betasAt + shape.rungs + id.x] = bitcast<u32>(select(beta, floatAt(shape.betasAt + last), id.x == last));
}

// One invocation gives the occupant of one rung its β.
@compute @workgroup_size(${WORKGROUP})
fn assignBetas(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= replicaCount()) { return; }
  book[occupant(turn.side, id.x / shape.rungs, id.x % shape.rungs)] = book[shape.betasAt + id.x % shape.rungs];
}`;

/** Every entry point but the sweeps. */
export const ROUND_WGSL: string = [LAYOUT_WGSL, RANDOM_WGSL, ENERGIES, SWAPS, STATISTICS, LADDER].join("\n");
