/** Runs chains in batches and records them, within limits. It is written once, for every back end. */
import { IsinglassError } from "../core/errors.ts";
import { formatBytes, formatCount, plural } from "../core/wording.ts";
import { energyOf } from "../model/data.ts";
import { Draws, stateArray } from "../model/draws.ts";
import { assess, type Assessment, type Circumstances } from "./assessment.ts";
import type { Chains } from "./chains.ts";
import { expandStates } from "./compile.ts";
import type { RunOptions } from "./options.ts";
import { Recording } from "./recording.ts";

const DEFAULTS = { seconds: 60, precision: { marginal: 0.02, logZ: 0.08 } };
const MOST_DRAW_BYTES = 2 ** 30;
/** Counts are 32-bit. */
const MOST_ROUNDS = 2 ** 32 - 1;
/** A run that is to end at a number of draws gives up if fewer than one target in this many is valid. */
const MOST_TRIES_PER_DRAW = 1000;

/** The limit that ended a run, or `"aborted"`, or `"lost"` if the device was. */
export type RunEnd = "precision" | "draws" | "sweeps" | "seconds" | "aborted" | "lost";

/** Where work stops: in seconds of the task, and sweeps on the chains' clock. */
export interface Budget {
  readonly seconds: number;
  readonly sweeps: number;
}

export interface Limits extends Budget {
  readonly draws: number;
  /** The standard errors to reach. */
  readonly precision: { readonly marginal: number; readonly logZ: number } | undefined;
}

/** The limits that some options ask for, beyond the sweeps and draws that there already are. */
export function limitsOf(options: RunOptions, done = { sweeps: 0, draws: 0 }): Limits {
  const counted = options.sweeps !== undefined || options.draws !== undefined;
  const precision = counted || options.seconds !== undefined ? undefined : DEFAULTS.precision;
  return {
    seconds: options.seconds ?? (counted ? Infinity : DEFAULTS.seconds),
    sweeps: done.sweeps + (options.sweeps ?? Infinity),
    draws: done.draws + (options.draws ?? Infinity),
    precision: options.precision === undefined ? precision : { marginal: options.precision, logZ: options.precision },
  };
}

export class Driver {
  readonly chains: Chains;
  readonly limits: Limits;
  /** The latest recording with something in it. If the run is cut short, it is the result. */
  latest: Recording;
  /** Whether `latest` is past the warm-up. */
  warm = false;
  readonly #sharedStart: boolean;
  #rounding: Pick<Circumstances, "fieldError" | "energyError">;

  constructor(chains: Chains, limits: Limits, sharedStart: boolean) {
    this.chains = chains;
    this.limits = limits;
    this.latest = new Recording(chains);
    this.#sharedStart = sharedStart;
    this.#rounding = { fieldError: chains.engine.fieldError, energyError: chains.engine.energyError };
  }

  /** The rounds that a budget still allows: none once its time is up, or after an abort. */
  roundsLeft({ seconds, sweeps }: Budget): number {
    const { task, clock, settings } = this.chains;
    if (task.aborted || task.seconds >= seconds) return 0;
    return Math.max(0, Math.floor((sweeps - clock.sweeps) / settings.sweepsPerRound));
  }

  assess(interruption?: string): Assessment {
    return assess(this.latest, { ...this.#rounding, sharedStart: this.#sharedStart, interruption });
  }

  /** Records a stage of the warm-up: `rounds` rounds, or fewer if the budget ends. */
  async stage(name: string, rounds: number, budget: Budget): Promise<Recording> {
    const recording = new Recording(this.chains, Infinity);
    while (recording.rounds < rounds && this.roundsLeft(budget) > 0) {
      await this.#batch(recording, Math.min(rounds - recording.rounds, this.roundsLeft(budget)));
      this.#report(name, plural(this.chains.betas.length * this.chains.settings.ladders, "chain"), 0);
    }
    await this.#close(recording, true);
    return recording;
  }

  /** Records the run itself until a limit is met. */
  async produce(recording: Recording, observer: RunOptions["observer"]): Promise<RunEnd> {
    const { limits, chains: { task, settings: { ladders } } } = this;
    this.#refuseTooManyDraws(recording);
    const mostRounds = Math.min(MOST_ROUNDS, (MOST_TRIES_PER_DRAW * limits.draws / ladders + 1) * recording.thin);
    let [nextCheck, progress, detail] = [recording.rounds, 0, ""];
    let end: RunEnd | undefined;
    while (!end) {
      // No more rounds are run than could be needed, so that where a run ends does not depend on its batches.
      const forDraws = Math.ceil((limits.draws - recording.drawCount) / ladders) * recording.thin -
        recording.rounds % recording.thin;
      const rounds = Math.min(
        this.roundsLeft(limits),
        forDraws,
        mostRounds - recording.rounds,
        observer ? 1 : Infinity,
      );
      if (rounds <= 0) {
        if (recording.drawCount >= limits.draws) end = "draws";
        else end = task.aborted ? "aborted" : task.seconds >= limits.seconds ? "seconds" : "sweeps";
        break;
      }
      const closed = await this.#batch(recording, Math.ceil(rounds));
      if (closed) this.warm = true;
      if (observer) await this.#observe(recording.rounds - 1, observer);
      if (closed && limits.precision !== undefined && recording.rounds >= nextCheck) {
        await this.#close(recording, true);
        const { verdict, marginalError, logZ } = this.assess();
        const excess = Math.max(marginalError / limits.precision.marginal, (logZ?.stderr ?? 0) / limits.precision.logZ);
        if (verdict.ok && excess <= 1) end = "precision";
        progress = Math.max(progress, Math.min(0.95, excess ** -2));
        detail = `, marginals ± ${marginalError.toPrecision(2)}`;
        nextCheck = 1.25 * recording.rounds;
      }
      this.#report(
        "sampling",
        plural(recording.rounds, "round") + detail,
        Math.max(progress, recording.drawCount / limits.draws),
      );
    }
    await this.#close(recording, true);
    if (recording.rounds > 0 || end !== "aborted") [this.latest, this.warm] = [recording, true];
    return end;
  }

  #refuseTooManyDraws({ thin, thinning }: Recording): void {
    const { compiled, ladders } = this.chains.settings;
    const count = Math.min(this.limits.draws, ladders * this.roundsLeft(this.limits) / thin);
    const bytes = count * Math.max(16, compiled.fixed.length);
    if (thinning || bytes <= MOST_DRAW_BYTES) return;
    const need = count === Infinity
      ? "thin needs draws or sweeps, to bound them"
      : `${formatCount(count)} would take ` +
        `${formatBytes(bytes)}, and the limit is ${formatBytes(MOST_DRAW_BYTES)}; ask for fewer, or raise thin`;
    throw new IsinglassError(`Cannot keep the draws: ${need}`);
  }

  /** Runs one batch of at most `most` rounds, and tells whether it ended a segment. */
  async #batch(recording: Recording, most: number): Promise<boolean> {
    const { chains } = this;
    // Equal batches to the end of the segment: a short last one would cost a whole wait.
    const left = recording.segmentRoundsLeft;
    const even = Math.ceil(left / Math.ceil(left / chains.batchRounds));
    const plan = recording.plan(Math.min(most, even), chains.engine.maxDraws);
    recording.add(plan.rounds, plan.drawAt, await chains.advance(plan));
    if (recording.segmentRoundsLeft > 0) return false;
    await this.#close(recording, false);
    return true;
  }

  async #close(recording: Recording, withCounts: boolean): Promise<void> {
    const { fieldError, energyError } = this.chains.engine;
    await recording.closeSegment(this.chains, withCounts);
    if (recording.rounds > 0) [this.latest, this.#rounding] = [recording, { fieldError, energyError }];
  }

  #report(stage: string, detail: string, progress: number): void {
    const { task, clock } = this.chains;
    const fraction = Math.max(progress, task.seconds / this.limits.seconds, clock.sweeps / this.limits.sweeps);
    task.report({ stage, detail, fraction: Math.min(1, fraction) });
  }

  async #observe(round: number, observer: NonNullable<RunOptions["observer"]>): Promise<void> {
    const { engine, betas, settings: { compiled } } = this.chains;
    const { states, replicaAt } = await engine.save();
    const width = compiled.fixed.length;
    const rows = stateArray(compiled.data, replicaAt.length * width);
    const energies = Float64Array.from(replicaAt, (replica, at) => {
      const row = rows.subarray(at * width, (at + 1) * width);
      expandStates(compiled, states.subarray((at - at % betas.length + replica) * compiled.sites.length), row);
      return energyOf(compiled.data, row);
    });
    observer({ round, betas, states: new Draws(compiled.data, rows, replicaAt.length), energies });
  }
}
