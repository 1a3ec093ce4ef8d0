import { IsinglassError } from "../core/errors.ts";
import { readError } from "./text.ts";

/** A place in a file, as a function that makes an error there. Lines are counted only then. */
export type Place = (problem: string) => IsinglassError;

export function placeAt(text: string, file: string, offset: number): Place {
  return (problem) => {
    let line = 1;
    for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
    return readError(file, line, problem);
  };
}

/** Runs a step of building a model, and gives its errors a place. */
export function within<Result>(place: Place, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof IsinglassError) || error.message.startsWith("Cannot read ")) throw error;
    throw place(error.message.replace("Cannot", "cannot"));
  }
}
