import { sample, type SampleOptions } from "../../sample/sample.ts";
import { ENGINE_FLAGS } from "../engine_flags.ts";
import { loadModel, MODEL_FLAGS } from "../model_flags.ts";
import { defineVerb, type Verb } from "../verb.ts";

export const verb: Verb = defineVerb({
  summary: "Estimate marginals, the mean energy and log Z",
  operands: ["FILE"],
  flags: {
    beta: { type: "number", help: "the inverse temperature; the default is 1" },
    method: { type: "string", value: "nrpt|gibbs", help: "parallel tempering, or plain Gibbs sampling" },
    chains: { type: "number", help: "chains on each ladder, or the number of Gibbs chains" },
    ladders: { type: "number", help: "independent ladders" },
    sweeps: { type: "number", help: "end after exactly this many sweeps of each chain, warm-up included" },
    draws: { type: "number", help: "end with exactly this many draws" },
    precision: { type: "number", help: "end when log Z and every marginal have this standard error" },
    warmup: { type: "number", help: "sweeps before anything is recorded" },
    ...ENGINE_FLAGS,
    ...MODEL_FLAGS,
  },
  async run([file], flags, task) {
    const { model, rest } = await loadModel(file, flags);
    const run = await sample(model, { ...rest as SampleOptions, ...task });
    const { backend, seed, method, beta, chains, ladders, sweeps, updates, seconds, stopped } = run;
    const { energy, logZ, rHat, ess, verdict, notes, swaps } = run;
    return {
      result: run,
      json: () => ({
        ...{ backend, seed, method, beta, chains, ladders, sweeps, updates, seconds, stopped, energy, logZ },
        draws: run.draws.length,
        marginals: run.marginals,
        marginalErrors: Object.fromEntries(model.variables.map((name) => [name, run.marginalErrors(name)])),
        barrier: swaps?.barrier ?? null,
        roundTrips: swaps?.roundTrips ?? null,
        ...{ rHat, ess, verdict, notes },
      }),
    };
  },
});
