// A kernel call. This mirrors kernels/program.ts of @graph-matern/sparse-linalg, whose Recorder states what
// each kernel computes.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  CLEAR, MULTIPLY, FACTOR, SOLVE, TRANSPOSE, EXTEND_ADD, EXTRACT, GATHER_ROWS, SCATTER_ROWS, COPY_ENTRIES
};
enum { TRANSPOSE_LEFT = 1, TRANSPOSE_RIGHT = 2, ACCUMULATE = 4, NEGATE = 8, UPPER = 16, UNIT_DIAGONAL = 32 };
enum { SLOT_FACTOR, SLOT_WORK, SLOT_DATA, SLOT_LANE, SLOT_COUNT };

// The most rows of a FACTOR or SOLVE call.
enum { LARGEST_TRIANGLE = 128 };
// The doubles of scratch that each thread owns.
enum { SCRATCH_LENGTH = 96 * 1024 };

typedef struct {
  int32_t slot, offset, stride;
} RecordedView;

typedef struct {
  int32_t kernel, flags, rows, columns, inner;
  RecordedView target, left, right;
  int32_t map, extra;
} RecordedCall;

typedef struct {
  double *values;
  int64_t length;
} Doubles;

typedef struct {
  const int32_t *values;
  int64_t length;
} Integers;

// Entry (i, j) is at[i * row_step + j * column_step], so a transpose only swaps the steps.
typedef struct {
  double *at;
  ptrdiff_t row_step, column_step;
} Operand;

// A call whose every access is known to be in bounds. The target's column step is 1.
typedef struct {
  int kernel, flags;
  ptrdiff_t rows, columns, inner, shift;
  double scale;
  Operand target, left, right;
  const int32_t *map, *source_map;
} Call;

// A product with a compressed sparse column matrix and row-major blocks of `count` columns.
typedef struct {
  const int32_t *column_start, *row_index;
  int64_t rows, columns, entries, count;
  double *values;
  const double *by_row; // one row for each row of the matrix
  double *by_column;    // one row for each column
  double scale, keep;
} SparseCall;

// The kernels for one instruction set.
typedef struct {
  const char *name;
  // Returns −1, or the row of a pivot that is not positive and finite.
  ptrdiff_t (*execute)(const Call *call, double *scratch);
  // These work on a range of columns, and return false at an index that is out of bounds.
  bool (*multiply_block)(const SparseCall *call, int64_t first, int64_t end);
  bool (*sampled_product)(const SparseCall *call, int64_t first, int64_t end);
} Path;

extern const Path generic_path, avx2_path, avx512_path;

// Fills `call`, or returns false if the recorded call would reach outside its arrays.
bool decode_call(Call *call, const RecordedCall *recorded, const Doubles *slots, Integers indices);

static inline Operand corner(Operand operand, ptrdiff_t row, ptrdiff_t column) {
  operand.at += row * operand.row_step + column * operand.column_step;
  return operand;
}

static inline Operand transposed(Operand operand) {
  return (Operand){operand.at, operand.column_step, operand.row_step};
}

static inline ptrdiff_t smaller(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }
