// Products of a sparse matrix and dense blocks. The matrix is the caller's, so each index is read once and
// checked where it is used.
#pragma once
#include "vector.h"

// How many entries ahead the rows of a block are asked for.
enum { LOOK_AHEAD = 12, SWEEP_VECTORS = 8 };

INLINE int64_t read_once(const int32_t *index) { return *(const volatile int32_t *)index; }

INLINE bool find_column(const SparseCall *call, int64_t column, int64_t *first, int64_t *end) {
  *first = read_once(call->column_start + column);
  *end = read_once(call->column_start + column + 1);
  return *first >= 0 && *first <= *end && *end <= call->entries;
}

// A prefetch never faults, so its index needs no check.
INLINE void prefetch_row(const SparseCall *call, int64_t entry, int64_t offset, int64_t length) {
  const uint64_t row = (uint32_t)call->row_index[smaller(entry + LOOK_AHEAD, call->entries - 1)];
  const uintptr_t at = (uintptr_t)call->by_row + (row * call->count + offset) * sizeof(double);
  for (int64_t k = 0; k < length; k += 8) __builtin_prefetch((const void *)(at + k * sizeof(double)));
}

INLINE bool combine_rows(int vectors, const SparseCall *call, int64_t first, int64_t end, double *out, int64_t offset, Mask mask) {
  Vector sum[SWEEP_VECTORS];
  UNROLLED for (int v = 0; v < vectors; v++) sum[v] = splat(0);
  for (int64_t p = first; p < end; p++) {
    const uint64_t row = read_once(call->row_index + p);
    if (row >= (uint64_t)call->rows) return false;
    if (vectors * WIDTH > 8) prefetch_row(call, p, offset, vectors * WIDTH);
    const double *const from = call->by_row + row * call->count + offset;
    const Vector weight = splat(call->values[p]);
    UNROLLED for (int v = 0; v < vectors; v++) {
      sum[v] = add_product(sum[v], weight, load_if(v == vectors - 1, from + v * WIDTH, mask));
    }
  }
  const Vector scale = splat(call->scale), keep = splat(call->keep);
  const bool keeps = call->keep != 0;
  UNROLLED for (int v = 0; v < vectors; v++) {
    double *const to = out + offset + v * WIDTH;
    const Vector scaled = scale * sum[v];
    store_if(v == vectors - 1, to, keeps ? add_product(scaled, keep, load_if(v == vectors - 1, to, mask)) : scaled, mask);
  }
  return true;
}

static bool multiply_vector(const SparseCall call, int64_t column, int64_t column_end) {
  for (int64_t p, end; column < column_end; column++) {
    if (!find_column(&call, column, &p, &end)) return false;
    double sum = 0;
    for (; p < end; p++) {
      const uint64_t row = read_once(call.row_index + p);
      if (row >= (uint64_t)call.rows) return false;
      sum += call.values[p] * call.by_row[row];
    }
    call.by_column[column] = call.scale * sum + (call.keep == 0 ? 0 : call.keep * call.by_column[column]);
  }
  return true;
}

// by_column = scale · Aᵀ · by_row + keep · by_column. With keep = 0 the old values are not read.
static bool multiply_block(const SparseCall *shared, int64_t column, int64_t column_end) {
  const SparseCall call = *shared;
  if (call.count == 1) return multiply_vector(call, column, column_end);
  for (int64_t first, end; column < column_end; column++) {
    if (!find_column(&call, column, &first, &end)) return false;
    double *const out = call.by_column + column * call.count;
    for (int64_t offset = 0; offset < call.count; offset += SWEEP_VECTORS * WIDTH) {
      const int64_t length = smaller(SWEEP_VECTORS * WIDTH, call.count - offset);
      bool in_bounds = false;
#define CASE(vectors) case vectors: in_bounds = combine_rows(vectors, &call, first, end, out, offset, last_lanes(length)); break;
      switch ((length + WIDTH - 1) / WIDTH) { CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6) CASE(7) CASE(8) }
#undef CASE
      if (!in_bounds) return false;
    }
  }
  return true;
}

// values[p] += scale · ⟨row i of by_row, row j of by_column⟩ for each stored (i, j).
static bool sampled_product(const SparseCall *shared, int64_t column, int64_t column_end) {
  const SparseCall call = *shared;
  const Mask mask = last_lanes(call.count);
  for (int64_t p, end; column < column_end; column++) {
    if (!find_column(&call, column, &p, &end)) return false;
    const double *const right = call.by_column + column * call.count;
    for (; p < end; p++) {
      const uint64_t row = read_once(call.row_index + p);
      if (row >= (uint64_t)call.rows) return false;
      const double *const left = call.by_row + row * call.count;
      if (call.count == 1) {
        call.values[p] += call.scale * (*left * *right);
        continue;
      }
      if (call.count > 8) prefetch_row(&call, p, 0, smaller(call.count, 128));
      Vector sum = splat(0);
      int64_t c = 0;
      for (; c + WIDTH < call.count; c += WIDTH) sum = add_product(sum, load(left + c), load(right + c));
      call.values[p] += call.scale * lane_sum(add_product(sum, load_part(left + c, mask), load_part(right + c, mask)));
    }
  }
  return true;
}
