// The kernels that only move and add numbers.
#pragma once
#include "vector.h"

// Most runs are a few vectors long, too short for a call to the C library. `length` is at least 1.
INLINE void copy_run(double *to, const double *from, ptrdiff_t length) {
  const Mask mask = last_lanes(length);
  for (; length > WIDTH; length -= WIDTH, to += WIDTH, from += WIDTH) store(to, load(from));
  store_part(to, load_part(from, mask), mask);
}

INLINE void add_run(double *to, const double *from, ptrdiff_t length) {
  const Mask mask = last_lanes(length);
  for (; length > WIDTH; length -= WIDTH, to += WIDTH, from += WIDTH) store(to, load(to) + load(from));
  store_part(to, load_part(to, mask) + load_part(from, mask), mask);
}

static void clear(const Call *call) {
  const ptrdiff_t rows = call->rows, columns = call->columns, step = call->target.row_step;
  double *const target = call->target.at;
  const bool upper = call->flags & UPPER && columns > 32 && 4 * rows > columns;
  if (step == columns && !upper) {
    memset(target, 0, rows * columns * sizeof(double));
  } else {
    for (ptrdiff_t i = 0; i < (upper ? smaller(rows, columns) : rows); i++) {
      const ptrdiff_t first = upper ? i : 0;
      memset(target + i * step + first, 0, (columns - first) * sizeof(double));
    }
  }
  if (call->flags & UNIT_DIAGONAL) {
    for (ptrdiff_t i = 0; i < smaller(rows, columns); i++) target[i * (step + 1)] = 1;
  }
}

// `rows` and `columns` are the source's.
static void transpose_block(double *to, ptrdiff_t to_step, const double *from, ptrdiff_t from_step, ptrdiff_t rows,
                            ptrdiff_t columns) {
  for (ptrdiff_t j = 0; j < columns; j += WIDTH) {
    const ptrdiff_t width = smaller(WIDTH, columns - j);
    for (ptrdiff_t i = 0; i < rows; i += WIDTH) {
      const ptrdiff_t height = smaller(WIDTH, rows - i);
      Vector square[WIDTH];
      UNROLLED for (int k = 0; k < WIDTH; k++) {
        square[k] = load_part(from + (i + smaller(k, height - 1)) * from_step + j, first_lanes(width));
      }
      transpose_square(square);
      UNROLLED for (int k = 0; k < WIDTH; k++) {
        if (k < width) store_part(to + (j + k) * to_step + i, square[k], first_lanes(height));
      }
    }
  }
}

static void transpose(const Call *call) {
  const Operand target = call->target, source = call->left;
  if (!(call->flags & UPPER)) {
    return transpose_block(target.at, target.row_step, source.at, source.row_step, call->rows, call->columns);
  }
  for (ptrdiff_t first = 0; first < call->columns; first += 8) {
    const ptrdiff_t end = smaller(call->columns, first + 8);
    const ptrdiff_t above = smaller(first, call->rows);
    transpose_block(corner(target, first, 0).at, target.row_step, source.at + first, source.row_step, above, end - first);
    for (ptrdiff_t j = first; j < end; j++) {
      for (ptrdiff_t i = first; i < smaller(j, call->rows); i++) *corner(target, j, i).at = *corner(source, i, j).at;
    }
  }
}

#ifdef PATH_AVX512
// The entries of a map that fall within one vector of the wider matrix. AVX-512 spreads or gathers them at once.
typedef struct {
  int32_t narrow, wide;
  Mask narrow_lanes, wide_lanes;
} __attribute__((may_alias)) Window;

enum { MOST_WINDOWS = SCRATCH_LENGTH * sizeof(double) / sizeof(Window) };

static Window *find_windows(Window *windows, const int32_t *map, ptrdiff_t length) {
  for (ptrdiff_t j = 0; j < length;) {
    const __m512i next = _mm512_maskz_loadu_epi32(first_lanes(smaller(WIDTH, length - j)), map + j);
    const __m256i offsets = _mm256_sub_epi32(_mm512_castsi512_si256(next), _mm256_set1_epi32(map[j]));
    const __m512i bits = _mm512_maskz_sllv_epi64(first_lanes(smaller(WIDTH, length - j)), _mm512_set1_epi64(1),
                                                 _mm512_cvtepu32_epi64(offsets));
    const Mask lanes = _mm512_reduce_or_epi64(bits);
    const int count = __builtin_popcount(lanes);
    *windows++ = (Window){j, map[j], first_lanes(count), lanes};
    j += count;
  }
  return windows;
}

// Also adds the few entries left of the diagonal that share its window. The target's lower triangle is unused.
static void extend_add_by_windows(const Call *call, Window *first) {
  const Window *const end = find_windows(first, call->map, call->columns);
  for (ptrdiff_t i = 0; i < call->rows; i++) {
    double *const to = corner(call->target, call->map[i] - call->shift, -call->shift).at;
    const double *const from = call->left.at + i * call->left.row_step;
    if (first + 1 < end && first[1].narrow <= i) first++;
    for (const Window *at = first; at < end; at++) {
      const Window window = *at;
      const Vector spread = _mm512_maskz_expand_pd(window.wide_lanes, load_part(from + window.narrow, window.narrow_lanes));
      store_part(to + window.wide, load_part(to + window.wide, window.wide_lanes) + spread, window.wide_lanes);
    }
  }
}

static void extract_by_windows(const Call *call, Window *first) {
  const Window *const end = find_windows(first, call->map, call->columns);
  for (ptrdiff_t i = 0; i < call->rows; i++) {
    double *const to = call->target.at + i * call->target.row_step;
    const double *const from = call->left.at + call->map[i + call->shift] * call->left.row_step;
    for (const Window *at = first; at < end; at++) {
      const Window window = *at;
      const Vector packed = _mm512_maskz_compress_pd(window.wide_lanes, load_part(from + window.wide, window.wide_lanes));
      store_part(to + window.narrow, packed, window.narrow_lanes);
    }
  }
}
#endif

static void extend_add(const Call *call, double *scratch) {
  const ptrdiff_t columns = call->columns;
  const int32_t *const map = call->map;
#ifdef PATH_AVX512
  if (call->rows > 3 && columns > 12 && columns <= MOST_WINDOWS) return extend_add_by_windows(call, (Window *)scratch);
#endif
  for (ptrdiff_t i = 0; i < call->rows; i++) {
    double *const to = corner(call->target, map[i] - call->shift, -call->shift).at;
    const double *const from = call->left.at + i * call->left.row_step;
    for (ptrdiff_t j = i; j < columns; j++) to[map[j]] += from[j];
  }
}

static void extract(const Call *call, double *scratch) {
  const ptrdiff_t columns = call->columns;
  const int32_t *const map = call->map;
#ifdef PATH_AVX512
  if (call->rows > 3 && columns <= MOST_WINDOWS) return extract_by_windows(call, (Window *)scratch);
#endif
  for (ptrdiff_t i = 0; i < call->rows; i++) {
    double *const to = call->target.at + i * call->target.row_step;
    const double *const from = call->left.at + map[i + call->shift] * call->left.row_step;
    for (ptrdiff_t j = 0; j < columns; j++) to[j] = from[map[j]];
  }
}

static void gather_rows(const Call *call) {
  const ptrdiff_t rows = call->rows, columns = call->columns;
  const Operand target = call->target, source = call->left;
  const int32_t *const map = call->map;
  if (columns == 1) {
    for (ptrdiff_t i = 0; i < rows; i++) *corner(target, i, 0).at = *corner(source, map[i], 0).at;
  } else {
    for (ptrdiff_t i = 0; i < rows; i++) copy_run(corner(target, i, 0).at, corner(source, map[i], 0).at, columns);
  }
}

static void scatter_rows(const Call *call) {
  const ptrdiff_t rows = call->rows, columns = call->columns;
  const Operand target = call->target, source = call->left;
  const int32_t *const map = call->map;
  const bool accumulate = call->flags & ACCUMULATE;
  for (ptrdiff_t i = 0; i < rows; i++) {
    double *const to = corner(target, map[i], 0).at;
    const double *const from = corner(source, i, 0).at;
    if (columns == 1) *to = accumulate ? *to + *from : *from;
    else if (accumulate) add_run(to, from, columns);
    else copy_run(to, from, columns);
  }
}

static void copy_entries(const Call *call) {
  double *const target = call->target.at;
  const double *const source = call->left.at;
  const int32_t *const to = call->map, *const from = call->source_map;
  for (ptrdiff_t p = 0, count = call->rows; p < count; p++) target[to[p]] = source[from[p]];
}
