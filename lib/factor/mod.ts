export { type Assignments, enumerateAssignments, type EnumerateAssignmentsOptions } from "./assignments.ts";
export { factor } from "./factor.ts";
export type { Factor, FactorAssignment, FactorDistance, FactorScope, FactorVariable } from "./factor.ts";
export { FactorGraph, type FactorNode, type Neighbor } from "./factor_graph.ts";
export { FilterMap, type PartialStates } from "./filter_map.ts";
