export type { RunEnd } from "./driver.ts";
export { equalizeLadder } from "./ladder.ts";
export type { Observation, RunOptions } from "./options.ts";
export type { Run } from "./run.ts";
export { sample, type SampleOptions } from "./sample.ts";
export type { SwapStatistics } from "./swaps.ts";
export { discoverChains, tuneLadder } from "./tuning.ts";
export type { DiscoverChainsOptions, TuneLadderOptions, Tuning } from "./tuning.ts";
export type { ChainProbe, SearchEnd } from "./warmup.ts";
