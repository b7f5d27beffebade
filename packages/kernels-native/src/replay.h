// Spreads programs and sparse products over a pool.
#pragma once
#include "call.h"
#include "pool.h"

typedef struct {
  Integers calls, tasks, indices;
  Doubles factor, work, data;
  int64_t lane_start, lane_length;
  double scale;
} Program;

enum { COMPLETED = -1, MALFORMED = -2 };

// Returns COMPLETED, MALFORMED, or the label of a pivot that is not positive.
int64_t replay(Pool *pool, int threads, const Path *path, const Program *program);

typedef bool (*SparseKernel)(const SparseCall *call, int64_t first, int64_t end);

// Returns false if the matrix has an index out of bounds.
bool run_sparse(Pool *pool, int threads, SparseKernel kernel, const SparseCall *call);
