/**
 * D-Wave's processor graphs, and embedding into faulty ones.
 *
 * @module
 */
export { checkEmbedding, type Embedding } from "./embedding.ts";
export { chimera, pegasus, zephyr } from "./families.ts";
export { type QuotientEmbedding, type QuotientOptions, quotientSearch } from "./quotient.ts";
export { readTopology } from "./read.ts";
export type { Chains, Defects, Topology } from "./topology.ts";
export { type EmbeddedModel, embedModel, type EmbedModelOptions, interactionGraph } from "./chains.ts";
export { findEmbedding, type FindEmbeddingOptions } from "./minor.ts";
