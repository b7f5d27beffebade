export type { Coordinates } from "./coordinates.js";
export { fillReducingOrder, type OrderingOptions } from "./fill-reducing-order.js";
