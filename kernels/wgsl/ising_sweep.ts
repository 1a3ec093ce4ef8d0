/**
 * Heat-bath sweeps. One invocation updates a tile, a few sites of one colour, for the 32 replicas of one word. When a
 * site is updated the earlier sites already have their final states, so s × (field + links to earlier sites) sums to
 * −E with no second pass. See ising_layout.ts for the memory.
 */
import { LAYOUT_WGSL, WORKGROUP } from "./ising_layout.ts";
import { RANDOM_WGSL } from "./random.ts";

/** A statement for each quad of 4 replicas. Arrays indexed in a loop would be moved out of registers. */
function eachQuad(statement: (q: number) => string): string {
  return Array.from({ length: 8 }, (_, q) => statement(q)).join("\n      ");
}

const ADD_LINK = `let link = links[at];
      let spins = states[word * shape.sites + link.x];
      ${eachQuad((q) => `sum${q} += signed(vec4f(bitcast<f32>(link.y)), spins, ${q}u);`)}`;

const ADD_SEGMENT = eachQuad((q) => `sum${q} += bitcast<vec4f>(partials[segmentPlace(word, ${q}u, at)]);`);

function sweepKernel(name: string, add: string): string {
  return /* wgsl */ `
@compute @workgroup_size(${WORKGROUP})
fn ${name}(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
  let word = group.y;
  if (id.x >= turn.tiles) { return; }
  ${eachQuad((q) => `let rate${q} = ratesOf(word, ${q}u);\n      var energy${q} = vec4i(0);`)}
  for (var site = turn.first + id.x; site < turn.first + turn.count; site += turn.tiles) {
    let row = rows[site];
    ${eachQuad((q) => `var sum${q} = vec4f(bitcast<f32>(row.w));`)}
    for (var at = row.x; at < row.y; at++) {
      ${add}
    }
    ${eachQuad((q) => `let early${q} = sum${q};`)}
    for (var at = row.y; at < row.z; at++) {
      ${add}
    }
    generator = threefry(vec4u(site, word, turn.sweepLow, turn.sweepHigh), key());
    var drawn = 0u;
    ${eachQuad((q) => `drawn |= drawQuad(sum${q}, rate${q}, ${q}u);`)}
    ${eachQuad((q) => `energy${q} += vec4i(round(signed(early${q}, drawn, ${q}u) * shape.energyScale));`)}
    states[word * shape.sites + site] = drawn;
  }
  ${eachQuad((q) => `partials[(word * 8u + ${q}u) * shape.tiles + turn.firstTile + id.x] = energy${q};`)}
}`;
}

/** The entry points `sweep`, and for hubs `sumSegments` followed by `sweepHubs`. */
export const SWEEP_WGSL: string = /* wgsl */ `
${LAYOUT_WGSL}
${RANDOM_WGSL}

fn bitsOf(quad: u32) -> vec4u {
  return vec4u(1u, 2u, 4u, 8u) << vec4u(4u * quad);
}

// Four values, each times its replica's spin.
fn signed(values: vec4f, spins: u32, quad: u32) -> vec4f {
  return select(-values, values, (vec4u(spins) & bitsOf(quad)) != vec4u(0u));
}

// 2β / ln 2 for four replicas. The book starts with each replica's β.
fn ratesOf(word: u32, quad: u32) -> vec4f {
  let at = 32u * word + 4u * quad;
  return vec4f(floatAt(at), floatAt(at + 1u), floatAt(at + 2u), floatAt(at + 3u)) * (turn.scale * 2.88539008);
}

// A spin goes against its field with probability odds / (1 + odds), which keeps rare flips accurate both ways.
fn drawQuad(field: vec4f, rate: vec4f, quad: u32) -> u32 {
  let odds = exp2(-min(abs(field) * rate, vec4f(100.0)));
  let noise = vec4f(nextUniform(), nextUniform(), nextUniform(), nextUniform());
  let against = noise * odds + noise <= odds;
  let bits = select(vec4u(0u), bitsOf(quad), (field >= vec4f(0.0)) != against);
  return bits.x | bits.y | bits.z | bits.w;
}

fn segmentPlace(word: u32, quad: u32, segment: u32) -> u32 {
  return shape.words * 8u * shape.tiles + (word * 8u + quad) * shape.segments + segment;
}

// One invocation sums one segment of a hub's links, for one word.
@compute @workgroup_size(${WORKGROUP})
fn sumSegments(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
  let word = group.y;
  if (id.x >= turn.count) { return; }
  let row = rows[shape.sites + turn.first + id.x];
  ${eachQuad((q) => `var sum${q} = vec4f(0.0);`)}
  for (var at = row.x; at < row.y; at++) {
      ${ADD_LINK}
  }
  ${eachQuad((q) => `partials[segmentPlace(word, ${q}u, turn.first + id.x)] = bitcast<vec4i>(sum${q});`)}
}
${sweepKernel("sweep", ADD_LINK)}
${sweepKernel("sweepHubs", ADD_SEGMENT)}
`;
