/**
 * Planning: factored MDPs by structured value iteration, adaptive R-Max, and POMDP policies with known gaps.
 *
 * @module
 */
export { blindStrategies, fastInformedBound } from "./bounds.ts";
export type { ActionBound, AlphaSet, AlphaVector, BlindOptions, BoundOptions } from "./bounds.ts";
export { parsePomdp, readPomdp } from "./cassandra.ts";
export type { DecisionDiagram, Policy, ValueFunction } from "./diagrams.ts";
export type { StateVariable } from "./expression.ts";
export type { Chances, State } from "./labels.ts";
export type { Mdp } from "./mdp.ts";
export { mdp, type MdpBuilder, type StateTable } from "./mdp_builder.ts";
export { type PomdpSolution, solvePomdp, type SolvePomdpOptions } from "./point_based.ts";
export type { Pomdp } from "./pomdp.ts";
export { type ByState, pomdp, type PomdpBuilder } from "./pomdp_builder.ts";
export { RMaxAgent, type RMaxOptions, type World } from "./rmax.ts";
export { type PolicyReturn, simulatePolicy, type SimulatePolicyOptions } from "./rollouts.ts";
export { Simulator, type SimulatorOptions, type Step } from "./simulator.ts";
export { parseSpudd, readSpudd } from "./spudd.ts";
export { trainRMax, type TrainRMaxOptions } from "./training.ts";
export { type MdpSolution, solveMdp, type SolveMdpOptions } from "./value_iteration.ts";
