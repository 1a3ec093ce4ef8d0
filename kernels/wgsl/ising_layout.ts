/**
 * The memory of the Ising kernels.
 *
 * States are bits: word w of a site holds replicas 32w … 32w + 31, and a set bit is spin +1. Words are stored by w and
 * then by site, so neighbouring invocations read neighbouring words. Energies are summed as integers, which is exact in
 * any order, and held as a pair (high, low) worth (65536 × high + low) / energyScale. No invocation loops more than a
 * few thousand times: some adapters silently end loops at 65,535.
 */

/** The fields of the uniform `shape`, all u32 but the first. Those ending in At are offsets into `book`. */
export const SHAPE_FIELDS = [
  "energyScale",
  "seedLow",
  "seedHigh",
  "sites",
  "ladders",
  "rungs",
  "words",
  "tiles",
  "chunks",
  "segments",
  "forbiddenStart",
  "forbiddenCount",
  "betasAt",
  "replicaAt",
  "phasesAt",
  "energiesAt",
  "sinceSetAt",
  "tallyAt",
  "outputAt",
] as const;

/** The fields of the uniform `turn`, which changes with each dispatch. They are all u32 but the first. */
export const TURN_FIELDS = [
  "scale",
  "sweepLow",
  "sweepHigh",
  "first",
  "count",
  "firstTile",
  "tiles",
  "parity",
  "side",
  "round",
  "slot",
] as const;

/** Words in a replica's row of the tally. A stone is a peak energy (high, low) and a sum relative to it. */
export const TALLY = { rejection: 0, accepted: 1, forward: 2, backward: 5, restarts: 8, trips: 9, size: 10 } as const;
/** A round's output is the rungs of 4 replicas, then for each ladder its target's energy (high, low) and validity. */
export const OUTPUT = { paths: 4, perLadder: 3 } as const;
/** Counts are 16 planes of bits, so that one addition serves 32 ladders. */
export const COUNT_PLANES = 16;
/** Invocations in a workgroup. */
export const WORKGROUP = 64;
/** The most constraints that one invocation goes through. */
export const CHUNK = 256;
/** In `turn.slot`: this round's targets are not kept. */
export const NO_SLOT = 0xffffffff;

const struct = (name: string, fields: readonly string[]): string =>
  `struct ${name} { ${fields.map((field, i) => `${field}: ${i === 0 ? "f32" : "u32"}`).join(", ")} }`;

/** The declarations that every Ising kernel starts with. */
export const LAYOUT_WGSL: string = /* wgsl */ `
${struct("Shape", SHAPE_FIELDS)}
${struct("Turn", TURN_FIELDS)}

@group(0) @binding(0) var<uniform> turn: Turn;
@group(0) @binding(1) var<uniform> shape: Shape;
// By site: its first link, its first link to a later site, its links' end, and its field. A hub's row counts segments
// in place of links, and each segment has a row of its own after the sites'.
@group(0) @binding(2) var<storage, read> rows: array<vec4u>;
// A neighbour and a weight; then, from forbiddenStart, forbidden pairs of 2 × site + state.
@group(0) @binding(3) var<storage, read> links: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> states: array<u32>;
// By word, then quad of 4 replicas, then tile: the tile's share of −E. After those, the segments' sums, as f32 bits.
@group(0) @binding(5) var<storage, read_write> partials: array<vec4i>;
@group(0) @binding(6) var<storage, read_write> book: array<u32>;
// By plane or slot, then word of 32 ladders, then site.
@group(0) @binding(7) var<storage, read_write> counts: array<vec2u>;
@group(0) @binding(8) var<storage, read_write> draws: array<u32>;

fn floatAt(at: u32) -> f32 {
  return bitcast<f32>(book[at]);
}

fn replicaCount() -> u32 {
  return shape.ladders * shape.rungs;
}

fn key() -> vec4u {
  return vec4u(shape.seedLow, shape.seedHigh, 0u, 0u);
}
`;
