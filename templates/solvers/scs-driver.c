/* Solves a sparse SDPA problem with SCS 3 and writes the solution as CSDP does.
 *
 *     scs-driver PROBLEM.dat-s SOLUTION [SECONDS]
 *
 * SDPA asks for the least c'x with x1 F1 + ... + xn Fn - F0 positive semidefinite, and SCS for the
 * least c'x with b - Ax in a cone. So column i of A is -vec(Fi) and b is -vec(F0). vec lists the
 * diagonal blocks, then the lower triangle of each other block by columns, with the entries off
 * the diagonal times sqrt(2).
 *
 * The exit status is CSDP's: 0 solved, 1 unbounded, 2 infeasible, 3 inaccurate, 201 no answer.
 */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <scs/scs.h>

#define TOLERANCE 1e-7

typedef struct {
  long size;  /* negative for a diagonal block */
  long first; /* its first row in A */
} Block;

typedef struct {
  long column, row;
  double value;
} Entry;

static void fail(const char *subject, const char *cause) {
  fprintf(stderr, "scs-driver: %s: %s\n", subject, cause);
  exit(201);
}

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory) fail("the problem", "too large for memory");
  return memory;
}

/* Reads the next number, passing over comments and punctuation. Returns 0 at the end. */
static int next(FILE *in, double *value) {
  int c;
  while ((c = getc(in)) != EOF) {
    if (c == '*' || c == '"' || c == '=') {
      while (c != '\n' && c != EOF) c = getc(in);
    } else if (!strchr(" \t\r\n,(){}", c)) {
      ungetc(c, in);
      if (fscanf(in, "%lf", value) != 1 || !isfinite(*value)) fail("the problem", "expected a number");
      return 1;
    }
  }
  return 0;
}

static double number(FILE *in) {
  double value;
  if (!next(in, &value)) fail("the problem", "it ends early");
  return value;
}

static long within(double value, long low, long high, const char *what) {
  if (value < low || value > high || value != floor(value)) fail(what, "out of range");
  return (long)value;
}

/* The row of A for element (i, j) of a block, where 1 <= i <= j. */
static long row_of(Block block, long i, long j) {
  if (block.size < 0) return block.first + i - 1;
  return block.first + (i - 1) * block.size - (i - 1) * (i - 2) / 2 + (j - i);
}

static int by_column(const void *left, const void *right) {
  const Entry *a = left, *b = right;
  if (a->column != b->column) return a->column < b->column ? -1 : 1;
  return (a->row > b->row) - (a->row < b->row);
}

/* Reads the block sizes, describes them in cone, and returns the number of rows. */
static long read_blocks(FILE *in, Block *blocks, long count, ScsCone *cone) {
  long rows;
  cone->s = allocate(count, sizeof *cone->s);
  for (long k = 0; k < count; k++) {
    blocks[k].size = within(number(in), -INT_MAX, 32767, "a block size");
    if (blocks[k].size < 0) {
      blocks[k].first = cone->l;
      cone->l = within((double)cone->l - blocks[k].size, 0, INT_MAX, "the number of rows");
    }
  }
  rows = cone->l;
  for (long k = 0; k < count; k++) {
    long size = blocks[k].size;
    if (size <= 0) continue;
    blocks[k].first = rows;
    rows = within(rows + size * (size + 1.0) / 2, 0, INT_MAX, "the number of rows");
    cone->s[cone->ssize++] = size;
  }
  return rows;
}

/* Reads the matrices into data->A and data->b. */
static void read_entries(FILE *in, const Block *blocks, long count, ScsData *data) {
  size_t used = 0, room = 1024;
  Entry *entries = allocate(room, sizeof *entries);
  ScsMatrix *a = data->A;
  double first;
  while (next(in, &first)) {
    long matrix = within(first, 0, data->n, "a matrix number");
    Block block = blocks[within(number(in), 1, count, "a block number") - 1];
    long i = within(number(in), 1, labs(block.size), "a row number");
    long j = within(number(in), 1, labs(block.size), "a column number");
    double value = -number(in) * (i == j ? 1 : sqrt(2));
    long row = i < j ? row_of(block, i, j) : row_of(block, j, i);
    if (block.size < 0 && i != j) fail("a diagonal block", "an entry is off the diagonal");
    if (matrix == 0) {
      data->b[row] = value;
      continue;
    }
    if (used == room && !(entries = realloc(entries, (room *= 2) * sizeof *entries)))
      fail("the problem", "too large for memory");
    entries[used++] = (Entry){matrix - 1, row, value};
  }
  qsort(entries, used, sizeof *entries, by_column);
  a->m = data->m;
  a->n = data->n;
  a->x = allocate(used, sizeof *a->x);
  a->i = allocate(used, sizeof *a->i);
  a->p = allocate(a->n + 1, sizeof *a->p);
  for (size_t k = 0; k < used; k++) {
    a->x[k] = entries[k].value;
    a->i[k] = entries[k].row;
    a->p[entries[k].column + 1]++;
  }
  for (long k = 0; k < a->n; k++) a->p[k + 1] += a->p[k];
  free(entries);
}

static void write_matrix(FILE *out, int matrix, const Block *blocks, long count, const scs_float *vec) {
  for (long k = 0; k < count; k++)
    for (long i = 1; i <= labs(blocks[k].size); i++)
      for (long j = i; j <= (blocks[k].size < 0 ? i : blocks[k].size); j++) {
        double value = vec[row_of(blocks[k], i, j)] / (i == j ? 1 : sqrt(2));
        if (value != 0 && isfinite(value)) fprintf(out, "%d %ld %ld %ld %.17e\n", matrix, k + 1, i, j, value);
      }
}

static int exit_status(scs_int outcome) {
  switch (outcome) {
  case SCS_SOLVED: return 0;
  case SCS_UNBOUNDED: case SCS_UNBOUNDED_INACCURATE: return 1;
  case SCS_INFEASIBLE: case SCS_INFEASIBLE_INACCURATE: return 2;
  case SCS_SOLVED_INACCURATE: return 3;
  }
  fail("SCS", "it found no answer");
  return 201;
}

int main(int argc, char **argv) {
  ScsMatrix a = {0};
  ScsData data = {0};
  ScsCone cone = {0};
  ScsSolution solution = {0};
  ScsSettings settings;
  ScsInfo info;
  Block *blocks;
  FILE *in, *out;
  long count;
  int status;

  if (argc < 3 || argc > 4) fail("usage", "scs-driver PROBLEM.dat-s SOLUTION [SECONDS]");
  if (!(in = fopen(argv[1], "r"))) fail(argv[1], "cannot be read");
  data.n = within(number(in), 1, INT_MAX - 1, "the number of variables");
  count = within(number(in), 1, INT_MAX, "the number of blocks");
  blocks = allocate(count, sizeof *blocks);
  data.m = read_blocks(in, blocks, count, &cone);
  data.A = &a;
  data.b = allocate(data.m, sizeof *data.b);
  data.c = allocate(data.n, sizeof *data.c);
  for (long k = 0; k < data.n; k++) data.c[k] = number(in);
  read_entries(in, blocks, count, &data);
  fclose(in);

  scs_set_default_settings(&settings);
  settings.eps_abs = settings.eps_rel = TOLERANCE;
  if (argc == 4) settings.time_limit_secs = atof(argv[3]);
  status = exit_status(scs(&data, &cone, &settings, &solution, &info));

  /* Without a solution, SCS leaves NaN in the vectors that are not its certificate. */
  if (!(out = fopen(argv[2], "w"))) fail(argv[2], "cannot be written");
  for (long k = 0; k < data.n; k++) fprintf(out, "%.17e ", isfinite(solution.x[k]) ? solution.x[k] : 0);
  fputc('\n', out);
  write_matrix(out, 1, blocks, count, solution.s);
  write_matrix(out, 2, blocks, count, solution.y);
  if (ferror(out) || fclose(out)) fail(argv[2], "cannot be written");
  return status;
}
