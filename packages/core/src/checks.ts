import { InputError } from "./errors.js";

/** Returns `value` if it is finite and above zero. */
export function requirePositive(name: string, value: number): number {
  if (Number.isFinite(value) && value > 0) return value;
  throw new InputError("invalid-argument", `${name} must be a positive number, not ${value}.`);
}

/** Returns `value` if it is a whole number of at least `minimum`. */
export function requireInteger(name: string, value: number, minimum = 0): number {
  if (Number.isSafeInteger(value) && value >= minimum) return value;
  throw new InputError(
    "invalid-argument",
    `${name} must be a whole number from ${minimum} up, not ${value}.`,
  );
}

/** Throws unless `values` has `length` entries. */
export function requireLength(name: string, values: ArrayLike<unknown>, length: number): void {
  if (values.length === length) return;
  throw new InputError("length-mismatch", `${name} has ${values.length} entries where ${length} are needed.`);
}
