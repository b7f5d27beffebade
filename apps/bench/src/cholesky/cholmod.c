// The peer of the Cholesky study: times CHOLMOD on a Matrix Market file and prints one line of JSON.
#define _GNU_SOURCE
#include <cholmod.h>
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double log_determinant(const cholmod_factor *factor) {
  const int *first_column = factor->super, *first_row = factor->pi, *first_value = factor->px;
  const double *values = factor->x;
  double sum = 0;
  for (size_t s = 0; s < factor->nsuper; s++) {
    const size_t rows = first_row[s + 1] - first_row[s];
    for (int k = 0; k < first_column[s + 1] - first_column[s]; k++) sum += log(values[first_value[s] + k * (rows + 1)]);
  }
  return 2 * sum;
}

int main(int count, char **arguments) {
  cholmod_common common;
  cholmod_start(&common);
  FILE *file = count == 2 ? fopen(arguments[1], "r") : NULL;
  cholmod_sparse *matrix = file ? cholmod_read_sparse(file, &common) : NULL;
  if (!matrix) return 2;

  // It tries both orderings and keeps the better.
  common.nmethods = 2;
  common.method[0].ordering = CHOLMOD_AMD;
  common.method[1].ordering = CHOLMOD_METIS;
  common.supernodal = CHOLMOD_SUPERNODAL;
  double started = now();
  cholmod_factor *factor = cholmod_analyze(matrix, &common);
  const double analysis = now() - started;
  const double amd = common.method[0].lnz, metis = common.method[1].lnz, flops = common.fl;
  if (!factor || amd <= 0 || metis <= 0) return 3;

  double seconds[4];
  for (int run = 0; run < 4; run++) {
    started = now();
    if (!cholmod_factorize(matrix, factor, &common) || common.status != CHOLMOD_OK) return 4;
    seconds[run] = now() - started;
  }

  common.nmethods = 1;
  started = now();
  if (!cholmod_analyze(matrix, &common)) return 3;
  const double amd_analysis = now() - started;

  const char *(*blas)(void) = (const char *(*)(void))dlsym(RTLD_DEFAULT, "openblas_get_config");
  printf("{\"analyzeSeconds\":%g,\"amdAnalyzeSeconds\":%g,\"firstFactorSeconds\":%g,\"factorSeconds\":%g,"
         "\"nnzFactor\":%.0f,\"nnzAmd\":%.0f,\"nnzMetis\":%.0f,\"flops\":%.0f,\"logDeterminant\":%.17g,"
         "\"version\":\"%d.%d.%d\",\"blas\":\"%s\"}\n",
         analysis, amd_analysis, seconds[0], fmin(seconds[1], fmin(seconds[2], seconds[3])), fmin(amd, metis), amd,
         metis, flops, log_determinant(factor), CHOLMOD_MAIN_VERSION, CHOLMOD_SUB_VERSION, CHOLMOD_SUBSUB_VERSION,
         blas ? blas() : "a BLAS other than OpenBLAS");
  return 0;
}
