import { GraphMaternError, InputError, NumericalError } from "@graph-matern/core";

/** An error as data. Structured cloning alone would drop its class, code and remedy. */
export interface Failure {
  readonly kind: "input" | "numerical" | "typed" | "other";
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
  readonly code?: string;
  readonly remedy?: string;
}

/** How a job ended, in a form that can cross threads and machines. */
export type Outcome = { readonly value: unknown } | { readonly failure: Failure };

const CLASSES = { input: InputError, numerical: NumericalError, typed: GraphMaternError } as const;

/** By class name, because a plugin may bring its own copy of the core package. */
function kindOf(error: Error): Failure["kind"] {
  for (let type = Object.getPrototypeOf(error); type; type = Object.getPrototypeOf(type)) {
    for (const kind of ["input", "numerical", "typed"] as const) {
      if (type.constructor?.name === CLASSES[kind].name) return kind;
    }
  }
  return "other";
}

/** Runs `work` and never rejects. */
export async function captureOutcome(work: () => Promise<unknown>): Promise<Outcome> {
  try {
    return { value: await work() };
  } catch (thrown) {
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    const { name, message, stack, code, remedy } = error as GraphMaternError;
    return { failure: { kind: kindOf(error), name, message, stack, code, remedy } };
  }
}

/** Returns the value, or throws the error again with its base class, name, code and remedy. */
export function unwrapOutcome(outcome: Outcome): unknown {
  if ("value" in outcome) return outcome.value;
  const { kind, name, message, stack, code, remedy } = outcome.failure;
  const error = kind === "other" ? new Error(message) : new CLASSES[kind](code ?? "", message, { remedy });
  throw Object.assign(error, { name, stack, code });
}
