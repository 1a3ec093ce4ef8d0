/** The flags of every verb that runs chains. */
export const ENGINE_FLAGS = {
  seconds: { type: "number", help: "the time limit of the whole computation" },
  backend: { type: "string", value: "NAME", help: "auto, webgpu, cpu or reference" },
  threads: { type: "number", help: "the most threads for the cpu back end" },
  seed: { type: "number", help: "the seed; the default is a fresh one, which is reported" },
} as const;
