// All that the instruction sets do differently. A Mask selects the first 1 to WIDTH lanes; the other lanes'
// memory is never touched.
#pragma once
#include "../call.h"
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

#if defined(PATH_AVX512)
#include <immintrin.h>
#define PATH avx512_path
#define PATH_NAME "avx512"
#define TILE_VECTORS 4
enum { WIDTH = 8 };
typedef double Vector __attribute__((vector_size(64)));
typedef __mmask8 Mask;
INLINE Vector splat(double value) { return _mm512_set1_pd(value); }
INLINE Vector add_product(Vector sum, Vector a, Vector b) { return _mm512_fmadd_pd(a, b, sum); }
INLINE Mask first_lanes(ptrdiff_t count) { return (1u << count) - 1; }
INLINE Vector load_part(const double *from, Mask mask) { return _mm512_maskz_loadu_pd(mask, from); }
INLINE void store_part(double *to, Vector value, Mask mask) { _mm512_mask_storeu_pd(to, mask, value); }
INLINE double lane_sum(Vector value) { return _mm512_reduce_add_pd(value); }

INLINE void transpose_square(Vector row[WIDTH]) {
  Vector pair[WIDTH], quad[WIDTH];
  UNROLLED for (int k = 0; k < 8; k += 2) {
    pair[k] = _mm512_unpacklo_pd(row[k], row[k + 1]);
    pair[k + 1] = _mm512_unpackhi_pd(row[k], row[k + 1]);
  }
  UNROLLED for (int k = 0; k < 4; k++) {
    const int at = k + (k & 2);
    quad[at] = _mm512_shuffle_f64x2(pair[at], pair[at + 2], 0x88);
    quad[at + 2] = _mm512_shuffle_f64x2(pair[at], pair[at + 2], 0xdd);
  }
  UNROLLED for (int k = 0; k < 4; k++) {
    row[k] = _mm512_shuffle_f64x2(quad[k], quad[k + 4], 0x88);
    row[k + 4] = _mm512_shuffle_f64x2(quad[k], quad[k + 4], 0xdd);
  }
}

#elif defined(PATH_AVX2)
#include <immintrin.h>
#define PATH avx2_path
#define PATH_NAME "avx2"
#define TILE_VECTORS 2
enum { WIDTH = 4 };
typedef double Vector __attribute__((vector_size(32)));
typedef ptrdiff_t Mask;
INLINE Vector splat(double value) { return _mm256_set1_pd(value); }
INLINE Vector add_product(Vector sum, Vector a, Vector b) { return _mm256_fmadd_pd(a, b, sum); }
INLINE Mask first_lanes(ptrdiff_t count) { return count; }

INLINE Vector load_part(const double *from, Mask mask) {
  return _mm256_maskload_pd(from, _mm256_cmpgt_epi64(_mm256_set1_epi64x(mask), _mm256_setr_epi64x(0, 1, 2, 3)));
}

// Masked stores are very slow on AMD processors before Zen 4.
INLINE void store_part(double *to, Vector value, Mask mask) {
  if (mask == WIDTH) return _mm256_storeu_pd(to, value);
  if (mask == 1) *to = value[0];
  else _mm_storeu_pd(to, _mm256_castpd256_pd128(value));
  if (mask == 3) to[2] = value[2];
}

INLINE double lane_sum(Vector value) { return (value[0] + value[2]) + (value[1] + value[3]); }

INLINE void transpose_square(Vector row[WIDTH]) {
  const Vector even = _mm256_unpacklo_pd(row[0], row[1]), later_even = _mm256_unpacklo_pd(row[2], row[3]);
  const Vector odd = _mm256_unpackhi_pd(row[0], row[1]), later_odd = _mm256_unpackhi_pd(row[2], row[3]);
  row[0] = _mm256_permute2f128_pd(even, later_even, 0x20);
  row[1] = _mm256_permute2f128_pd(odd, later_odd, 0x20);
  row[2] = _mm256_permute2f128_pd(even, later_even, 0x31);
  row[3] = _mm256_permute2f128_pd(odd, later_odd, 0x31);
}

#else
// The compiler's own vectors: SSE2, NEON, or pairs of scalars.
#define PATH generic_path
#define PATH_NAME "generic"
#ifdef __aarch64__
#define TILE_VECTORS 4
#else
#define TILE_VECTORS 2
#endif
enum { WIDTH = 2 };
typedef double Vector __attribute__((vector_size(16)));
typedef ptrdiff_t Mask;
INLINE Vector splat(double value) { return (Vector){value, value}; }
INLINE Vector add_product(Vector sum, Vector a, Vector b) { return sum + a * b; }
INLINE Mask first_lanes(ptrdiff_t count) { return count; }
INLINE Vector load_part(const double *from, Mask mask) { return (Vector){from[0], mask == WIDTH ? from[1] : 0}; }
INLINE double lane_sum(Vector value) { return value[0] + value[1]; }

INLINE void store_part(double *to, Vector value, Mask mask) {
  to[0] = value[0];
  if (mask == WIDTH) to[1] = value[1];
}

INLINE void transpose_square(Vector row[WIDTH]) {
  const Vector first = row[0];
  row[0] = (Vector){first[0], row[1][0]};
  row[1] = (Vector){first[1], row[1][1]};
}
#endif

typedef double Unaligned __attribute__((vector_size(sizeof(Vector)), aligned(8)));
INLINE Vector load(const double *from) { return *(const Unaligned *)from; }
INLINE void store(double *to, Vector value) { *(Unaligned *)to = value; }

// The lanes of the last vector of a run of `length` numbers.
INLINE Mask last_lanes(ptrdiff_t length) { return first_lanes(((length - 1) & (WIDTH - 1)) + 1); }
INLINE Vector load_if(bool partial, const double *from, Mask mask) { return partial ? load_part(from, mask) : load(from); }

INLINE void store_if(bool partial, double *to, Vector value, Mask mask) {
  if (partial) store_part(to, value, mask);
  else store(to, value);
}
