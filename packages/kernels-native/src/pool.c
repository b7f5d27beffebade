#define _GNU_SOURCE
#include "pool.h"
#include "call.h"
#include "placement.h"
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

// A thread with nothing to do polls for about as long as waking it would take, then sleeps.
enum { POLL_NANOSECONDS = 60000 };

typedef struct {
  Pool *pool;
  int lane;
  pthread_t thread;
  double *scratch;
  // These two are guarded by the pool's mutex.
  bool is_asleep;
  Placement placement;
} Worker;

struct Pool {
  pthread_mutex_t mutex;
  pthread_cond_t wake;
  Worker workers[MOST_THREADS]; // the first stands for the calling thread
  atomic_int started;
  const Job *job;
  // Rises at every event that a waiting thread may care about.
  _Alignas(64) atomic_uint events;
  atomic_int sleepers;
  atomic_int lanes;  // that the current job may use; 0 between jobs
  atomic_int inside; // helpers that may be reading `job`
  atomic_bool closing;
  _Alignas(64) atomic_int next;
  atomic_int finished;
  atomic_bool cancelled;
};

// JavaScript threads that are in a job, across all pools. They share the cores rather than each take all.
static atomic_int callers;

// Fill decays exponentially with distance, and many processors take a hundred times longer over subnormal
// numbers. Results below 2.3e−308 therefore become zero, for the length of a job.
static unsigned flush_subnormals(void) {
#ifdef __x86_64__
  const unsigned before = _mm_getcsr();
  _mm_setcsr(before | _MM_FLUSH_ZERO_ON);
  return before;
#else
  return 0;
#endif
}

static void restore_subnormals(unsigned before) {
#ifdef __x86_64__
  _mm_setcsr(before);
#else
  (void)before;
#endif
}

static int64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static void announce(Pool *pool) {
  pool->events++;
  if (pool->sleepers == 0) return;
  pthread_mutex_lock(&pool->mutex);
  for (Worker *worker = pool->workers; worker < pool->workers + pool->started; worker++) {
    if (worker->is_asleep) place_before_waking(&worker->placement, worker->thread);
  }
  pthread_mutex_unlock(&pool->mutex);
  pthread_cond_broadcast(&pool->wake);
}

// `seen` must have been read before the condition that is being waited for.
static void await_event(Worker *worker, unsigned seen, bool poll) {
  Pool *pool = worker->pool;
  for (const int64_t until = nanoseconds() + POLL_NANOSECONDS; poll && nanoseconds() < until;) {
    if (pool->events != seen) return;
#ifdef __x86_64__
    _mm_pause();
#endif
  }
  pthread_mutex_lock(&pool->mutex);
  pool->sleepers++;
  worker->is_asleep = true;
  while (pool->events == seen) {
    pthread_cond_wait(&pool->wake, &pool->mutex);
    place_after_waking(&worker->placement);
  }
  worker->is_asleep = false;
  pool->sleepers--;
  pthread_mutex_unlock(&pool->mutex);
}

static int prerequisites(const Job *job, int task) { return job->tasks ? job->tasks[2 * task + 1] : 0; }

// Runs tasks until none is ready. A task is claimed only when it can start, so a thread that sleeps or has lost
// its core holds nothing up.
static void run_ready_tasks(Pool *pool, const Worker *worker) {
  const Job *job = pool->job;
  for (int task = pool->next; task < job->count && prerequisites(job, task) <= pool->finished; task = pool->next) {
    if (!atomic_compare_exchange_strong(&pool->next, &task, task + 1)) continue;
    if (!pool->cancelled && !job->run(job->context, task, worker->lane, worker->scratch)) pool->cancelled = true;
    const int finished = ++pool->finished;
    // This thread takes the next task itself; others are wanted only if a second one has just become ready.
    if (finished + 1 < job->count && prerequisites(job, finished + 1) == finished) announce(pool);
    if (finished == job->count && worker->lane > 0) announce(pool);
  }
}

static void *help(void *argument) {
  Worker *worker = argument;
  Pool *pool = worker->pool;
  flush_subnormals();
  for (unsigned seen = pool->events; !pool->closing; seen = pool->events) {
    const int lanes = pool->lanes;
    if (worker->lane < lanes) {
      pool->inside++;
      // The job may have closed meanwhile, and its caller then waits for the last helper to leave.
      if (worker->lane < pool->lanes) run_ready_tasks(pool, worker);
      if (--pool->inside == 0 && pool->lanes == 0) announce(pool);
    }
    await_event(worker, seen, lanes == 0 || worker->lane < lanes);
  }
  return NULL;
}

static bool add_worker(Pool *pool) {
  Worker *worker = &pool->workers[pool->started];
  *worker = (Worker){.pool = pool, .lane = pool->started, .thread = pthread_self()};
  if (posix_memalign((void **)&worker->scratch, 64, SCRATCH_LENGTH * sizeof(double))) return false;
  if (worker->lane > 0) {
    // Signals belong to Node's own threads.
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int failed = pthread_create(&worker->thread, NULL, help, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (failed) {
      free(worker->scratch);
      return false;
    }
  }
  pool->started++;
  return true;
}

Pool *pool_create(void) {
  Pool *pool;
  if (posix_memalign((void **)&pool, 64, sizeof(Pool))) return NULL;
  *pool = (Pool){.mutex = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};
  if (add_worker(pool)) return pool;
  free(pool);
  return NULL;
}

void pool_destroy(Pool *pool) {
  pool->closing = true;
  announce(pool);
  for (int lane = 1; lane < pool->started; lane++) pthread_join(pool->workers[lane].thread, NULL);
  for (int lane = 0; lane < pool->started; lane++) free(pool->workers[lane].scratch);
  pthread_cond_destroy(&pool->wake);
  pthread_mutex_destroy(&pool->mutex);
  free(pool);
}

static bool run_together(Pool *pool, int threads, const Job *job) {
  pool->job = job;
  pool->next = 0;
  pool->finished = 0;
  pool->cancelled = false;
  pool->lanes = threads;
  announce(pool);
  for (;;) {
    const unsigned seen = pool->events;
    run_ready_tasks(pool, &pool->workers[0]);
    if (pool->finished == job->count) break;
    await_event(pool->workers, seen, true);
  }
  pool->lanes = 0;
  for (unsigned seen = pool->events; pool->inside > 0; seen = pool->events) await_event(pool->workers, seen, true);
  return !pool->cancelled;
}

bool pool_run(Pool *pool, int threads, const Job *job) {
  const unsigned before = flush_subnormals();
  threads = smaller(threads / ++callers, job->count);
  // Where the system refuses a thread, the job runs on fewer.
  while (pool->started < threads && add_worker(pool)) {}
  bool completed = true;
  if (smaller(threads, pool->started) > 1) {
    completed = run_together(pool, threads, job);
  } else {
    for (int task = 0; task < job->count && completed; task++) {
      completed = job->run(job->context, task, 0, pool->workers[0].scratch);
    }
  }
  callers--;
  restore_subnormals(before);
  return completed;
}
