import { formatNumber } from "./wording.ts";

/** A number with its standard error. An exact number has a `stderr` of 0. */
export interface Estimate {
  /** The estimate. */
  readonly value: number;
  /** Its standard error: `value ± 1.96 × stderr` is a 95% interval. */
  readonly stderr: number;
}

/** Whether a result can be trusted. */
export interface Verdict {
  /** True when every check passed. */
  readonly ok: boolean;
  /** One entry for each failed check: what was seen, and what to do next. Empty when `ok`. */
  readonly reasons: readonly string[];
}

/** The verdict that passes unless there is a reason against it. */
export function verdictOf(reasons: readonly string[]): Verdict {
  return { ok: reasons.length === 0, reasons };
}

/** The verdict as a line of text. */
export function formatVerdict(verdict: Verdict): string {
  return verdict.ok ? "Reliable: every check passed." : `Not reliable: ${verdict.reasons.join(" ")}`;
}

/** `952.371 ± 0.021`: the error to two digits, and the value to the same place. */
export function formatEstimate({ value, stderr }: Estimate): string {
  if (stderr === 0 || !Number.isFinite(value)) return formatNumber(value, 10);
  if (!Number.isFinite(stderr)) return `${formatNumber(value, 6)} ± unknown`;
  const places = Math.max(0, 1 - Math.floor(Math.log10(stderr)));
  if (places > 9) return `${formatNumber(value, 12)} ± ${formatNumber(stderr, 2)}`;
  return `${value.toFixed(places)} ± ${stderr.toFixed(places)}`;
}
