import { IsinglassError } from "../core/errors.ts";
import { checkOptions, type Checks, is } from "../core/options.ts";
import { runTask } from "../display/progress.ts";
import type { Schema } from "../model/assignment.ts";
import { dataOf, type Model } from "../model/model.ts";
import { Chains, type Settings, settle } from "./chains.ts";
import { type Budget, Driver, limitsOf } from "./driver.ts";
import { MAX_RUNGS } from "./engine.ts";
import { checkLadder, evenLadder } from "./ladder.ts";
import { chainChecks, type ChainOptions, MAX_LADDERS, runChecks, type RunOptions } from "./options.ts";
import { Recording } from "./recording.ts";
import { conclude, type Run } from "./run.ts";
import { burnIn, searchChains, tuneLadderFully, type WarmupLog } from "./warmup.ts";

/** Options of {@link sample}. None is needed. */
export interface SampleOptions extends ChainOptions, RunOptions {
  /** The inverse temperature. The default is 1. */
  readonly beta?: number;
  /** Non-reversible parallel tempering, or plain block Gibbs. The default is tempering, up to 20,000 free variables. */
  readonly method?: "nrpt" | "gibbs";
  /** The chains on each ladder, found by a search by default. For plain Gibbs, the number of chains, 32 by default. */
  readonly chains?: number;
  /** A ladder to run on as it is, with no tuning. It ascends to the target's β, and from 0 if log Z is wanted. */
  readonly betas?: ArrayLike<number>;
  /** Sweeps of each chain before anything is recorded. By default tempering decides, and plain Gibbs takes up to 1,000. */
  readonly warmup?: number;
  /**
   * Rounds between two kept draws; it needs `draws` or `sweeps`. With `draws`, the default is the time that a fresh
   * replica takes to arrive, or 1 for plain Gibbs. Without, up to 2,000 evenly spaced draws are kept.
   */
  readonly thin?: number;
}

const sampleChecks: Checks<SampleOptions> = {
  ...chainChecks,
  ...runChecks,
  beta: is.nonNegative,
  method: is.oneOf("nrpt", "gibbs"),
  chains: is.integer(1, MAX_LADDERS),
  betas: is.list,
  warmup: is.integer(0),
  thin: is.integer(1),
};

const MOST_TEMPERED_SITES = 20_000;
const GIBBS = { chains: 32, warmup: 1000 };
const FIRST_CHAINS = 8;
/** The search for the chain count stays within this many states over all chains. */
const MOST_SEARCHED_STATES = 2 ** 25;
/** The share of the time or sweeps that the warm-up may take, and the share of that which the search may take. */
const WARMUP_SHARE = 0.4;
const SEARCH_SHARE = 0.6;

function refuseClashes(
  { method, betas, beta, chains, ladders, warmup, sweeps, sweepsPerRound, thin, draws }: SampleOptions,
): void {
  const clashes: [boolean, string][] = [
    [method === "gibbs" && betas !== undefined, 'method "gibbs" has no ladder; give beta, not betas'],
    [method === "gibbs" && ladders !== undefined, 'method "gibbs" has no ladders; give chains'],
    [betas !== undefined && (beta ?? chains) !== undefined, "betas sets both beta and chains, so leave those out"],
    [
      method !== "gibbs" && (chains! < 2 || chains! > MAX_RUNGS),
      `a ladder has 2 to ${MAX_RUNGS} chains, not ${chains}`,
    ],
    [warmup! > sweeps!, `warmup is ${warmup}, but sweeps, which includes it, is ${sweeps}`],
    [sweeps! % sweepsPerRound! > 0, `sweeps is ${sweeps}, which is not a multiple of sweepsPerRound`],
    [thin !== undefined && (draws ?? sweeps) === undefined, "thin needs draws or sweeps, to bound the draws it keeps"],
  ];
  const clash = clashes.find(([found]) => found);
  if (clash) throw new IsinglassError(`Cannot sample: ${clash[1]}`);
}

function shareOf({ seconds, sweeps }: Budget, share: number): Budget {
  return { seconds: share * seconds, sweeps: Math.floor(share * sweeps) };
}

async function warmUp(driver: Driver, options: SampleOptions, log: WarmupLog): Promise<void> {
  const { compiled, ladders } = driver.chains.settings;
  const rungs = driver.chains.betas.length;
  const exact = options.warmup !== undefined;
  const budget = exact
    ? { seconds: driver.limits.seconds, sweeps: options.warmup }
    : shareOf(driver.limits, WARMUP_SHARE);
  if (rungs === 1 || options.betas) {
    return await burnIn(driver, exact ? Infinity : GIBBS.warmup + 8 * (rungs - 1), budget);
  }
  if (options.chains === undefined) {
    const affordable = MOST_SEARCHED_STATES / (ladders * compiled.sites.length);
    // A multiple of 4 fills the lanes of the default ladders.
    const search = {
      multiple: 4,
      minChains: 4,
      maxChains: 4 * Math.ceil(Math.min(1024, affordable) / 4),
      iterations: 8,
    };
    const probe = { roundsPerProbe: Math.max(8, Math.min(64, Math.floor(budget.sweeps / 16))), tuningsPerProbe: 3 };
    log.searchEnd = await searchChains(driver, { ...search, ...probe }, shareOf(budget, SEARCH_SHARE), log);
  }
  await tuneLadderFully(driver, budget, exact, log);
}

/** The rounds between draws, where they are fixed. */
function thinningOf({ thin, draws }: SampleOptions, log: WarmupLog): number | undefined {
  if (thin !== undefined || draws === undefined) return thin;
  const swaps = log.tuning.at(-1);
  return swaps ? Math.ceil(Math.min(4 * swaps.betas.length, 1 / swaps.roundTripRate.predicted)) : 1;
}

/**
 * Samples p(x) ∝ exp(−β·E(x)). With no options it picks the back end, finds the number of chains, tunes the ladder, and
 * runs until the verdict passes with standard errors under 0.02 (marginals) and 0.08 (log Z), or for 60 seconds.
 *
 * @example
 * ```ts
 * import { ok } from "node:assert";
 * import { model } from "@isinglass/isinglass";
 * const run = await sample(model().spin("a", "b").couple(["a", "b"], 1).build(), { seed: 1 });
 * ok(run.verdict.ok);
 * ok(Math.abs(run.logZ!.value - Math.log(4 * Math.cosh(1))) < 4 * run.logZ!.stderr);
 * ```
 */
export async function sample<S extends Schema>(model: Model<S>, options: SampleOptions = {}): Promise<Run<S>> {
  const data = dataOf(model, "sample");
  checkOptions("sample", options, sampleChecks);
  refuseClashes(options);
  const given = options.betas && checkLadder("sample", options.betas);
  const beta = given?.at(-1) ?? options.beta ?? 1;
  return await runTask(options, async (task) => {
    let settings: Settings = await settle(data, beta, options);
    const notes: string[] = [];
    const wantsLadder = (options.method ?? given ?? options.ladders) !== undefined;
    const tooLarge = !wantsLadder && settings.compiled.sites.length > MOST_TEMPERED_SITES;
    if (tooLarge) notes.push('A model this large gets plain Gibbs and no log Z, unless you ask for method "nrpt".');
    if (options.backend !== "reference" && settings.backend === "reference") {
      notes.push(`It ran on reference because ${settings.compiled.obstacle ?? "the weights need float64"}.`);
    }
    const gibbs = tooLarge || options.method === "gibbs";
    if (gibbs) settings = { ...settings, ladders: options.chains ?? GIBBS.chains };
    const betas = gibbs ? [beta] : given ?? evenLadder(0, beta, options.chains ?? FIRST_CHAINS);
    using chains = await Chains.start(settings, betas, task, options.initial);
    const sharedStart = options.initial !== undefined;
    const driver = new Driver(chains, limitsOf(options), sharedStart);
    const log: WarmupLog = { tuning: [], probes: [] };
    return await conclude(driver, { model, beta, log, notes, sharedStart, earlierSeconds: 0 }, async () => {
      await warmUp(driver, options, log);
      return await driver.produce(new Recording(chains, thinningOf(options, log)), options.observer);
    });
  });
}
