/*
 * `workloads pair` and `workloads churn`: those rows on a C allocator. It makes the steps of
 * Churn.java, and takes turns as Player.java describes.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#if defined(USE_mimalloc)
#include <mimalloc.h>
#define ALLOCATE mi_malloc
#define FREE mi_free
#define LINKED mi_version()
#elif defined(USE_jemalloc)
#include <jemalloc/jemalloc.h>
#define ALLOCATE malloc
#define FREE free
#define LINKED nallocx(1, 0)
#endif

enum { LIVE = 4096, STEPS = 1 << 16, TURN_NANOS = 20000000 };

/* Not static, so that it is no constant to the compiler. */
int pair_size = 256;

static int victims[STEPS];
static int sizes[STEPS];
static void *table[LIVE];

static inline void *allocate_and_write(int size, int64_t value) {
  void *memory = ALLOCATE(size);
  *(volatile int64_t *)memory = value;
  return memory;
}

static void pairs(void) {
  for (int step = 0; step < STEPS; step++) {
    FREE(allocate_and_write(pair_size, pair_size));
  }
}

static void churn(void) {
  for (int step = 0; step < STEPS; step++) {
    FREE(table[victims[step]]);
    table[victims[step]] = allocate_and_write(sizes[step], step);
  }
}

static int scatter(uint64_t step, int bound) {
  uint64_t mixed = step * 0x9E3779B97F4A7C15u;
  mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93u;
  return ((mixed >> 32) * bound) >> 32;
}

static void set_up_churn(void) {
  for (int step = 0; step < STEPS; step++) {
    victims[step] = scatter(step, LIVE);
    sizes[step] = lround(16 * pow(1024, (double)scatter(~step, STEPS) / STEPS));
  }
  for (int entry = 0; entry < LIVE; entry++) {
    table[entry] = allocate_and_write(sizes[entry], entry);
  }
}

static double nanos(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e9 + now.tv_nsec;
}

static double nanos_per_step(void (*batch)(void)) {
  double start = nanos(), elapsed, steps = 0;
  do {
    batch();
    steps += STEPS;
    elapsed = nanos() - start;
  } while (elapsed < TURN_NANOS);
  return elapsed / steps;
}

int main(int argc, char **argv) {
  int is_pair = argc == 2 && strcmp(argv[1], "pair") == 0;
  int is_churn = argc == 2 && strcmp(argv[1], "churn") == 0;
  /* Calling something of the library's own keeps the linker from dropping it for libc's malloc. */
  if (!LINKED || !(is_pair || is_churn)) {
    fputs("usage: workloads pair|churn\n", stderr);
    return 2;
  }
  if (is_churn) {
    set_up_churn();
  }
  void (*batch)(void) = is_pair ? pairs : churn;
  while (getchar() != EOF) {
    printf("time, ns=%f\n", nanos_per_step(batch));
    fflush(stdout);
  }
  return 0;
}
