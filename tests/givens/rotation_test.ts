import { deepStrictEqual, notDeepStrictEqual, ok, rejects, strictEqual, throws } from "node:assert";
import fc from "fast-check";
import { randomStream } from "../../lib/core/random.ts";
import { GivensRotation } from "../../lib/givens/mod.ts";
import { pairsOf } from "../../lib/givens/schedule.ts";
import { assertClose, clearError } from "../support/assert.ts";
import { testBackends } from "../support/needs.ts";

function normals(length, seed) {
  const random = randomStream(seed, 1);
  return Float64Array.from({ length }, () => random.normal());
}
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);

/** The pairs, by moving players round a table. */
function naivePairs(n) {
  const seats = [...Array(n + n % 2).keys()];
  const pairs = [];
  for (let round = 1; round < seats.length; round++) {
    for (let p = 0; p < seats.length / 2; p++) pairs.push([seats[p], seats.at(-1 - p)]);
    seats.splice(1, 0, seats.pop());
  }
  return pairs.filter((pair) => !pair.includes(n));
}

/** The product of the rotations, taken from the left. */
function naiveMatrix(n, angles) {
  const u = Float64Array.from({ length: n * n }, (_, at) => at % (n + 1) === 0 ? 1 : 0);
  naivePairs(n).forEach(([i, j], k) => {
    const c = Math.cos(angles[k]), s = Math.sin(angles[k]);
    for (let row = 0; row < n * n; row += n) {
      const a = u[row + i], b = u[row + j];
      u[row + i] = c * a + s * b;
      u[row + j] = c * b - s * a;
    }
  });
  return u;
}

function times(n, u, x, transposed = false) {
  return x.map((_, at) => {
    const i = at % n;
    let sum = 0;
    for (let j = 0; j < n; j++) sum += u[transposed ? j * n + i : i * n + j] * x[at - i + j];
    return sum;
  });
}

Deno.test("pairs come in the order of the circle method", () => {
  const expected = ["01", "120201", "031202310123", "14230412034202310134", "051423045312034251023145012534"];
  expected.forEach((digits, k) => strictEqual(pairsOf(k + 2).join(""), digits));
});

const WORKED = [{
  g: [1, -1, 2],
  u: "0.936293364 -0.289629478 -0.198669331 0.275095847 0.956425086 -0.097843395 0.218350663 0.036957014 0.975170327",
  y: [-0.238973584, 1.894415834, 3.217775672],
  angles: [7.006607340, -3.511991164, -3.367938222],
  input: [1.097898843, -1.172140536, 1.849514719],
}, {
  g: [1, -1, 2, -2],
  u: "0.852836812 -0.421606810 -0.294605231 0.090137829 0.381254384 0.820342199 0.058853684 0.422161126 " +
    "0.341902214 0.021730056 0.816440096 -0.464818513 -0.102065388 -0.385764410 0.493122268 0.773045215",
  y: [-0.513641186, 3.887144336, 0.975408560, 3.697953459],
  angles: [-2.670671088, 8.749697231, -0.452435584, 6.192547799, -3.145995341, -9.595959222],
  input: [1.359517632, -0.426960077, 0.293176740, -2.807750755],
}];

testBackends("the worked examples come out", async (backend) => {
  const tolerance = backend === "reference" ? 1e-9 : 5e-6;
  for (const { g, u, y, angles, input } of WORKED) {
    const layer = new GivensRotation(g.length, { bias: false, angles: angles.map((_, k) => (k + 1) / 10), backend });
    const x = g.map((_, i) => i + 1);
    assertClose(await layer.matrix(), u.split(" ").map(Number), tolerance);
    assertClose(await layer.forward(x), y, tolerance);
    const gradients = await layer.backward(x, g);
    assertClose(gradients.angles, angles, tolerance);
    assertClose(gradients.input, input, tolerance);
    strictEqual(gradients.bias, undefined);
  }
});

testBackends("small and large batches match a naive product and finite differences", async (backend) => {
  const tolerance = backend === "reference" ? 1e-11 : 3e-5;
  for (const n of [2, 3, 4, 5, 6, 7, 8, 9, 10, 63, 64, 257]) {
    const layer = new GivensRotation(n, { seed: n, backend });
    layer.bias = normals(n, 1);
    const u = naiveMatrix(n, layer.angles);
    assertClose(await layer.matrix(), u, tolerance, `U at n = ${n}`);
    // Every angle of a small layer is moved alone; those of a large one move together, in random directions.
    const directions = n <= 10
      ? Array.from(layer.angles, (_, k) => layer.angles.map((_, l) => Number(k === l)))
      : [1, 2].map((seed) => normals(layer.angles.length, seed).map((x) => x / n));
    const slopes = directions.map((direction) => {
      const [up, down] = [1e-5, -1e-5].map((h) => naiveMatrix(n, layer.angles.map((a, k) => a + h * direction[k])));
      return up.map((entry, at) => (entry - down[at]) / 2e-5);
    });
    for (const count of n < 257 ? [1, 5, 37, 4 * n + 1] : [37]) {
      const [x, g] = [normals(count * n, 2), normals(count * n, 3)];
      const y = times(n, u, x).map((value, at) => value + layer.bias[at % n]);
      assertClose(await layer.forward(x), y, tolerance, `y at n = ${n}`);
      assertClose(await layer.inverse(y), x, tolerance, `x at n = ${n}`);
      const { angles, bias, input } = await layer.backward(x, g);
      assertClose(input, times(n, u, g, true), tolerance);
      assertClose(bias, layer.bias.map((_, i) => dot(g, g.map((_, at) => Number(at % n === i)))), tolerance);
      const differences = slopes.map((slope) => dot(g, times(n, slope, x)));
      const allowed = Math.max(1e-7, tolerance) * Math.sqrt(count);
      assertClose(directions.map((direction) => dot(direction, angles)), differences, allowed, `slopes at n = ${n}`);
    }
  }
});

testBackends("at n = 1024 the matrix is orthogonal and the passes match float64", async (backend) => {
  const n = 1024;
  const [layer, exact] = [backend, "reference"].map((backend) => new GivensRotation(n, { seed: 1, backend }));
  const u = await layer.matrix();
  const columns = Array.from({ length: n }, (_, j) => Float64Array.from({ length: n }, (_, i) => u[i * n + j]));
  let worst = 0;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const a = columns[i], b = columns[j];
      let sum = i === j ? -1 : 0;
      for (let k = 0; k < n; k++) sum += a[k] * b[k];
      worst = Math.max(worst, Math.abs(sum));
    }
  }
  assertClose(worst, 0, 1e-4);
  const [x, g] = [normals(3 * n, 1), normals(3 * n, 2)];
  const y = await exact.forward(x);
  assertClose(times(n, u, x), y, 1e-4);
  assertClose(await layer.forward(x), y, 1e-4);
  assertClose((await layer.backward(x, g)).angles, (await exact.backward(x, g)).angles, 2e-4);
}, { backends: ["cpu", "webgpu"] });

testBackends("a batch longer than an adapter's loop limit is summed whole", async (backend) => {
  const count = 70_001;
  const layer = new GivensRotation(2, { angles: [0], backend });
  const repeat = (row) => Float32Array.from({ length: 2 * count }, (_, at) => row[at % 2]);
  assertClose((await layer.backward(repeat([1, 0]), repeat([0, 1]))).angles, [count], 0);
});

testBackends("a call sees the angles as they were when it was made, however large", async (backend) => {
  const layer = new GivensRotation(2, { angles: [1], backend });
  const first = layer.forward([1, 0]);
  layer.angles[0] = 123456.789;
  assertClose(await layer.forward([1, 0]), [Math.cos(123456.789), Math.sin(123456.789)], 1e-6);
  assertClose(await first, [Math.cos(1), Math.sin(1)], 1e-6);
});

Deno.test("any rotation keeps lengths, and its inverse undoes it", async () => {
  const cases = [fc.integer({ min: 2, max: 20 }), fc.integer({ min: 1, max: 99 }), fc.nat()];
  const property = fc.asyncProperty(...cases, async (n, count, seed) => {
    const [layer, x] = [new GivensRotation(n, { seed }), normals(n * count, seed)];
    const y = await layer.forward(x);
    assertClose(dot(y, y) / dot(x, x), 1, 1e-5);
    assertClose(await layer.inverse(y), x, 1e-5);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

Deno.test("the reported seed repeats the angles", () => {
  const layer = new GivensRotation(5);
  deepStrictEqual(new GivensRotation(5, { seed: layer.seed }).angles, layer.angles);
  notDeepStrictEqual(new GivensRotation(5, { seed: layer.seed + 1 }).angles, layer.angles);
});

Deno.test("wrong sizes and values that are not finite are clear errors", async () => {
  for (const n of [1, 2.5, "3", 4097]) throws(() => new GivensRotation(n), clearError(/n is .* from 2 to 4,096/));
  throws(() => new GivensRotation(3, { bias: 1 }), clearError(/bias is 1/));
  throws(() => new GivensRotation(3, { angles: [1] }), clearError(/angles has 1 value, but needs 3/));
  throws(() => new GivensRotation(3, { angles: [1, NaN, 2] }), clearError(/angles\[1\] is NaN/));
  const layer = new GivensRotation(2, { angles: [0.7] });
  await rejects(layer.forward([1, 2, 3]), clearError(/3 values, but must be one or more rows of 2/));
  await rejects(layer.forward([[1, 2], [3, 4]]), clearError(/x\[0\] is/));
  await rejects(layer.backward([1, 2], [1, 2, 3, 4]), clearError(/gradY has 4 values, but needs 2/));
  await rejects(layer.forward([1e300, 1]), clearError(/without overflow/));
  layer.angles[0] = Infinity;
  await rejects(layer.matrix(), clearError(/angles\[0\] is Infinity/));
});

Deno.test("a layer draws its matrix and its orthogonality error", async () => {
  const layer = new GivensRotation(9, { seed: 1 });
  ok(String(layer).includes("Givens rotation of 9 coordinates"));
  const error = Number((await layer.figures.orthogonality.toSvg()).match(/Largest magnitude ([\d.e-]+)/)[1]);
  ok(error > 0 && error < 1e-6);
  strictEqual((await layer.toHtml()).match(/<img/g).length, 2);
});
