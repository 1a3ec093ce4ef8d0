/**
 * Givens rotations in float32. A batch is packed into lines: one line for each coordinate, of `quads` vectors that hold
 * four rows each. One dispatch does one round, so that no invocation loops for long. Every kernel sees the same
 * bindings and uses those it needs.
 */

/** Invocations in a workgroup. */
export const GROUP_SIZE = 64;
/** Workgroups in one row of a dispatch. */
export const GRID_WIDTH = 32_768;
/** The invocations that share the sum over a batch for one angle. */
export const SLICES = 4;

/** The kernels. `Step` is the layout of the words that each dispatch is given. */
export const GIVENS_WGSL: string = /* wgsl */ `
struct Step { n: u32, rows: u32, turn: u32, inverse: u32, start: u32, end: u32, rowStep: u32, innerStep: u32 }

@group(0) @binding(0) var<uniform> job: Step;
@group(0) @binding(1) var<storage, read_write> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read_write> extra: array<f32>;
@group(0) @binding(4) var<storage, read_write> turns: array<vec2f>;
@group(0) @binding(5) var<storage, read_write> lines: array<vec4f>;
@group(0) @binding(6) var<storage, read_write> gradients: array<vec4f>;

const SLICES = ${SLICES}u;

fn place(id: vec3u) -> u32 { return id.y * ${GRID_WIDTH * GROUP_SIZE}u + id.x; }
fn quads() -> u32 { return (job.rows + 3u) / 4u; }

// The coordinates of pair q of this round, by the circle method.
fn pairOf(q: u32) -> vec2u {
  let odd = job.n & 1u;
  let rounds = job.n + odd - 1u;
  // The phantom of an odd n sits at seat turn, or at the last seat in round 0, and its pair is skipped.
  let phantom = min(job.turn, rounds - job.turn);
  let seat = q + select(0u, odd, q >= phantom);
  let first = select(1u + (seat + rounds - 1u - job.turn) % rounds, 0u, seat == 0u);
  return vec2u(first, 1u + (2u * rounds - seat - 1u - job.turn) % rounds);
}

// WGSL lets its own sine and cosine be off by 2^-11, which would cost the orthogonality. These are Taylor series on
// a quarter turn, after taking off multiples of pi/2 in three parts.
fn cosineAndSine(angle: f32) -> vec2f {
  let quarters = round(angle * 0.63661977237);
  let rest = fma(quarters, -7.549789954e-8, fma(quarters, -4.837512969970703e-4, fma(quarters, -1.5703125, angle)));
  let x = clamp(rest, -0.8, 0.8);
  let z = x * x;
  let c = 1.0 - z * (1.0 / 2.0 - z * (1.0 / 24.0 - z * (1.0 / 720.0 - z * (1.0 / 40320.0 - z / 3628800.0))));
  let s = x - x * z * (1.0 / 6.0 - z * (1.0 / 120.0 - z * (1.0 / 5040.0 - z / 362880.0)));
  let quadrant = u32(quarters - 4.0 * floor(quarters / 4.0));
  let turned = select(vec2f(c, s), vec2f(-s, c), (quadrant & 1u) == 1u);
  return select(turned, -turned, quadrant >= 2u);
}

// One invocation for each angle in source. An angle that is not finite spoils the output instead of being hidden.
@compute @workgroup_size(${GROUP_SIZE}) fn prepare(@builtin(global_invocation_id) id: vec3u) {
  let k = place(id);
  if (k >= job.n * (job.n - 1u) / 2u) { return; }
  let angle = source[k];
  let finite = (bitcast<u32>(angle) & 0x7f800000u) != 0x7f800000u;
  turns[k] = select(vec2f(angle), cosineAndSine(angle), finite);
}

// One invocation for each vector of the lines.
@compute @workgroup_size(${GROUP_SIZE}) fn pack(@builtin(global_invocation_id) id: vec3u) {
  let i = place(id) / quads();
  let row = 4u * (place(id) % quads());
  if (i >= job.n) { return; }
  var quad = vec4f();
  for (var lane = 0u; lane < min(4u, job.rows - row); lane++) { quad[lane] = source[(row + lane) * job.n + i]; }
  lines[place(id)] = quad;
}

// One invocation for each entry of the result.
@compute @workgroup_size(${GROUP_SIZE}) fn unpack(@builtin(global_invocation_id) id: vec3u) {
  let row = place(id) / job.n;
  if (row >= job.rows) { return; }
  result[place(id)] = lines[(place(id) % job.n) * quads() + row / 4u][row % 4u];
}

// One invocation for each pair and vector.
@compute @workgroup_size(${GROUP_SIZE}) fn rotate(@builtin(global_invocation_id) id: vec3u) {
  let q = place(id) / quads();
  if (q >= job.n / 2u) { return; }
  let at = pairOf(q) * quads() + place(id) % quads();
  let turn = turns[job.turn * (job.n / 2u) + q];
  let s = select(turn.y, -turn.y, job.inverse == 1u);
  let a = lines[at.x];
  let b = lines[at.y];
  lines[at.x] = turn.x * a - s * b;
  lines[at.y] = s * a + turn.x * b;
}

// One invocation for each pair and slice of the batch. It leaves its share of the angle's gradient in one half of
// extra, and the next dispatch adds up the shares, so there is one more dispatch than there are rounds.
@compute @workgroup_size(${GROUP_SIZE}) fn pullBack(@builtin(global_invocation_id) id: vec3u) {
  let pairs = job.n / 2u;
  let q = place(id) / SLICES;
  let slice = place(id) % SLICES;
  if (q >= pairs) { return; }
  if (slice == 0u && job.turn > 0u) {
    let shares = (((job.turn - 1u) & 1u) * pairs + q) * SLICES;
    var total = 0.0;
    for (var k = 0u; k < SLICES; k++) { total += extra[shares + k]; }
    result[(job.turn - 1u) * pairs + q] = total;
  }
  if (job.turn == job.n + (job.n & 1u) - 1u) { return; }
  let starts = pairOf(q) * quads();
  let turn = turns[job.turn * pairs + q];
  var sum = vec4f();
  for (var quad = slice; quad < quads(); quad += SLICES) {
    let at = starts + quad;
    let a = lines[at.x];
    let b = lines[at.y];
    let u = gradients[at.x];
    let v = gradients[at.y];
    sum += a * v - b * u;
    lines[at.x] = turn.x * a + turn.y * b;
    lines[at.y] = turn.x * b - turn.y * a;
    gradients[at.x] = turn.x * u + turn.y * v;
    gradients[at.y] = turn.x * v - turn.y * u;
  }
  extra[((job.turn & 1u) * pairs + q) * SLICES + slice] = dot(sum, vec4f(1.0));
}

// One invocation for each entry of source times extra. It adds the terms from start to end of the inner sum.
@compute @workgroup_size(${GROUP_SIZE}) fn multiply(@builtin(global_invocation_id) id: vec3u) {
  let i = place(id) / job.n;
  let j = place(id) % job.n;
  if (i >= job.rows) { return; }
  var sum = 0.0;
  for (var k = job.start; k < job.end; k++) { sum += source[i * job.rowStep + k * job.innerStep] * extra[k * job.n + j]; }
  result[place(id)] += sum;
}`;
