/**
 * An error that the caller can mend: a bad model, file or option, a limit that would be passed, or a back end that
 * cannot run. Its message names the cause, the place and the way out. Any other error from the library is a bug.
 */
export class IsinglassError extends Error {
  /** The name of the error's class. */
  override name = "IsinglassError";
}

/** The GPU went away in the middle of a computation. */
export class DeviceLostError<Partial = unknown> extends IsinglassError {
  /** The name of the error's class. */
  override name = "DeviceLostError";
  /** What the verb had found up to its last readback, in the verb's usual result type. */
  partial: Partial | undefined;
}
