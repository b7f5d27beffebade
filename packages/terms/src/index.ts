export { knotsOf } from "./knots.js";
export { type RandomEffectOptions, randomEffect } from "./random-effect.js";
export { type SmoothEffectOptions, smoothEffect, smoothKnots } from "./smooth-effect.js";
export { type AutoregressionOptions, autoregression } from "./time/autoregression.js";
export { placeInTime, type TimePlacement, type TimePlacementOptions } from "./time/projection.js";
export { type TrendOptions, trend } from "./trend.js";
export { varyingCoefficient } from "./varying-coefficient.js";
