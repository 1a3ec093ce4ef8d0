import { ok } from "node:assert";
import { IsinglassError } from "../../lib/core/errors.ts";

/** Asserts that two numbers, or two lists of numbers, differ by at most `tolerance`. */
export function assertClose(actual, expected, tolerance = 1e-12, what = "value") {
  if (typeof expected === "number") {
    const close = actual === expected || Math.abs(actual - expected) <= tolerance;
    return ok(close, `${what} is ${actual}, not ${expected} ± ${tolerance}`);
  }
  ok(actual.length === expected.length, `${what} has ${actual.length} entries, not ${expected.length}`);
  for (let i = 0; i < expected.length; i++) assertClose(actual[i], expected[i], tolerance, `${what}[${i}]`);
}

/** Asserts that an estimate is within some standard errors of the truth. */
export function assertCovers({ value, stderr }, truth, what = "estimate", errors = 4) {
  ok(Number.isFinite(stderr), `${what} has a standard error of ${stderr}`);
  assertClose(value, truth, errors * stderr + 1e-9, what);
}

/** For `throws` and `rejects`: matches the library's own error, with a message that fits the pattern. */
export function clearError(pattern: RegExp) {
  return (error) => {
    if (!(error instanceof IsinglassError)) throw error;
    ok(pattern.test(error.message), `"${error.message}" does not match ${pattern}`);
    return true;
  };
}
