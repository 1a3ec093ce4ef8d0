/** The sums behind the distances between two models, over all states or over draws. */
import { IsinglassError } from "../core/errors.ts";
import { quote } from "../core/wording.ts";
import { advance } from "../factor/walk.ts";
import { energyOf, FREE, type ModelData } from "../model/data.ts";

/** Expectations under one model, of functions of its probability p and the other model's q. */
export class SideSums {
  /** Of log₂(p/q), where q > 0. */
  kl = 0;
  /** Of log₂(2p/(p + q)). */
  jensenShannon = 0;
  /** Of √(pq)/(p + q). The two sides add up to Σ√(pq), and both are bounded, however the models differ. */
  overlap = 0;
  /** Of (√p − √q)²/(p + q), likewise. */
  squaredHellinger = 0;
  /** How many terms had q = 0. */
  errors = 0;

  add(logP: number, logQ: number, weight: number): void {
    if (logP === -Infinity) return;
    const gap = logQ - logP;
    const near = Math.exp(-Math.abs(gap));
    if (logQ === -Infinity) this.errors++;
    else this.kl -= weight * gap / Math.LN2;
    this.jensenShannon += weight * (1 - (Math.max(gap, 0) + Math.log1p(near)) / Math.LN2);
    this.overlap += weight * Math.sqrt(near) / (1 + near);
    this.squaredHellinger += weight * Math.expm1(-Math.abs(gap) / 2) ** 2 / (1 + near);
  }
}

/** One of two models, normalised, and able to score its own states under both. */
export class Side {
  readonly data: ModelData;
  logZ = 0;
  /** For each variable, its number in the other model, and there the number of each of its states. */
  readonly #places: { variable: number; states: number[] }[];
  readonly #translated: Int32Array;

  /** Throws unless the other model has each variable of this one, with the same labels in any order. */
  constructor(data: ModelData, other: ModelData) {
    this.data = data;
    this.#translated = new Int32Array(other.sizes.length);
    this.#places = data.variables.all().map((name, v) => {
      const variable = other.variables.indexOf(name);
      if (variable < 0) throw new IsinglassError(`Cannot compare the models: only one has the variable ${quote(name)}`);
      const [own, theirs] = [data.variables.blockOf(v).labels, other.variables.blockOf(variable).labels];
      const texts = theirs.map(String);
      const states = own.map((label) => texts.indexOf(String(label)));
      if (!states.includes(-1) && own.length === theirs.length) return { variable, states };
      throw new IsinglassError(
        `Cannot compare the models: ${quote(name)} has the labels ${quote(own)} in one and ${
          quote(theirs)
        } in the other`,
      );
    });
  }

  /** Adds a state's terms, weighed by `weight`, or by default by its probability. */
  score(sums: SideSums, states: ArrayLike<number>, other: Side, weight?: number): void {
    const logP = -energyOf(this.data, states) - this.logZ;
    if (logP === -Infinity) return;
    let allowed = true;
    this.#places.forEach((place, v) => {
      const state = this.#translated[place.variable] = place.states[states[v]];
      const observed = other.data.observed[place.variable];
      if (observed !== FREE && observed !== state) allowed = false;
    });
    sums.add(
      logP,
      allowed ? -energyOf(other.data, this.#translated) - other.logZ : -Infinity,
      weight ?? Math.exp(logP),
    );
  }

  /** The exact sums, from every state that agrees with the evidence. */
  *enumerate(other: Side): Generator<void, SideSums> {
    const { observed, sizes } = this.data;
    const free = [...observed.keys()].filter((v) => observed[v] === FREE);
    const states = observed.map((state) => Math.max(0, state));
    const sums = new SideSums();
    let visited = 0;
    do {
      this.score(sums, states, other);
      if (++visited % 1024 === 0) yield;
    } while (advance(states, free, sizes));
    return sums;
  }
}
