/**
 * TensorFlow.js integration: an orthogonal layer, and models as trainable priors. Importing this module lets
 * `tf.loadLayersModel` read the layer.
 *
 * @module
 */
export { givens, GivensLayer, type GivensLayerOptions } from "./givens_layer.ts";
export { BoltzmannPrior } from "./prior.ts";
