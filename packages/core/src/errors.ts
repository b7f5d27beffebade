export interface ErrorDetails {
  /** What the user can change to get past the error. */
  readonly remedy?: string;
  readonly cause?: unknown;
}

/** The base of every error that the packages throw on purpose. `code` is stable; the message is not. */
export class GraphMaternError extends Error {
  readonly code: string;
  readonly remedy: string | undefined;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.name = new.target.name;
    this.code = code;
    this.remedy = details.remedy;
  }
}

/** The data or the arguments are at fault. */
export class InputError extends GraphMaternError {}

/** The input is legal, but the computation cannot give a trustworthy answer. */
export class NumericalError extends GraphMaternError {}
