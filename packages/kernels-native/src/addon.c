// The Node-API surface. Its TypeScript description is the interface Addon in @graph-matern/sparse-linalg.
#define NAPI_VERSION 8
#include "replay.h"
#include <node_api.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { MOST_ARGUMENTS = 12 };

typedef struct {
  Pool *pool;
  const Path *paths[3];
  int path_count;
} Instance;

// Arguments are read from left to right. After a wrong one, `valid` stays false.
typedef struct {
  napi_env env;
  napi_value values[MOST_ARGUMENTS];
  int next;
  bool valid;
  Instance *instance;
} Arguments;

static Arguments arguments_of(napi_env env, napi_callback_info info) {
  Arguments arguments = {.env = env};
  size_t count = MOST_ARGUMENTS;
  arguments.valid = napi_get_cb_info(env, info, &count, arguments.values, NULL, (void **)&arguments.instance) == napi_ok;
  return arguments;
}

static double read_number(Arguments *arguments) {
  double number = 0;
  arguments->valid &= napi_get_value_double(arguments->env, arguments->values[arguments->next++], &number) == napi_ok;
  return number;
}

static int32_t read_integer(Arguments *arguments, int32_t least, int32_t most) {
  const double number = read_number(arguments);
  if (number >= least && number <= most && number == (int32_t)number) return number;
  arguments->valid = false;
  return least;
}

static void *read_array(Arguments *arguments, napi_typedarray_type wanted, int64_t *length, napi_value *buffer) {
  napi_typedarray_type type;
  size_t count = 0;
  void *values = NULL;
  napi_value array = arguments->values[arguments->next++];
  arguments->valid &= napi_get_typedarray_info(arguments->env, array, &type, &count, &values, buffer, NULL) == napi_ok &&
                      type == wanted;
  *length = count;
  return values;
}

static Doubles read_doubles(Arguments *arguments) {
  Doubles array;
  array.values = read_array(arguments, napi_float64_array, &array.length, NULL);
  return array;
}

static Integers read_integers(Arguments *arguments) {
  Integers array;
  array.values = read_array(arguments, napi_int32_array, &array.length, NULL);
  arguments->valid &= array.length <= INT32_MAX;
  return array;
}

// Refuses shared memory, which another thread could change between a check and the use.
static Integers read_code(Arguments *arguments) {
  Integers array;
  napi_value buffer;
  bool unshared = false;
  array.values = read_array(arguments, napi_int32_array, &array.length, &buffer);
  if (arguments->valid) napi_is_arraybuffer(arguments->env, buffer, &unshared);
  arguments->valid &= unshared;
  return array;
}

static const Path *read_path(Arguments *arguments) {
  return arguments->instance->paths[read_integer(arguments, 0, arguments->instance->path_count - 1)];
}

static napi_value refuse(napi_env env) {
  napi_throw_type_error(env, NULL, "The native kernels were given arguments of the wrong type or size.");
  return NULL;
}

static napi_value run(napi_env env, napi_callback_info info) {
  Arguments arguments = arguments_of(env, info);
  const Path *path = read_path(&arguments);
  const int threads = read_integer(&arguments, 1, MOST_THREADS);
  Program program;
  program.calls = read_code(&arguments);
  program.tasks = read_code(&arguments);
  program.indices = read_code(&arguments);
  program.factor = read_doubles(&arguments);
  program.work = read_doubles(&arguments);
  program.data = read_doubles(&arguments);
  program.lane_start = read_integer(&arguments, 0, INT32_MAX);
  program.lane_length = read_integer(&arguments, 0, INT32_MAX);
  program.scale = read_number(&arguments);
  if (!arguments.valid) return refuse(env);
  const int64_t outcome = replay(arguments.instance->pool, threads, path, &program);
  napi_value result = NULL;
  if (outcome == MALFORMED) napi_throw_range_error(env, NULL, "The native kernels were given a malformed program.");
  else napi_create_int64(env, outcome, &result);
  return result;
}

static napi_value sparse_product(napi_env env, napi_callback_info info, bool sampled) {
  Arguments arguments = arguments_of(env, info);
  const Path *path = read_path(&arguments);
  const int threads = read_integer(&arguments, 1, MOST_THREADS);
  const Integers column_start = read_integers(&arguments);
  const Integers row_index = read_integers(&arguments);
  const Doubles values = read_doubles(&arguments);
  const Doubles by_row = read_doubles(&arguments);
  const Doubles by_column = read_doubles(&arguments);
  const int64_t count = read_integer(&arguments, 1, INT32_MAX);
  const double scale = read_number(&arguments);
  const double keep = sampled ? 1 : read_number(&arguments);
  if (!arguments.valid) return refuse(env);
  const SparseCall call = {
    .column_start = column_start.values, .row_index = row_index.values, .values = values.values,
    .rows = by_row.length / count, .columns = by_column.length / count, .count = count,
    .entries = smaller(row_index.length, values.length),
    .by_row = by_row.values, .by_column = by_column.values, .scale = scale, .keep = keep,
  };
  const SparseKernel kernel = sampled ? path->sampled_product : path->multiply_block;
  const bool in_bounds = call.columns < column_start.length && run_sparse(arguments.instance->pool, threads, kernel, &call);
  napi_value result = NULL;
  napi_get_boolean(env, in_bounds, &result);
  return result;
}

static napi_value multiply_block(napi_env env, napi_callback_info info) { return sparse_product(env, info, false); }
static napi_value sampled_product(napi_env env, napi_callback_info info) { return sparse_product(env, info, true); }

// Touching a fresh factor page by page would take longer than computing it.
static napi_value advise_large_pages(napi_env env, napi_callback_info info) {
  Arguments arguments = arguments_of(env, info);
  napi_typedarray_type type;
  size_t length;
  void *values;
  if (!arguments.valid || napi_get_typedarray_info(env, arguments.values[0], &type, &length, &values, NULL, NULL) != napi_ok ||
      (type != napi_float64_array && type != napi_int32_array)) {
    return refuse(env);
  }
#ifdef MADV_HUGEPAGE
  const uintptr_t page = 2 << 20;
  const uintptr_t first = ((uintptr_t)values + page - 1) & -page;
  const uintptr_t end = ((uintptr_t)values + length * (type == napi_int32_array ? 4 : 8)) & -page;
  if (first < end) madvise((void *)first, end - first, MADV_HUGEPAGE);
#endif
  return NULL;
}

static void find_paths(Instance *instance) {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    if (__builtin_cpu_supports("avx512f")) instance->paths[instance->path_count++] = &avx512_path;
    instance->paths[instance->path_count++] = &avx2_path;
  }
#endif
  instance->paths[instance->path_count++] = &generic_path;
}

static void release(void *data) {
  Instance *instance = data;
  pool_destroy(instance->pool);
  free(instance);
}

NAPI_MODULE_INIT() {
  Instance *instance = calloc(1, sizeof(Instance));
  if (!instance || !(instance->pool = pool_create())) {
    free(instance);
    napi_throw_error(env, NULL, "There is no memory for the native kernels.");
    return NULL;
  }
  // The threads must be gone before a worker that ends unloads their code.
  napi_add_env_cleanup_hook(env, release, instance);
  find_paths(instance);
  napi_value names, name;
  if (napi_create_array(env, &names) != napi_ok) return NULL;
  for (int k = 0; k < instance->path_count; k++) {
    if (napi_create_string_utf8(env, instance->paths[k]->name, NAPI_AUTO_LENGTH, &name) != napi_ok) return NULL;
    napi_set_element(env, names, k, name);
  }
  const napi_property_descriptor properties[] = {
    {.utf8name = "paths", .value = names, .attributes = napi_enumerable},
    {.utf8name = "run", .method = run, .data = instance},
    {.utf8name = "multiplyBlock", .method = multiply_block, .data = instance},
    {.utf8name = "sampledProduct", .method = sampled_product, .data = instance},
    {.utf8name = "adviseLargePages", .method = advise_large_pages, .data = instance},
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
