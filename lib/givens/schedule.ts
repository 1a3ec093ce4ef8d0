import { type Check, is } from "../core/options.ts";

/** The check of a layer's size. At the limit it has 8.4 million angles. */
export const isSize: Check = is.integer(2, 4096);

/** The number of angles: one for each pair of coordinates. */
export function angleCount(n: number): number {
  return n * (n - 1) / 2;
}

/** The number of rounds, each of ⌊n/2⌋ disjoint pairs. */
export function roundCount(n: number): number {
  return n + n % 2 - 1;
}

let latest: Uint16Array = new Uint16Array();

/** The coordinates i and j of each rotation in turn, by the circle method. The array is shared: do not write to it. */
export function pairsOf(n: number): Uint16Array {
  if (latest.length === 2 * angleCount(n)) return latest;
  const pairs = new Uint16Array(2 * angleCount(n));
  const rounds = roundCount(n);
  for (let round = 0, at = 0; round < rounds; round++) {
    const holder = (seat: number): number => seat === 0 ? 0 : 1 + (seat - 1 - round + rounds) % rounds;
    for (let seat = 0; 2 * seat < rounds; seat++) {
      const i = holder(seat);
      const j = holder(rounds - seat);
      if (i === n || j === n) continue;
      pairs[at++] = i;
      pairs[at++] = j;
    }
  }
  return latest = pairs;
}
