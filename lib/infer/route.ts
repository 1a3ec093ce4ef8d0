/** Chooses between exact inference and the alternatives. */
import { IsinglassError } from "../core/errors.ts";
import { type Checks, is } from "../core/options.ts";
import type { Task } from "../core/task.ts";
import { formatBytes, formatSeconds } from "../core/wording.ts";
import { propagationChecks, type PropagationOptions } from "./belief_propagation.ts";
import type { CliqueTree } from "./cliques.ts";
import { DEFAULT_MEMORY, describePrice, drive, exactChecks, type ExactOptions, peakBytes, tooLarge } from "./exact.ts";

/** The options that {@link infer} and {@link mostProbable} share. */
export interface RouteOptions extends ExactOptions, PropagationOptions {
  /** For the random methods. The default is a fresh seed, which the result reports. */
  readonly seed?: number;
}

export const routeChecks: Checks<RouteOptions> = { ...exactChecks, ...propagationChecks, seed: is.seed };

/** A cautious pace for exact inference, to tell whether it fits a time limit. */
const BYTES_PER_SECOND = 1.5e8;
/** The share of a time limit that planning may take when there is another method to turn to. */
const PLANNING_SHARE = 0.4;

/** Refuses the options of belief propagation under any other method, where they would do nothing. */
export function refuseStrayOptions(action: string, method: string, options: RouteOptions): void {
  const stray = Object.entries(options)
    .find(([name, value]) => value !== undefined && name !== "seconds" && name in propagationChecks);
  if (stray && method !== "bp") throw new IsinglassError(`Cannot ${action}: ${stray[0]} needs method "bp"`);
}

/** The seconds that are left for sampling, if there is a limit. */
export function secondsLeft({ seconds }: RouteOptions, task: Task): number | undefined {
  return seconds && Math.max(seconds - task.seconds, seconds / 10);
}

/** Plans the exact route and says whether to take it, and why. If it is `required` and cannot be taken, throws. */
export async function priceExact(
  plan: Generator<void, CliqueTree[] | undefined>,
  required: boolean,
  { maxMemory = DEFAULT_MEMORY, seconds = Infinity }: RouteOptions,
  task: Task,
): Promise<{ trees?: CliqueTree[]; reason: string }> {
  const planning = required ? seconds : PLANNING_SHARE * seconds;
  const trees = await drive(plan, task, "planning", planning);
  const bytes = trees?.reduce((sum, tree) => sum + tree.bytes, 0) ?? 0;
  const late = trees ? bytes / BYTES_PER_SECOND > seconds : task.seconds > planning;
  const fits = peakBytes(trees) <= maxMemory;
  const limit = `maxMemory (${formatBytes(maxMemory)})`;
  if (fits && !late) return { trees, reason: `Exact, because ${describePrice(trees)}, within ${limit}.` };
  const problem = late && (fits || !trees) ? `it would take longer than ${formatSeconds(seconds)}` : undefined;
  if (!required) return { reason: `Not exact, because ${problem ?? `${describePrice(trees)}, over ${limit}`}.` };
  throw problem ? new IsinglassError(`Cannot infer exactly: ${problem}; raise seconds`) : tooLarge(trees, maxMemory);
}
