import { DeviceLostError, IsinglassError } from "../core/errors.ts";
import type { Estimate, Verdict } from "../core/estimate.ts";
import { checkOptions } from "../core/options.ts";
import { formatCount } from "../core/wording.ts";
import type { Backend } from "../device/backend.ts";
import type { Figure } from "../display/figure.ts";
import { runTask } from "../display/progress.ts";
import { Displayable, type View } from "../display/view.ts";
import { byLabel, type LabelIn, type NameIn, type Schema } from "../model/assignment.ts";
import { Draws, stateArray } from "../model/draws.ts";
import type { Model } from "../model/model.ts";
import type { Label } from "../model/variables.ts";
import type { Assessment } from "./assessment.ts";
import { Chains, type ParkedChains } from "./chains.ts";
import { expandStates } from "./compile.ts";
import { Driver, limitsOf, type RunEnd } from "./driver.ts";
import { runChecks, type RunOptions } from "./options.ts";
import type { Recording } from "./recording.ts";
import type { SwapStatistics } from "./swaps.ts";
import { runFigures, runView } from "./view.ts";
import type { ChainProbe, WarmupLog } from "./warmup.ts";

/** What a run is made from, apart from its chains. */
export interface RunContext<S extends Schema> {
  readonly model: Model<S>;
  readonly beta: number;
  readonly log: WarmupLog;
  readonly notes: readonly string[];
  readonly sharedStart: boolean;
  /** Seconds spent by the run that this one extends. */
  readonly earlierSeconds: number;
}

interface Outcome {
  readonly recording: Recording;
  readonly assessment: Assessment;
  readonly end: RunEnd;
  readonly drawCount: number;
  readonly warm: boolean;
  readonly clock: ParkedChains["clock"];
  readonly seconds: number;
  readonly notes: readonly string[];
  readonly parked: ParkedChains | undefined;
}

/** The result of sampling: estimates with their errors, draws, diagnostics and a verdict. It never changes. */
export class Run<S extends Schema = Schema> extends Displayable {
  /** The model that was sampled. */
  readonly model: Model<S>;
  /** Tempering or plain Gibbs sampling. */
  readonly method: "nrpt" | "gibbs";
  /** Where it ran. */
  readonly backend: Backend;
  /** The seed, which repeats the run on the same back end. */
  readonly seed: number;
  /** The inverse temperature of the draws. */
  readonly beta: number;
  /** The chains on each ladder, or for plain Gibbs the number of chains. */
  readonly chains: number;
  /** The number of independent ladders, or for plain Gibbs of chains. */
  readonly ladders: number;
  /** Sweeps of each chain, warm-up included. */
  readonly sweeps: number;
  /** Single-variable updates over all chains, warm-up included. */
  readonly updates: number;
  /** The time taken, tuning included. */
  readonly seconds: number;
  /** What ended the run. */
  readonly stopped: RunEnd;
  /** Whether to trust the numbers, and if not, what to do. */
  readonly verdict: Verdict;
  /** Choices that were made for you, and limits that were not met. */
  readonly notes: readonly string[];
  /** The mean energy. */
  readonly energy: Estimate;
  /** The natural log of Z, with the evidence applied. It is null for plain Gibbs, and for a ladder that starts above 0. */
  readonly logZ: Estimate | null;
  /** The largest of the energy's rank-normalised split R-hat and every variable's R-hat between ladders. */
  readonly rHat: number;
  /** The bulk effective sample size of the energy. A long run's trace is thinned first, which makes it a lower bound. */
  readonly ess: number;
  /** The share of the target's states that broke no constraint. Only those are used. */
  readonly keptShare: number;
  /** The ladder, its barrier and its round trips. It is null for plain Gibbs. */
  readonly swaps: SwapStatistics | null;
  /** The swaps of each stage of tuning. */
  readonly tuning: readonly SwapStatistics[];
  /** The probes of the search for the number of chains. */
  readonly probes: readonly ChainProbe[];
  readonly #context: RunContext<S>;
  readonly #outcome: Outcome;
  #draws: Draws<S> | undefined;
  #marginals: Record<string, Record<Label, number>> | undefined;
  #siteOf: Int32Array | undefined;

  /** Runs are made by {@link sample}. */
  constructor(context: RunContext<S>, outcome: Outcome) {
    super();
    const { recording: { settings, betas }, assessment, clock } = outcome;
    this.#context = context;
    this.#outcome = outcome;
    this.model = context.model;
    this.method = betas.length > 1 ? "nrpt" : "gibbs";
    this.backend = settings.backend;
    this.seed = settings.seed;
    this.beta = context.beta;
    this.chains = betas.length > 1 ? betas.length : settings.ladders;
    this.ladders = settings.ladders;
    this.sweeps = clock.sweeps;
    this.updates = clock.updates;
    this.seconds = outcome.seconds;
    this.stopped = outcome.end;
    this.verdict = assessment.verdict;
    this.notes = outcome.notes;
    this.energy = assessment.energy;
    this.logZ = assessment.logZ;
    this.rHat = assessment.rHat;
    this.ess = assessment.ess;
    this.keptShare = assessment.keptShare;
    this.swaps = assessment.swaps;
    this.tuning = context.log.tuning;
    this.probes = context.log.probes;
  }

  /** The probability of each of a variable's labels. It uses every round, not only the kept draws. */
  marginal<Name extends NameIn<S>>(name: Name): Record<LabelIn<S, Name>, number> {
    return this.#byLabel(this.model.indexOf(name), "value");
  }

  /** The standard error of each probability in {@link Run.marginal}. */
  marginalErrors<Name extends NameIn<S>>(name: Name): Record<LabelIn<S, Name>, number> {
    return this.#byLabel(this.model.indexOf(name), "stderr");
  }

  /** Every variable's marginal, by name. */
  get marginals(): Record<string, Record<Label, number>> {
    return this.#marginals ??= Object.fromEntries(
      this.model.variables.map((name, v) => [name, this.#byLabel(v, "value")]),
    );
  }

  #byLabel(variable: number, part: keyof Estimate): Record<Label, number> {
    const { data } = this.#outcome.recording.settings.compiled;
    return byLabel(data, variable, (state) => this.#probability(variable, state)[part]);
  }

  #probability(variable: number, state: number): Estimate {
    const { sites, fixed } = this.#outcome.recording.settings.compiled;
    if (!this.#siteOf) {
      this.#siteOf = new Int32Array(fixed.length).fill(-1);
      sites.forEach((v, site) => this.#siteOf![v] = site);
    }
    const site = this.#siteOf[variable];
    if (site < 0) return { value: state === fixed[variable] ? 1 : 0, stderr: 0 };
    return this.#outcome.assessment.frequencies.of(site, state);
  }

  /** The kept draws in order of time, taking the ladders in turn. Those that break a constraint are left out. */
  get draws(): Draws<S> {
    if (this.#draws) return this.#draws;
    const { recording: { draws, settings: { compiled } }, drawCount } = this.#outcome;
    const width = compiled.fixed.length;
    const rows = stateArray(compiled.data, drawCount * width);
    let row = 0;
    for (const draw of draws) {
      const [energies, states] = [draw.energies, draw.states()];
      for (let ladder = 0; ladder < energies.length && row < drawCount; ladder++) {
        if (Number.isNaN(energies[ladder])) continue;
        expandStates(
          compiled,
          states.subarray(ladder * compiled.sites.length),
          rows.subarray(row * width, ++row * width),
        );
      }
    }
    return this.#draws = new Draws(compiled.data, rows, drawCount);
  }

  /**
   * Goes on from where this run ended, on the same ladder, and returns a run that covers both parts. `sweeps`, `draws`
   * and `seconds` say how much to add. With no limit given it doubles the measured sweeps.
   */
  async extend(options: RunOptions = {}): Promise<Run<S>> {
    checkOptions("extend the run", options, runChecks);
    const { parked, recording, drawCount, warm } = this.#outcome;
    if (!parked) throw new IsinglassError("Cannot extend the run: its chains were lost with the device; sample again");
    if (!warm) throw new IsinglassError("Cannot extend the run: it was stopped during its warm-up; sample again");
    const unlimited = [options.sweeps, options.draws, options.seconds, options.precision].every((x) => x === undefined);
    const sweeps = unlimited ? recording.rounds * parked.settings.sweepsPerRound : options.sweeps;
    const limits = limitsOf({ ...options, sweeps }, { sweeps: this.sweeps, draws: drawCount });
    return await runTask(options, async (task) => {
      using chains = await Chains.resume(parked, task);
      const driver = new Driver(chains, limits, this.#context.sharedStart);
      const longer = recording.clone();
      if (options.draws !== undefined) longer.thinning = false;
      else if (sweeps === undefined) longer.thinning = true;
      [driver.latest, driver.warm] = [longer, true];
      const context = { ...this.#context, earlierSeconds: this.seconds };
      return await conclude(driver, context, () => driver.produce(longer, options.observer));
    });
  }

  /** Energy traces, rejection by pair, the local barrier, replica paths, marginals and lattice states, as they apply. */
  override get figures(): Readonly<Record<string, Figure>> {
    return runFigures(this, this.#outcome.recording, (v, state) => this.#probability(v, state));
  }

  /** The verdict and the summary. */
  protected override view(): View {
    return runView(this, this.#outcome.assessment.marginalError, this.#outcome.drawCount);
  }
}

/** Does the work of a run and wraps up what was recorded. If the device is lost, the error carries the run so far. */
export async function conclude<S extends Schema>(
  driver: Driver,
  context: RunContext<S>,
  work: () => Promise<RunEnd>,
): Promise<Run<S>> {
  const { chains, limits } = driver;
  const wrapUp = (end: RunEnd, parked?: ParkedChains): Run<S> => {
    const { latest: recording, warm } = driver;
    const cause = end === "lost" ? "The device was lost" : "The run was stopped";
    const next = !warm
      ? " during its warm-up. Sample again."
      : end === "lost"
      ? ". Sample again."
      : " early. Extend it.";
    const short = limits.draws < Infinity && recording.drawCount < limits.draws;
    const notes = [...context.notes];
    if (short) notes.push(`It ended with ${formatCount(recording.drawCount)} of ${formatCount(limits.draws)} draws.`);
    if (limits.precision && end !== "precision") {
      notes.push("It ended before its errors reached the precision that it aimed for.");
    }
    const assessment = driver.assess(end === "aborted" || end === "lost" ? cause + next : undefined);
    const drawCount = Math.min(recording.drawCount, limits.draws);
    const seconds = context.earlierSeconds + chains.task.seconds;
    return new Run(context, {
      recording,
      assessment,
      end,
      drawCount,
      warm,
      clock: chains.clock,
      seconds,
      notes,
      parked,
    });
  };
  try {
    return wrapUp(await work(), await chains.park());
  } catch (error) {
    if (error instanceof DeviceLostError) error.partial = wrapUp("lost");
    throw error;
  }
}
