import { IsinglassError } from "../core/errors.ts";
import { checkValue, is } from "../core/options.ts";
import { randomStream } from "../core/random.ts";
import { plural, quote } from "../core/wording.ts";
import { angleCount } from "./schedule.ts";

/** Independent standard normal angles. */
export function randomAngles(n: number, seed: number): Float64Array {
  const random = randomStream(seed);
  return new Float64Array(angleCount(n)).map(() => random.normal());
}

/** Throws unless every entry is a finite number, and names the first that is not. */
export function checkFinite(action: string, name: string, values: ArrayLike<number>): void {
  for (let k = 0; k < values.length; k++) {
    if (!Number.isFinite(values[k])) {
      throw new IsinglassError(`Cannot ${action}: ${name}[${k}] is ${quote(values[k])}, but must be a finite number`);
    }
  }
}

/** Throws unless the values are a list of `length` finite numbers. */
export function checkParameter(action: string, name: string, values: ArrayLike<number>, length: number): void {
  checkValue(action, name, values, is.list);
  if (values.length !== length) {
    throw new IsinglassError(`Cannot ${action}: ${name} has ${plural(values.length, "value")}, but needs ${length}`);
  }
  checkFinite(action, name, values);
}
