export { type Coordinates, fillReducingOrder, type OrderingOptions } from "./fill-reducing-order.js";
