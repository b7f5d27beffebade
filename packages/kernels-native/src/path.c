// The kernels for one instruction set, which PATH_AVX512, PATH_AVX2 or neither selects.
#include "kernels/moves.h"
#include "kernels/multiply.h"
#include "kernels/sparse.h"
#include "kernels/triangular.h"

static ptrdiff_t execute(const Call *call, double *scratch) {
  switch (call->kernel) {
  case FACTOR: return factor(call);
  case CLEAR: clear(call); break;
  case MULTIPLY: multiply(call, scratch); break;
  case SOLVE: solve(call); break;
  case TRANSPOSE: transpose(call); break;
  case EXTEND_ADD: extend_add(call, scratch); break;
  case EXTRACT: extract(call, scratch); break;
  case GATHER_ROWS: gather_rows(call); break;
  case SCATTER_ROWS: scatter_rows(call); break;
  case COPY_ENTRIES: copy_entries(call); break;
  }
  return -1;
}

const Path PATH = {PATH_NAME, execute, multiply_block, sampled_product};
