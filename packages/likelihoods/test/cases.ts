import {
  binomial,
  gaussian,
  logit,
  negativeBinomial,
  type PointwiseLikelihood,
  poisson,
  probit,
  type ResponseData,
  studentT,
} from "../src/index.js";

export const one = (value: number): Float64Array => Float64Array.of(value);

interface Case {
  name: string;
  likelihood: PointwiseLikelihood;
  data: ResponseData;
  parameters: Float64Array;
  /** At the predictor 0.4, from scipy.stats. */
  logDensity: number;
}

const entry = (
  likelihood: PointwiseLikelihood,
  data: ResponseData,
  parameters: number[],
  logDensity: number,
): Case => ({
  name: likelihood.name,
  likelihood,
  data,
  parameters: Float64Array.from(parameters),
  logDensity,
});

export const cases = [
  entry(gaussian(), { values: one(1.3) }, [0.7], -1.3887942015108383),
  entry(studentT(), { values: one(1.3) }, [3, 0.7], -1.522039990036186),
  entry(poisson(), { values: one(7), exposure: one(2.5) }, [], -3.040687982049505),
  entry(negativeBinomial(), { values: one(7), exposure: one(2.5) }, [0.3], -2.961653333058119),
  entry(binomial(), { values: one(7), trials: one(12) }, [], -1.4816216369850062),
  entry(probit(), { values: one(0) }, [0.7], -1.2592932032964332),
  entry(logit(), { values: one(0) }, [], -0.9130152523999526),
];

/** What a plugin that gives only its log density looks like. */
export const bare = ({
  name,
  response,
  parameters,
  logDensity,
}: PointwiseLikelihood): PointwiseLikelihood => ({ name, response, parameters, logDensity });
