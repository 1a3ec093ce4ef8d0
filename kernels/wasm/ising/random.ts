// Four xoshiro128++ generators side by side, started by Threefry-4x32-20. See lib/core/random.ts.
// A generator's state is four vectors in memory.

function rotate(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits));
}

const ROTATIONS: usize = memory.data<u8>([10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20]);

/** Starts the streams at the counters (purpose, 4 × unit + lane, step), under the key (seed, 0, 0). */
export function startStreams(state: usize, seedLow: u32, seedHigh: u32, purpose: u32, unit: u32, step: u64): void {
  let k0 = i32x4.splat(seedLow);
  let k1 = i32x4.splat(seedHigh);
  let k2 = i32x4.splat(0);
  let k3 = k2;
  let k4 = i32x4.splat(0x1bd11bda ^ seedLow ^ seedHigh);
  let a = i32x4.add(i32x4.splat(purpose), k0);
  let b = i32x4.add(i32x4.add(i32x4.splat(4 * unit), i32x4(0, 1, 2, 3)), k1);
  let c = i32x4.splat(<u32> step);
  let d = i32x4.splat(<u32> (step >> 32));
  for (let round = 0; round < 20; round++) {
    a = i32x4.add(a, b);
    c = i32x4.add(c, d);
    const mixed = v128.xor(rotate(b, load<u8>(ROTATIONS + 2 * (round & 7))), a);
    b = v128.xor(rotate(d, load<u8>(ROTATIONS + 2 * (round & 7), 1)), c);
    d = mixed;
    if ((round & 3) != 3) continue;
    const spent = k0;
    k0 = k1;
    k1 = k2;
    k2 = k3;
    k3 = k4;
    k4 = spent;
    a = i32x4.add(a, k0);
    b = i32x4.add(b, k1);
    c = i32x4.add(c, k2);
    d = i32x4.add(d, i32x4.add(k3, i32x4.splat((round + 1) >> 2)));
  }
  v128.store(state, a, 0);
  v128.store(state, b, 16);
  v128.store(state, c, 32);
  v128.store(state, d, 48);
}

/** Writes `vectors` × 4 uniform numbers as f32. Each has 31 random bits, so that small ones are finely spaced. */
export function fillUniform(state: usize, out: usize, vectors: i32): void {
  let a = v128.load(state, 0);
  let b = v128.load(state, 16);
  let c = v128.load(state, 32);
  let d = v128.load(state, 48);
  const unit = f32x4.splat(1.0 / 2147483648.0);
  for (const end = out + 16 * vectors; out < end; out += 16) {
    const bits = i32x4.add(inline.always(rotate(i32x4.add(a, d), 7)), a);
    v128.store(out, f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 1)), unit));
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = inline.always(rotate(d, 11));
  }
  v128.store(state, a, 0);
  v128.store(state, b, 16);
  v128.store(state, c, 32);
  v128.store(state, d, 48);
}
