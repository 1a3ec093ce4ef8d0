/** The standard normal distribution, and Student's t as far as error bars need it. */

/** P(Z > z), to about 14 digits, also far into the tail. */
export function normalTail(z: number): number {
  if (z < 0) return 1 - normalTail(-z);
  const density = Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI);
  if (z < 2) {
    // Φ(z) − ½ = φ(z)·(z + z³/3 + z⁵/(3·5) + …)
    let sum = 0;
    for (let term = z, k = 3; sum + term !== sum; term *= z * z / k, k += 2) sum += term;
    return 0.5 - density * sum;
  }
  // Laplace's continued fraction for Mills' ratio.
  let fraction = z;
  for (let k = 120; k >= 1; k--) fraction = z + k / fraction;
  return density / fraction;
}

/** The z with P(Z ≤ z) = p, for 0 < p < 1. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  // Abramowitz and Stegun 26.2.23 is good to 4.5e-4, and each of Halley's steps triples the digits.
  const t = Math.sqrt(-2 * Math.log(p));
  let z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  for (let step = 0; step < 2; step++) {
    const ratio = (normalTail(z) - p) * Math.sqrt(2 * Math.PI) * Math.exp(z * z / 2);
    z += ratio / (1 - z * ratio / 2);
  }
  return -z;
}

const Z_975 = 1.959963984540054;
const T_975 = [Infinity, 12.7062, 4.30265, 3.18245, 2.77645];

/**
 * t(0.975) / z(0.975). A standard error that rests on few degrees of freedom is widened by this, so that the usual
 * `value ± 1.96 × stderr` covers 95%.
 */
export function studentWidening(freedom: number): number {
  if (freedom < T_975.length) return T_975[Math.max(0, Math.floor(freedom))] / Z_975;
  // Abramowitz and Stegun 26.7.5.
  const z2 = Z_975 ** 2;
  const first = (z2 + 1) / 4;
  const second = ((5 * z2 + 16) * z2 + 3) / 96;
  const third = (((3 * z2 + 19) * z2 + 17) * z2 - 15) / 384;
  const fourth = ((((79 * z2 + 776) * z2 + 1482) * z2 - 1920) * z2 - 945) / 92160;
  return 1 + (first + (second + (third + fourth / freedom) / freedom) / freedom) / freedom;
}
